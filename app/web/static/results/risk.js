// Sensitivities, key rates and the two-bond hedge, and that hedge followed through time.

import { COLOURS, SERIES, bars, chart } from "../common/charts.js";
import { el } from "../common/dom.js";
import { UNITS, number, shortPercent, words } from "../common/format.js";
import { estimate, table, tiles } from "../common/tables.js";
import {
  PERCENT,
  PLAIN,
  across,
  card,
  figureBars,
  figureColumn,
  figureCurve,
  pluck,
} from "./parts.js";
import { modelTiles } from "./valuation.js";

const CATEGORIES = { type: "category" };
const HISTOGRAM_BINS = 40;
const VEGA = { ...UNITS.fine, digits: 4 };

export const bondName = (bond) =>
  `${number(bond.maturity_years, 2, 0)}-year ${shortPercent(bond.coupon)} bond`;

export function drawRisk(result) {
  const { sensitivities, key_rate_durations: keyRates, hedge } = result;
  const change = { ...UNITS.fine, suffix: "%" };
  return [
    tiles(
      ["Price", estimate(result.price), "Per 100 of balance"],
      ["Duration", estimate(result.duration, UNITS.years), "Effective"],
      [
        "Convexity",
        estimate(result.convexity, { ...UNITS.per100, digits: 1 }),
        "Effective, in years squared",
      ],
      ["Short rate", estimate(sensitivities.short_rate, change), "Change in value for one point"],
      ["Long rate", estimate(sensitivities.long_rate, change), "Change in value for one point"],
      result.vega && ["Vega", estimate(result.vega, VEGA), "Per 100, for 1 bp more volatility"],
      ...modelTiles(result),
    ),
    differenceCard(Boolean(keyRates)),
    result.assumption_risk?.length > 0 && tornadoCard(result.assumption_risk),
    hedge && hedgeCard(result),
    keyRates && keyRateCard(keyRates),
  ];
}

function differenceCard(hasCurve) {
  const paragraphs = [
    "Duration moves every rate together, for the loan’s whole life. It is the percent of value" +
      " lost when they rise by one point, so a loss is positive.",
    "Each sensitivity moves one rate of the model and holds the other. It is the percent change" +
      " in value, so a loss is negative. A move in the short rate fades with time, while one in" +
      " the long rate builds up and lasts.",
    hasCurve
      ? "In this model the two moves make up a parallel one, so the sensitivities add up to about" +
        " the duration, with the sign reversed."
      : "In this model the two moves do not make up a parallel one, so the sensitivities need not" +
        " add up to the duration.",
  ];
  return card(
    "Why duration and the sensitivities differ",
    null,
    el(
      "div.across.of-3.small",
      paragraphs.map((text) => el("p", text)),
    ),
  );
}

function tornadoCard(risks) {
  const label = ({ assumption, move }) => `${words(assumption)} ±${shortPercent(move)}`;
  const side = (name, key, colour) => {
    const changes = risks.map((risk) => risk[key].value);
    return bars(name, changes, risks.map(label), colour, { orientation: "h" });
  };
  const layout = {
    x: { ...PLAIN, title: "Change in price, per 100", zeroline: true, showgrid: true },
    y: { ...CATEGORIES, autorange: "reversed", showgrid: false },
    barmode: "relative",
    hovermode: "y unified",
  };
  const sides = [side("Lower", "down", COLOURS.amber), side("Higher", "up", COLOURS.blue)];
  const columns = [
    ["Assumption", label],
    figureColumn("Lower", "down"),
    figureColumn("Higher", "up"),
  ];
  return card(
    "What the price rests on",
    "The change in price as each assumption moves alone. These are usually far larger than the sampling error.",
    across(chart("Change in price", sides, layout), table("Assumptions", columns, risks)),
  );
}

