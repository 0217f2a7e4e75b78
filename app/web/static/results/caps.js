// What caps cost: on a random walk of the index, and in hindsight.

import { COLOURS, SERIES, bars, chart, line, plain } from "../common/charts.js";
import { UNITS, day, inUnit, number, percent, shortPercent } from "../common/format.js";
import { estimate, pagedTable, tiles } from "../common/tables.js";
import {
  MONTHS,
  PERCENT,
  PLAIN,
  across,
  card,
  figureColumn,
  gridCurves,
  pluck,
  termColumns,
} from "./parts.js";

const MOST_MARKERS = 40;
const MARGINS = {
  margin_needed: "As written",
  margin_needed_without_floors: "Without floors",
  margin_needed_with_floors: "With floors",
  margin_needed_without_teaser: "Without the teaser",
};

export function drawCapCost(result) {
  const { low, high, level } = result.confidence_interval;
  return [
    tiles(
      [
        "Cost",
        estimate(result.cost),
        `Per 100; ${shortPercent(level)} interval ${number(low, 2)} to ${number(high, 2)}`,
      ],
      ["Deviation", estimate(result.std_dev), "From path to path"],
      ["As a spread", estimate(result.spread_bp, UNITS.bp), "Over the loan’s annuity"],
      [
        "Break-even spread",
        estimate(result.breakeven_spread_bp, UNITS.bp),
        "On the simulated paths",
      ],
    ),
    result.points && pointsCard(result.points),
    result.scenarios && scenariosCard(result),
  ];
}

function pointsCard(points) {
  const { x, curves } = gridCurves(points);
  const columns = [
    ...termColumns(points),
    figureColumn("Cost", "cost"),
    figureColumn("Deviation", "std_dev"),
    figureColumn("Spread", "spread_bp", UNITS.bp),
    figureColumn("Break-even spread", "breakeven_spread_bp", UNITS.bp),
  ];
  return card(
    "Cost as the terms change",
    "The present value of what the caps hold back, after McDowell.",
    across(
      chart("Cost, per 100", curves("cost"), { x, y: PLAIN }),
      chart("As a spread, bp", curves("spread_bp"), { x, y: PLAIN }),
    ),
    pagedTable("Cost by terms", columns, points),
  );
}

function scenariosCard({ scenarios, weighted_scenario_cost }) {
  const rows = scenarios.map((each, position) => ({
    ...each,
    name: each.name ?? `Scenario ${position + 1}`,
  }));
  const places = rows.map((_, position) => position); // Two scenarios may share a name.
  const x = { type: "category", tickvals: places, ticktext: rows.map((row) => plain(row.name)) };
  const columns = [
    ["Scenario", (row) => row.name],
    ["Probability", (row) => shortPercent(row.probability, 1)],
    ["Cost, per 100", (row) => number(row.cost, 2)],
  ];
  return card(
    "Scenarios",
    `Weighted by their probabilities, they cost ${number(weighted_scenario_cost, 2)} per 100.`,
    across(
      chart("Cost, per 100", [bars("Cost", places, pluck(rows, "cost"), COLOURS.blue)], {
        x,
        y: PLAIN,
        bargap: 0.55,
      }),
      pagedTable("Scenarios", columns, rows),
    ),
  );
}

export function drawBacktest({ dates, average }) {
  const margins = Object.entries(MARGINS);
  const x = pluck(dates, "date");
  const mode = dates.length > MOST_MARKERS ? "lines" : "lines+markers";
  const inBp = (name) => dates.map((row) => row[name] * UNITS.asBp.scale);
  // The variants are dashed, since one often lies on the loan as written.
  const needed = margins.map(([name, title], position) =>
    line(title, x, inBp(name), SERIES[position], { mode, dash: position ? "dash" : undefined }),
  );
  const rates = [
    line("Index", x, pluck(dates, "index"), COLOURS.amber, { mode }),
    line("Initial rate", x, pluck(dates, "initial_rate"), COLOURS.blue, { mode }),
  ];
  const columns = [
    ["Originated", (row) => day(row.date)],
    ["Index", (row) => percent(row.index, 2)],
    ["Initial rate", (row) => percent(row.initial_rate, 2)],
    ...margins.map(([name, title]) => [title, (row) => inUnit(row[name], UNITS.asBp)]),
  ];
  const axis = { ...MONTHS, title: "Origination" };
  return [
    tiles(
      ...margins.map(([name, title]) => [
        title,
        inUnit(average[name], UNITS.asBp),
        "Average margin needed",
      ]),
    ),
    card(
      "The margin that the caps needed, in hindsight",
      "What had to be added to every coupon to earn the uncapped loan’s return, after Hendershott (1985).",
      across(
        chart("Margin needed, bp", needed, { x: axis, y: PLAIN }),
        chart("Rates at origination", rates, { x: axis, y: PERCENT }),
      ),
      pagedTable("Margin by origination date", columns, dates),
    ),
  ];
}
