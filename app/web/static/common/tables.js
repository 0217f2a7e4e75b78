// Tables and headline figures.

import { button, el, fill } from "./dom.js";
import { NONE, UNITS, errorInUnit, inUnit, number } from "./format.js";

const PAGE_SIZE = 25;

/** A simulated figure, with its standard error beside it. */
export function estimate(figure, unit = UNITS.per100) {
  if (!figure) return NONE;
  const error = errorInUnit(figure.std_error, unit);
  const room = !error && errorInUnit(1 / unit.scale, unit);
  return el(
    "span.estimate",
    inUnit(figure.value, unit),
    " ",
    el("small", { "data-room": room }, error),
  );
}

/** A column is `[title, cell]`, or `[title, cell, "text"]` to align left, as the first does. */
export function table(label, columns, rows) {
  const style = (index) => (index === 0 || columns[index][2] === "text" ? ".text" : "");
  const heads = columns.map(([title], index) => el(`th${style(index)}`, { scope: "col" }, title));
  const line = (row) =>
    el(
      "tr",
      columns.map(([, cell], index) =>
        el(`${index ? "td" : "th"}${style(index)}`, { scope: !index && "row" }, cell(row) ?? NONE),
      ),
    );
  return el(
    "div.table",
    { role: "group", "aria-label": label, tabindex: 0 },
    el("table", el("thead", el("tr", heads)), el("tbody", rows.map(line))),
  );
}

/** Draws one page at a time, however many rows there are. */
export function pagedTable(label, columns, rows, size = PAGE_SIZE) {
  if (rows.length <= size) return table(label, columns, rows);
  const page = (start) => ({ rows: rows.slice(start, start + size), count: rows.length });
  return pager(page, (shown) => table(label, columns, shown), size).element;
}

/** `page(start, size)` gives `{rows, count}`, or a promise of them. */
export function pager(page, draw, size = PAGE_SIZE) {
  let [start, turn] = [0, 0];
  const [body, place] = [el("div"), el("span.muted", { role: "status" })];
  const previous = button("Previous", () => show(start - size), ".small");
  const next = button("Next", () => show(start + size), ".small");

  async function show(from) {
    const mine = ++turn;
    const { rows, count } = await page(from, size);
    if (mine !== turn) return;
    start = from;
    fill(body, count ? draw(rows) : el("p.empty", "Nothing matches."));
    fill(
      place,
      count > 0 && `${number(from + 1)}–${number(from + rows.length)} of ${number(count)}`,
    );
    previous.disabled = from === 0;
    next.disabled = from + size >= count;
  }

  show(0);
  const element = el("div", body, el("div.pager", place, el("div.actions", previous, next)));
  return { element, restart: () => show(0) };
}

/** Each is `[label, value, remark]`; anything false is left out. */
export function tiles(...figures) {
  const tile = ([label, value, remark]) =>
    el("div", el("dt", label), el("dd", value), remark && el("dd.remark", remark));
  return el("dl.tiles", figures.filter(Boolean).map(tile));
}

export function notes(lines) {
  return (
    lines.length > 0 &&
    el(
      "ul.notes",
      lines.map((line) => el("li", line)),
    )
  );
}

export function rejectedRows(rejected) {
  const columns = [
    ["Row", (each) => number(each.row)],
    ["Column", (each) => each.column, "text"],
    ["Why it was left out", (each) => each.message, "text"],
  ];
  return pagedTable("Rejected rows", columns, rejected, 10);
}