function hedgeCard({ price, sensitivities, hedge }) {
  const bonds = hedge.bonds.map((bond, position) => ({
    name: bondName(bond),
    price: bond.price,
    ...bond.sensitivities,
    weight: hedge.weights[position],
  }));
  const [loan, cash] = [
    { name: "The loan", price, ...sensitivities },
    { name: "Cash", weight: hedge.cash },
  ];
  const [held, priced] = [
    [...bonds, cash],
    [loan, ...bonds],
  ];
  const rateBars = (name, figure, colour) =>
    figureBars(name, pluck(priced, "name"), pluck(priced, figure), colour);
  const columns = [
    ["Holding", (row) => row.name],
    figureColumn("Price", "price"),
    figureColumn("Short rate, % a point", "short_rate", UNITS.fine),
    figureColumn("Long rate, % a point", "long_rate", UNITS.fine),
    figureColumn("Share to borrow", "weight", UNITS.share),
  ];
  return card(
    "The hedge",
    `Selling short a ${bonds[0].name} and a ${bonds[1].name}, in these shares of the loan’s value,` +
      " offsets a move in either rate. A negative share is bought.",
    across(
      chart(
        "Change in value for one point, %",
        [
          rateBars("Short rate", "short_rate", COLOURS.teal),
          rateBars("Long rate", "long_rate", COLOURS.blue),
        ],
        { x: CATEGORIES, y: PLAIN, bargap: 0.4 },
      ),
      chart(
        "Share of the loan’s value",
        [figureBars("Share", pluck(held, "name"), pluck(held, "weight"), COLOURS.blue)],
        {
          x: CATEGORIES,
          y: PERCENT,
          bargap: 0.55,
        },
      ),
    ),
    table("The hedge", columns, [loan, ...held]),
  );
}

function keyRateCard(keyRates) {
  const trace = figureBars(
    "Duration",
    Object.keys(keyRates),
    Object.values(keyRates),
    COLOURS.blue,
  );
  const columns = [["Tenor", ([tenor]) => tenor], figureColumn("Duration, years", 1, UNITS.fine)];
  return card(
    "Key rate durations",
    "By tenor of the zero curve. Their sum is near the duration.",
    across(
      chart("Duration, years", [trace], { x: CATEGORIES, y: { ...PLAIN, hoverformat: ".3f" } }),
      table("Key rate durations", columns, Object.entries(keyRates)),
    ),
  );
}

export function drawHedgeTest({ unhedged, hedged, variance_reduction, steps, outcomes }) {
  const level = (title, name) => [title, ([, profit]) => number(profit.percentiles[name], 2)];
  const columns = [
    ["Position", ([name]) => name],
    ["Mean", ([, profit]) => estimate(profit.mean)],
    ["Deviation", ([, profit]) => estimate(profit.std_dev)],
    level("5th percentile", "p5"),
    level("Median", "p50"),
    level("95th percentile", "p95"),
  ];
  const sold = steps[0].face_sold.map((_, bond) =>
    figureCurve(
      `Bond ${bond + 1}`,
      pluck(steps, "month"),
      steps.map((step) => step.face_sold[bond]),
      SERIES[bond],
    ),
  );
  return [
    tiles(
      ["Variance removed", estimate(variance_reduction, UNITS.share), "By the hedge"],
      ["Deviation, unhedged", estimate(unhedged.std_dev), "Of profit, per 100"],
      ["Deviation, hedged", estimate(hedged.std_dev), "Of profit, per 100"],
    ),
    card(
      "Profit and loss by the horizon",
      "Per 100 of today’s balance, discounted to today.",
      across(
        profitHistogram(outcomes),
        chart("Face sold, on average", sold, {
          x: { title: "Month" },
          y: { ...PLAIN, rangemode: "tozero" },
        }),
      ),
      table("Profit and loss", columns, Object.entries({ Unhedged: unhedged, Hedged: hedged })),
    ),
  ];
}

function profitHistogram(outcomes) {
  const histogram = (name, figure, colour) => ({
    type: "histogram",
    name,
    x: pluck(outcomes, figure),
    bingroup: "profit",
    nbinsx: HISTOGRAM_BINS,
    opacity: 0.75,
    marker: { color: colour },
    key: { colour, form: "area" },
  });
  const traces = [
    histogram("Unhedged", "unhedged", COLOURS.amber),
    histogram("Hedged", "hedged", COLOURS.blue),
  ];
  return chart("Scenarios by profit", traces, {
    x: { title: "Profit, per 100" },
    barmode: "overlay",
    bargap: 0.05,
  });
}
