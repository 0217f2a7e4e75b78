// The premium for default, and the margin built up part by part.

import { COLOURS, chart, line } from "../common/charts.js";
import { UNITS, number, shortPercent, words } from "../common/format.js";
import { estimate, pagedTable, table, tiles } from "../common/tables.js";
import { PERCENT, PLAIN, across, card, figureBars, figureColumn, pluck } from "./parts.js";

const YEARS_A_PAGE = 10;

export function drawDefaultPremium(result) {
  const { years } = result;
  const year = pluck(years, "year");
  const path = (title, name) =>
    chart(
      title,
      [
        line(
          title,
          year,
          years.map((row) => row[name]?.value),
          COLOURS.blue,
        ),
      ],
      layout,
    );
  const layout = { x: { title: "Year" }, y: { ...PERCENT, rangemode: "tozero" } };
  const columns = [
    ["Year", (row) => row.year],
    figureColumn("Still there", "survival", UNITS.share),
    figureColumn("Defaults", "default_probability", UNITS.rate),
    figureColumn("Defaults to date", "cumulative_default_probability", UNITS.chance),
    figureColumn("Severity", "severity", UNITS.share),
    figureColumn("Payment to income", "payment_to_income", UNITS.share),
  ];
  return [
    tiles(
      [
        "Default premium",
        estimate(result.premium_bp, UNITS.bp),
        `A year, at ${shortPercent(result.loan_to_value, 1)} loan-to-value`,
      ],
      ["Lender’s part", estimate(result.lender_premium_bp, UNITS.bp), "After insurance"],
      ["Insurer’s part", estimate(result.insurer_premium_bp, UNITS.bp), "Of the premium"],
      [
        "Chance of default",
        estimate(result.default_probability, UNITS.chance),
        "Over the loan’s life",
      ],
      [
        "Expected loss",
        estimate(result.expected_loss),
        ["Per 100; severity ", estimate(result.severity, UNITS.share)],
      ],
    ),
    card(
      "When the loan defaults",
      "Chances are as seen from today, after Hendershott (1985).",
      across(
        chart(
          "Chance in each year",
          [figureBars("Chance", year, pluck(years, "default_probability"), COLOURS.blue)],
          layout,
        ),
        path("Chance to date", "cumulative_default_probability"),
        path("Payment to income", "payment_to_income"),
      ),
      pagedTable("Default by year", columns, years, YEARS_A_PAGE),
    ),
  ];
}

export function drawMargin({ margin, parts, base_rate, required_rate }) {
  const rows = [
    ...Object.entries(parts).map(([name, part]) => [words(name), part]),
    ["Margin", margin],
  ];
  const sizes = rows.map(([, part]) => part.value * UNITS.asBp.scale);
  const buildUp = {
    type: "waterfall",
    orientation: "h",
    y: pluck(rows, 0),
    x: sizes,
    measure: rows.map((row) => (row[1] === margin ? "total" : "relative")),
    text: sizes.map((size) => number(size, 1)),
    textposition: "outside",
    cliponaxis: false,
    hoverinfo: "skip",
    increasing: { marker: { color: COLOURS.blue } },
    decreasing: { marker: { color: COLOURS.teal } },
    totals: { marker: { color: "#14213a" } },
    connector: { line: { color: "#aab3c2", width: 1 } },
  };
  const layout = {
    x: { ...PLAIN, showgrid: true },
    y: { autorange: "reversed", showgrid: false },
    margin: { l: 8, r: 40, t: 8, b: 8 },
  };
  return [
    tiles(
      ["Required margin", estimate(margin, UNITS.rate), "Over the index"],
      ["Base rate", estimate(base_rate, UNITS.rate), "The cost of debt, with the funding spread"],
      ["Required rate", estimate(required_rate, UNITS.rate), "The base rate and every other part"],
    ),
    card(
      "How the margin builds up",
      "After Hendershott (1985), equations 3 and 4.",
      across(
        chart("Basis points a year", [buildUp], layout),
        table(
          "Parts of the margin",
          [["Part", ([name]) => name], figureColumn("A year", 1, UNITS.asBp)],
          rows,
        ),
      ),
    ),
  ];
}
