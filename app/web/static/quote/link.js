// The quote in the page's address, so that it can be shared. It never holds the lender's costs.

import { CURVE_DATE, marketIn, rememberedMarket } from "../common/market.js";
import { LOANS, LOAN_FIELDS, PRODUCTS } from "./fields.js";
import { rungAt } from "./rates.js";
import { LENDERS_COSTS, RATE_MODEL } from "./stored.js";

const OF_THE_CURVE = [...RATE_MODEL, CURVE_DATE];
const NUMBER = String.raw`-?\d{1,3}(?:\.\d+)?`;
const RUNG = new RegExp(`^(${NUMBER})_(${NUMBER})?$`);

const only = (market, isKept) =>
  Object.fromEntries(Object.entries(market).filter(([name]) => isKept(name)));

/**
 * `market`, `choice` (of a set) and `sheet` (of rates) are null when the link says nothing of
 * them. On a reload they are as the tab left them, which the address alone may not tell.
 */
export function quoteInAddress() {
  const query = new URLSearchParams(location.search);
  const loan = Object.fromEntries(
    Object.entries(LOAN_FIELDS).map(([name, field]) => [name, query.get(name) ?? field.example]),
  );
  if (!query.has("caps")) loan.caps = PRODUCTS[loan.product]?.caps ?? loan.caps;
  return { loan, ...(history.state ?? assumptionsIn(query)) };
}

function assumptionsIn(query) {
  let market = marketIn(query);
  const hasMarket = query.has("market") || Object.keys(market).length > 0;
  const choice = query.get("assumptions") ?? (hasMarket ? "" : null);
  // What a set replaces is not in its link, and stays the reader's own.
  if (choice) {
    market = { ...only(rememberedMarket(), (name) => OF_THE_CURVE.includes(name)), ...market };
  }
  return { market: hasMarket ? market : null, choice, sheet: sheetIn(query) };
}

/**
 * The parameters by which a reader gets the same figures. Own figures that include the lender's
 * costs cannot be shared, so the rates and points that they gave go in their place; until there
 * are any, this is null.
 */
export function sharedBasis({ market, reference, sheet, isDoubtful }, v) {
  const figures = (given) => (Object.keys(given).length ? given : { market: "example" });
  if (sheet?.source === "link") return sheetParameters(sheet, isDoubtful, v);
  if (reference) {
    const beside = only(market, (name) => !OF_THE_CURVE.includes(name));
    return { ...figures(beside), assumptions: reference };
  }
  if (!LENDERS_COSTS.some((name) => name in market)) return figures(market);
  return sheet ? sheetParameters(sheet, isDoubtful, v) : null;
}

/** `state` is what `quoteInAddress` gives back on a reload. */
export function putQuoteInAddress(loan, unused, basis, state) {
  const isWorthSaying = (name) =>
    !unused.includes(name) && (loan[name] || LOAN_FIELDS[name].example);
  const query = new URLSearchParams({ ...only(loan, isWorthSaying), ...basis });
  const search = `?${String(query).replace(/%2F|%40|%2C/g, decodeURIComponent)}`;
  // Browsers ration changes of address.
  const isSame =
    search === location.search && JSON.stringify(state) === JSON.stringify(history.state);
  if (!isSame) history.replaceState(state, "", search);
}

/** Each loan has the rung nearest par and then the chosen one, as `rate_points`. */
function sheetParameters({ ladders, index, date }, isDoubtful, v) {
  const text = ({ rate, points }) => `${rate.toFixed(8).replace(/\.?0+$/, "")}_${points ?? ""}`;
  const quoted = Object.entries(ladders).map(([name, ladder]) => {
    const rungs = [ladder.par, rungAt(ladder, v[LOANS[name].rateField])].filter(Boolean);
    return [`quoted_${name}`, [...new Set(rungs.map(text))].join()];
  });
  return {
    ...Object.fromEntries(quoted),
    ...(index !== null && { quoted_index: index }),
    ...(isDoubtful && { quoted_doubtful: "yes" }),
    // Last, so that a link that was cut short has no rates at all.
    quoted_on: date ?? new Date().toLocaleDateString("en-CA"),
  };
}

/** A loan whose rungs cannot be read has none. */
function sheetIn(query) {
  const date = query.get("quoted_on");
  if (!/^\d{4}-\d\d-\d\d$/.test(date) || Number.isNaN(Date.parse(date))) return null;
  const index = parseFloat(query.get("quoted_index"));
  const ladder = (name) => {
    const read = (query.get(`quoted_${name}`) ?? "").split(",").map((text) => text.match(RUNG));
    const isWhole = read.every(Boolean) && (name !== "arm" || Number.isFinite(index));
    const rung = ([, rate, points]) => ({ rate: +rate, points: points ? +points : null });
    const rungs = isWhole ? read.map(rung) : [];
    return [name, { rungs: rungs.toSorted((a, b) => a.rate - b.rate), par: rungs[0] }];
  };
  return {
    source: "link",
    ladders: Object.fromEntries(Object.keys(LOANS).map(ladder)),
    index: Number.isFinite(index) ? index : null,
    date,
    isDoubtful: query.has("quoted_doubtful"),
  };
}
