// The fold of market assumptions: the curve, its file, and which figures are still examples.

import { byId, el, fill, setText, working } from "../common/dom.js";
import { acceptFiles, howItWasRead, importFile } from "../common/files.js";
import { counted, day, number } from "../common/format.js";
import {
  MARKET_FIELDS,
  joinCurve,
  readYield,
  splitCurve,
  stillExamples,
} from "../common/market.js";
import { Reading, whyUnread } from "../common/reading.js";
import { SAMPLE } from "../common/sets.js";

const NOTES = {
  own: "Figures marked as examples are not today’s market. What you set is kept on this device.",
  borrowed: "These came with the link. Change one, and they replace those kept on this device.",
  set: "The set gives the curve and the models. The figures below it are not part of it.",
};

let reading = null;

export function showCurve(text, onEdit) {
  const curve = splitCurve(text);
  const cell = (pair, position) => {
    const id = `tenor-${position}`;
    const input = el("input", {
      id,
      value: pair[1],
      inputmode: "decimal",
      "aria-describedby": "curve-error",
    });
    input.addEventListener("input", () => {
      pair[1] = input.value;
      input.ariaInvalid = isYield(input.value) ? null : "true";
      onEdit(joinCurve(curve));
    });
    return el("div.field", el("label", { for: id }, pair[0] || "?"), input);
  };
  setText(
    byId("curve-title"),
    `${curve.isZero ? "Zero rates" : "Treasury par yields"}, in percent`,
  );
  fill(byId("tenors"), curve.yields.map(cell));
  reading?.abort();
  fill(byId("curve-report"));
}

function isYield(text) {
  try {
    return Number.isFinite(readYield(text));
  } catch {
    return false;
  }
}

/** A file may be dropped anywhere on the page. `onCurve` hears its curve, as text, and its date. */
export function acceptCurveFiles(onCurve) {
  const onFile = (file) => {
    const form = new Reading({ readAgain: () => readCurveFile(file, form, onCurve) });
    readCurveFile(file, form, onCurve);
  };
  acceptFiles(byId("curve-drop"), onFile, document.body);
}

async function readCurveFile(file, form, onCurve) {
  reading?.abort();
  const { signal } = (reading = new AbortController());
  const report = byId("curve-report");
  byId("market").open = true;
  fill(report, working(`Reading ${file.name}…`));
  try {
    const read = JSON.parse(await (await importFile("curve", file, form.query(), signal)).text());
    signal.throwIfAborted();
    if (read.curve.sofr) return fill(report, sofrAdvice(file));
    onCurve(curveText(read.curve), read.date);
    form.heard();
    fill(report, summary(file, read), form.element);
  } catch (failure) {
    if (signal.aborted) return;
    if (failure.message.includes("SOFR quotes")) return fill(report, sofrAdvice(file));
    form.heard(failure);
    fill(report, el("p.error", `${file.name} was not used. ${whyUnread(failure)}`), form.element);
  }
}

function sofrAdvice(file) {
  return el(
    "p.error",
    `${file.name} holds SOFR quotes, and this box takes Treasury yields. Load it on the `,
    el("a", { href: "market" }, "Market page"),
    ", then choose its set here.",
  );
}

function curveText({ par_yields, zero_rates }) {
  const rates = Object.entries(par_yields ?? zero_rates);
  const yields = rates.map(([tenor, rate]) => [tenor, number(100 * rate, 6, 2).replace("−", "-")]);
  return joinCurve({ isZero: !par_yields, yields });
}

function summary(file, read) {
  return [
    el("p.loaded", `Loaded ${read.date ? `the curve of ${day(read.date)} from ` : ""}${file.name}`),
    howItWasRead(read),
  ];
}

/**
 * Shows the own figures that are in use, and marks those that are still examples.
 * `isBorrowed`: they came in a link, and are not those that this browser remembers.
 */
export function showAssumptions(own, isBorrowed, set, replaced) {
  const examples = stillExamples(own);
  for (const name of Object.keys(MARKET_FIELDS)) {
    const place = byId(name).closest(".field, fieldset");
    place.classList.toggle("example", examples.includes(name));
    place.hidden = replaced.includes(name);
  }
  const isUntouched = Object.keys(own).length === 0;
  const partly = examples.length ? counted(examples.length, "example") : "Your own";
  const ofOwn = isUntouched ? "Examples" : isBorrowed ? "From the link" : partly;
  const isMadeUp = set?.name === SAMPLE;
  const badge = byId("market-badge");
  setText(badge, set ? (isMadeUp ? "Made up" : "Stored set") : ofOwn);
  badge.classList.toggle("warn", set ? isMadeUp : examples.length > 0 || isBorrowed);
  setText(byId("market-note"), NOTES[set ? "set" : isBorrowed ? "borrowed" : "own"]);
  byId("market-own").hidden = !isBorrowed || Boolean(set);
  byId("market-reset").disabled = isUntouched;
  byId("market-reset").hidden = Boolean(set);
}
