// What the service refused, in terms of what was typed.

import { sentence } from "../common/format.js";

/** The field on the screen that a field of the API comes from. */
const SOURCES = {
  "loan.home_value": "price",
  "loan.credit_score": "score",
  "loan.term_months": "term",
  "loan.fixed_months": "product",
  "loan.margin": "margin",
  "loan.caps": "caps",
  "loan.max_rate": "caps",
  "loan.index_spread": "index",
  "loan.workout": "share",
  index: "index",
  mortgage_insurance: "insurance",
  assumptions: "stored",
  "market.curve": "curve",
  "market.risk_free_rate": "curve",
  "market.service_flow": "rent",
  "market.mean_reversion": "reversion",
  "market.volatility": "rate_volatility",
  "house_prices.service_flow": "rent",
  "house_prices.volatility": "home_volatility",
  "prepayment.mortgage_rate": "mortgage_rate",
  prepayment: "psa",
};

function sourceOf({ field }) {
  const path = `${field.replace(/^products\W+\d+\W+/, "").replace(/^borrower\./, "loan.")}.`;
  return Object.entries(SOURCES).find(([name]) => path.startsWith(`${name}.`))?.[1];
}

function reworded({ field, message }) {
  // The service's advice is about the sum, which nobody typed.
  if (field === "market.risk_free_rate")
    return "With the lender’s spread and servicing, this is beyond the rates that can be priced.";
  const [, tenor] = field.match(/^market\.curve\.\w+\.(.+)$/) ?? [];
  const text = sentence(message.replace(/^(is|has|must) /, "this $&").replaceAll("_", " "));
  return tenor ? `${tenor}: ${text}` : text;
}

/** By field. One that a stored set has `replaced` is out of view, so the set takes its blame. */
export function refusalsIn(feeds, replaced) {
  const inView = (name) => (replaced.includes(name) ? "stored" : name);
  const placed = feeds.flatMap((feed) => feed.errors).filter(sourceOf);
  return Object.fromEntries(placed.map((error) => [inView(sourceOf(error)), reworded(error)]));
}

/** Why a feed has no answer, in a sentence. Empty when it has one or soon will. */
export function holdUp({ state, reason, errors }) {
  const isFieldsFault = (state === "idle" && !reason) || errors.some(sourceOf);
  if (isFieldsFault) return "Check the marked field.";
  return reason && sentence(reason.replaceAll("_", " "));
}
