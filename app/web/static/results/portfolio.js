// A tape's totals, and its loans a page at a time. The loans themselves stay in the worker.

import { inBackground } from "../common/reader.js";
import { COLOURS, bars, chart } from "../common/charts.js";
import { el } from "../common/dom.js";
import { UNITS, counted, number } from "../common/format.js";
import { estimate, pager, table, tiles } from "../common/tables.js";
import { MONEY, across, card, figureColumn, warning } from "./parts.js";
import { optionsTable } from "./valuation.js";

const ORDERS = {
  "": "In the tape’s order",
  "price:up": "Lowest price first",
  "price:down": "Highest price first",
  "balance:down": "Largest balance first",
  "duration:down": "Longest duration first",
  unvalued: "Only those not valued",
};

const COLUMNS = [
  ["Loan", ({ id }) => el("span.loan-id", id ?? "No id")],
  ["Balance", ({ balance }) => (balance === undefined ? null : number(balance, 2))],
  figureColumn("Price", "price"),
  figureColumn("Duration", "duration", UNITS.years),
  figureColumn("Lifetime cap", "lifetime_cap_option"),
  figureColumn("Periodic caps", "periodic_cap_option"),
  figureColumn("Average life", "average_life_years", UNITS.years),
];

const remark = ({ error, converged }) => error ?? (converged ? null : "Target error not reached");
const REMARKS = ["Remark", (loan) => el("span.failure", remark(loan)), "text"];

export function drawPortfolio({ total, histogram }) {
  const leftOut = `The totals leave out ${counted(total.loans_left_out, "loan")} that could not be valued.`;
  const { prices, balances, width } = histogram;
  const spread = bars("Balance", prices, balances, COLOURS.blue, { width: 0.9 * width });
  return [
    total.loans_left_out > 0 && warning(leftOut),
    tiles(
      ["Price", estimate(total.price), "Per 100, weighted by balance"],
      ["Balance", number(total.balance), `${counted(total.loans_valued, "loan")} valued`],
      ["Duration", estimate(total.duration, UNITS.years), "Effective"],
      ["Average life", estimate(total.average_life_years, UNITS.years), "With prepayment"],
    ),
    card(
      "The pool",
      null,
      across(
        chart("Balance by price", [spread], {
          x: { title: "Price, per 100", hoverformat: ".2f" },
          y: MONEY,
        }),
        optionsTable(total),
      ),
    ),
    loansCard(),
  ];
}

function loansCard() {
  const search = el("input", { id: "loan-search", type: "search", autocomplete: "off" });
  const order = el(
    "select",
    { id: "loan-order" },
    Object.entries(ORDERS).map(([value, text]) => el("option", { value }, text)),
  );
  const page = (start, size) =>
    inBackground("loans", { search: search.value, order: order.value }, start, size);
  const loans = pager(page, (rows) =>
    table("Loans", rows.some(remark) ? [...COLUMNS, REMARKS] : COLUMNS, rows),
  );
  search.addEventListener("input", loans.restart);
  order.addEventListener("change", loans.restart);
  const field = (label, control) =>
    el("div.field", el("label", { for: control.id }, label), control);
  const filters = el("div.filters", field("Find a loan", search), field("Show", order));
  return el("section.card", el("div.card-head", el("h2", "Loans"), filters), loans.element);
}
