// Delinquency and loss, month by month.

import { COLOURS, bars, chart, line } from "../shared/charts.js";
import { NONE, counted, number, percent, shortPercent } from "../shared/format.js";
import { notes, pagedTable, tiles } from "../shared/tables.js";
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

export function drawForecast({ months, total, vintages, loans, cohorts, notes: lines }) {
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
    ["First reset", (row) => resetText(row.resets[0]), "text"],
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
    lines.length > 0 && card("Notes", null, notes(lines)),
  ];
}

function resetText(reset) {
  if (!reset) return NONE;
  return reset.shock === null ? reset.date : `${reset.date}, ${shortPercent(reset.shock, 1)} shock`;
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
