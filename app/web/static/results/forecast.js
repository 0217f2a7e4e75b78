// Delinquency and loss, month by month.

import { COLOURS, bars, chart, line } from "../common/charts.js";
import { NONE, counted, number, percent, shortPercent } from "../common/format.js";
import { pagedTable, tiles } from "../common/tables.js";
import { MONEY, MONTHS, PERCENT, across, card, pluck } from "./parts.js";

const MOST_VINTAGES_DRAWN = 5;
const VINTAGE_COLOURS = [COLOURS.teal, COLOURS.amber, COLOURS.violet, COLOURS.red, COLOURS.slate];
const MONTHS_A_PAGE = 12;

const outcomeColumns = (totalsOf) => [
  ["Delinquencies", (row) => number(totalsOf(row).delinquencies, 2)],
  ["Defaults", (row) => number(totalsOf(row).defaults, 2)],
  ["Delinquent balance", (row) => number(totalsOf(row).delinquent_balance)],
  ["Loss", (row) => number(totalsOf(row).loss)],
];

export function drawForecast({ months, total, vintages, loans, cohorts }) {
  const monthColumns = [
    ["Month", (row) => row.date],
    ["Accounts", (row) => number(row.accounts, 1)],
    ["Rate", (row) => percent(row.delinquency_rate)],
    ...outcomeColumns((row) => row),
  ];
  const positionColumns = [
    ["Id", (row) => row.id],
    ["Segment", (row) => row.segment, "text"],
    ["Vintage", (row) => row.vintage, "text"],
    ["Resets that bear on it", (row) => resetsText(row.resets), "text"],
    ...outcomeColumns((row) => row.total),
  ];
  const positions = [...loans, ...cohorts];
  return [
    tiles(
      [
        "Delinquencies",
        number(total.delinquencies, 1),
        `Accounts, over ${counted(months.length, "month")}`,
      ],
      ["Defaults", number(total.defaults, 1), "Accounts"],
      ["Delinquent balance", number(total.delinquent_balance), "In the loans’ currency"],
      ["Loss", number(total.loss), "Undiscounted"],
    ),
    card(
      "Month by month",
      null,
      charts(months, vintages),
      pagedTable("Forecast by month", monthColumns, months, MONTHS_A_PAGE),
    ),
    positions.length > 0 &&
      card("Loans and cohorts", null, pagedTable("Loans and cohorts", positionColumns, positions)),
  ];
}

function resetsText([first, ...later]) {
  if (!first) return NONE;
  const shock = first.shock === null ? "" : `, ${shortPercent(first.shock, 1)} shock`;
  return first.date + shock + (later.length ? `, and ${later.length} more` : "");
}

function charts(months, vintages) {
  const x = pluck(months, "date");
  const drawn = vintages.length > 1 && vintages.length <= MOST_VINTAGES_DRAWN ? vintages : [];
  const rates = [
    line("All", x, pluck(months, "delinquency_rate"), COLOURS.blue),
    ...drawn.map((each, position) =>
      line(`${each.vintage} vintage`, x, each.delinquency_rate, VINTAGE_COLOURS[position], {
        dash: "dot",
      }),
    ),
  ];
  return across(
    chart("Delinquency rate", rates, { x: MONTHS, y: { ...PERCENT, rangemode: "tozero" } }),
    chart("Loss", [bars("Loss", x, pluck(months, "loss"), COLOURS.blue)], { x: MONTHS, y: MONEY }),
  );
}
