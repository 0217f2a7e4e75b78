// A tape's totals, and its loans a page at a time. The loans themselves stay in the worker.

import { inBackground } from "../common/reader.js";
import { COLOURS, bars, chart } from "../common/charts.js";
import { el } from "../common/dom.js";
import { UNITS, counted, noteRate, number } from "../common/format.js";
import { estimate, pager, table, tiles } from "../common/tables.js";
import { MONEY, PLAIN, across, card, figureColumn, figureCurve, pluck, warning } from "./parts.js";
import { modelTiles, optionsTable } from "./valuation.js";

// Each has the field that it needs, which a request's `figures` may have left out.
const ORDERS = [
  ["balance", "", "In the tape’s order"],
  ["price", "price:up", "Lowest price first"],
  ["price", "price:down", "Highest price first"],
  ["balance", "balance:down", "Largest balance first"],
  ["duration", "duration:down", "Longest duration first"],
  ["balance", "unvalued", "Only those not valued"],
];

const FIGURES = [
  ["Price", "price"],
  ["Duration", "duration", UNITS.years],
  ["Lifetime cap", "lifetime_cap_option"],
  ["Periodic caps", "periodic_cap_option"],
  ["Average life", "average_life_years", UNITS.years],
];
const OTHER_FIGURES = [
  ["Floor", "lifetime_floor_option"],
  ["Collar", "lifetime_collar_option"],
  ["Cap fee", "cap_insurance_fee_bp", UNITS.bp],
  ["Collar fee", "collar_insurance_fee_bp", UNITS.bp],
  ["Option cost", "option_cost"],
  ["Default", "default_probability", UNITS.rate],
];
const MODEL_FIGURES = [
  ["Workout option", "workout_option"],
  ["Expected loss", "expected_loss"],
];

function columnsFor(total) {
  const isThere = ([, name]) => total[name];
  const figures = [...FIGURES, ...MODEL_FIGURES, ...(FIGURES.every(isThere) ? [] : OTHER_FIGURES)];
  return [
    ["Loan", ({ id }) => el("span.loan-id", id ?? "No id")],
    total.rate != null && ["Product", ({ product }) => product, "text"],
    total.rate != null && ["Rate", ({ rate }) => (rate === undefined ? null : noteRate(rate))],
    ["Balance", ({ balance }) => (balance === undefined ? null : number(balance, 2))],
    total.price && ["Value", (loan) => loan.price && number(valueOf(loan).value, 2)],
    ...figures.filter(isThere).map((figure) => figureColumn(...figure)),
  ].filter(Boolean);
}

/** In money, from a price per 100. */
function valueOf({ price, balance }) {
  return { value: (balance * price.value) / 100, std_error: (balance * price.std_error) / 100 };
}

const remark = ({ error, converged }) => error ?? (converged ? null : "Target error not reached");
const REMARKS = ["Remark", (loan) => el("span.failure", remark(loan)), "text"];

export function drawPortfolio({ total, histogram }, flows) {
  const leftOut = `The totals leave out ${counted(total.loans_left_out, "loan")} that could not be valued.`;
  const { prices, balances, width } = histogram;
  const spread = bars("Balance", prices, balances, COLOURS.blue, { width: 0.9 * width });
  const tile = (label, figure, unit, remark) => figure && [label, estimate(figure, unit), remark];
  const pool = [
    total.price &&
      chart("Balance by price", [spread], {
        x: { title: "Price, per 100", hoverformat: ".2f" },
        y: MONEY,
      }),
    optionsTable(total),
  ];
  return [
    total.loans_left_out > 0 && warning(leftOut),
    tiles(
      tile("Price", total.price, UNITS.per100, "Per 100, weighted by balance"),
      total.price && ["Value", number(valueOf(total).value), "Balance times price"],
      ["Balance", number(total.balance), `${counted(total.loans_valued, "loan")} valued`],
      tile("Duration", total.duration, UNITS.years, "Effective"),
      tile("Average life", total.average_life_years, UNITS.years, "With prepayment"),
      ...modelTiles(total),
    ),
    pool.some(Boolean) && card("The pool", null, across(...pool)),
    total.rate_shocks?.length > 0 && shocksCard(total),
    flows,
    loansCard(total),
  ];
}

function shocksCard(total) {
  const { price, duration, average_life_years, rate_shocks } = total;
  const value = price && valueOf(total);
  const price_change = { value: 0, std_error: 0 };
  const today = { shock_bp: 0, value, price, price_change, duration, average_life_years };
  const hasToday = rate_shocks.some((row) => row.shock_bp === 0);
  const rows = [...rate_shocks, ...(hasToday ? [] : [today])].sort(
    (a, b) => a.shock_bp - b.shock_bp,
  );
  const shocks = pluck(rows, "shock_bp");
  const trace = (name, figure, colour) => figureCurve(name, shocks, pluck(rows, figure), colour);
  const layout = { x: { title: "Shock, bp", zeroline: true }, y: PLAIN };
  const years = [
    trace("Duration", "duration", COLOURS.teal),
    trace("Average life", "average_life_years", COLOURS.amber),
  ];
  const columns = [
    ["Shock", ({ shock_bp }) => `${shock_bp > 0 ? "+" : ""}${number(shock_bp, 2, 0)} bp`],
    ["Value", (row) => row.value && number(row.value.value)],
    figureColumn("Price", "price"),
    figureColumn("Change", "price_change"),
    figureColumn("Duration", "duration", UNITS.years),
    figureColumn("Average life", "average_life_years", UNITS.years),
  ];
  return card(
    "Rate shocks",
    "The whole curve moves at once. Prepayment responds as far as its model allows.",
    across(
      chart("Price by shock, per 100", [trace("Price", "price", COLOURS.blue)], layout),
      chart("Years", years, layout),
    ),
    table("Rate shocks", columns, rows),
  );
}

function loansCard(total) {
  const columns = columnsFor(total);
  const search = el("input", { id: "loan-search", type: "search", autocomplete: "off" });
  const order = el(
    "select",
    { id: "loan-order" },
    ORDERS.filter(([needed]) => total[needed]).map(([, value, text]) =>
      el("option", { value }, text),
    ),
  );
  const page = (start, size) =>
    inBackground("loans", { search: search.value, order: order.value }, start, size);
  const loans = pager(page, (rows) =>
    table("Loans", rows.some(remark) ? [...columns, REMARKS] : columns, rows),
  );
  search.addEventListener("input", loans.restart);
  order.addEventListener("change", loans.restart);
  const field = (label, control) =>
    el("div.field", el("label", { for: control.id }, label), control);
  const filters = el("div.filters", field("Find a loan", search), field("Show", order));
  return el("section.card", el("div.card-head", el("h2", "Loans"), filters), loans.element);
}
