// Any result at all, as tables: for a kind, or a shape, that has no drawing of its own.

import { el } from "../common/dom.js";
import { NONE, number, words } from "../common/format.js";
import { pagedTable } from "../common/tables.js";
import { card } from "./parts.js";

const ITEMS_SHOWN = 12;

const isObject = (value) => value?.constructor === Object;
const isEstimate = (value) =>
  isObject(value) && typeof value.value === "number" && "std_error" in value;
const isRecords = (value) => Array.isArray(value) && value.length > 0 && value.every(isObject);

export function drawAnything(result) {
  const fields = leaves(result);
  const figures = fields.filter(([, value]) => !isRecords(value));
  const columns = [
    ["Figure", ([name]) => words(name)],
    ["Value", ([, value]) => cell(value), "text"],
  ];
  return [
    figures.length > 0 && card("Result", null, pagedTable("Result", columns, figures)),
    fields
      .filter(([, value]) => isRecords(value))
      .map(([name, records]) => recordsCard(words(name), records)),
  ];
}

/** Pairs of a dotted name and a value that is not itself a group of fields. */
function leaves(group, prefix = "") {
  return Object.entries(group).flatMap(([name, value]) =>
    isObject(value) && !isEstimate(value)
      ? leaves(value, `${prefix}${name}.`)
      : [[prefix + name, value]],
  );
}

function recordsCard(title, records) {
  const rows = records.map((record) => new Map(leaves(record)));
  const names = new Set(rows.flatMap((row) => [...row.keys()]));
  const columns = [...names].map((name) => [words(name), (row) => cell(row.get(name))]);
  return card(title, null, pagedTable(title, columns, rows));
}

function cell(value) {
  if (!isEstimate(value)) return text(value);
  return el(
    "span.estimate",
    text(value.value),
    " ",
    el("small", `± ${text(Number(value.std_error.toPrecision(2)))}`),
  );
}

function text(value) {
  if (value === null || value === undefined) return NONE;
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "number") return number(value, Math.abs(value) < 1 ? 8 : 4, 0);
  if (isObject(value))
    return leaves(value)
      .map(([name, inner]) => `${name} ${text(isEstimate(inner) ? inner.value : inner)}`)
      .join(", ");
  if (!Array.isArray(value)) return value;
  const more = value.length > ITEMS_SHOWN ? `; and ${number(value.length - ITEMS_SHOWN)} more` : "";
  return value.slice(0, ITEMS_SHOWN).map(text).join("; ") + more;
}
