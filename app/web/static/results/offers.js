// Several products for one borrower: each one's par rate, and its ladder of rates and points.

import { chart, curve } from "../common/charts.js";
import { UNITS, noteRate, number, shortPercent } from "../common/format.js";
import { estimate, table, tiles } from "../common/tables.js";
import { PERCENT, PLAIN, card, colourOf, figureColumn, pluck } from "./parts.js";

const COLUMNS = [
  ["Rate", ({ rate }) => noteRate(rate)],
  figureColumn("Price", "price"),
  ["Points", ({ points }) => number(points, 3)],
  ["Principal and interest", ({ monthly_payment }) => number(monthly_payment, 2)],
];

export function drawOffers({ offers }) {
  const parTile = ({ name, par_rate, index }) => [
    name,
    estimate(par_rate, UNITS.rate),
    index === null ? "Par rate" : `Par rate, with the index at ${shortPercent(index, 3)}`,
  ];
  const trace = ({ name, rates }, position) => {
    const errors = rates.map(({ price }) => price.std_error);
    const colour = colourOf(position, offers.length);
    return curve(name, pluck(rates, "rate"), pluck(rates, "points"), colour, errors);
  };
  const layout = { x: { ...PERCENT, title: "Rate" }, y: PLAIN };
  return [
    tiles(...offers.map(parTile)),
    card(
      "Rate and points",
      "All on the same paths. Points are paid at closing, and negative points are a credit.",
      chart("Points, per 100", offers.map(trace), layout),
    ),
    offers.map(({ name, rates }) => card(name, null, table(`Ladder: ${name}`, COLUMNS, rates))),
  ];
}
