// The API requests behind the screen. Each is null while something that it needs cannot be read.

import { valuationAssumptions, yieldAt } from "../common/market.js";
import { toCents } from "../common/typed.js";
import { LOANS, PRODUCTS } from "./fields.js";
import { needsInsurance, standardCoverage } from "./insurance.js";
import { HOUSING, LENDERS_COSTS, RATE_MODEL } from "./stored.js";

export const FALL_MONTHS = 24;
const FALL_STARTS_MONTH = 12;
const RISKLESS_YEARS = 10;
const HIGHEST_INDEX = 0.4;
export const WIDEST_BASIS = 0.05;

export const has = (values, names) => names.every((name) => values[name] !== undefined);
export const rounded = (rate) => Number(rate.toFixed(10));

export const curveIndex = (v) => rounded(yieldAt(v.curve, PRODUCTS[v.product].indexYears));

/** A loan's terms, without the borrower and the rate. */
function termsOf(name, v) {
  const { term: term_months, product, margin, caps, share, payoff } = v;
  if (!term_months) return null;
  if (name === "arm") {
    return has(v, ["product", "margin", "caps", "index"])
      ? { term_months, product, margin, caps }
      : null;
  }
  const fixed = { term_months, fixed_months: term_months };
  if (name === "fixed") return fixed;
  return has(v, ["share", "payoff"]) ? { ...fixed, workout: { share, payoff } } : null;
}

/** What is priced, whatever the assumptions. A loan whose own terms are mistyped is left out. */
export function borrowerAndProducts(v) {
  if (!has(v, ["principal", "score", "term", "mortgageInsurance"])) return null;
  const products = Object.keys(LOANS).flatMap((name) => {
    const loan = termsOf(name, v);
    if (loan && v.mortgageInsurance) loan.insurance_coverage = standardCoverage(v, name === "arm");
    return loan ? [{ name, loan }] : [];
  });
  const borrower = { principal: v.principal, home_value: v.price, credit_score: v.score };
  return { borrower, products };
}

export function ownHousePrices(v) {
  return has(v, HOUSING) ? { service_flow: v.rent, volatility: v.home_volatility } : null;
}

/** `set` is the chosen one, or null for the user's own figures. */
export function offersRequest(v, set) {
  const priced = borrowerAndProducts(v);
  const assumptions = set ? { assumptions: set.reference } : ownAssumptions(v);
  if (!priced || !assumptions) return null;
  const request = { ...assumptions, ...priced, steps: stepsFor(v) };
  const isOffCurve = !set && termsOf("arm", v) && v.index !== null;
  return isOffCurve ? withBasis(request, v.index - curveIndex(v)) : request;
}

function ownAssumptions(v) {
  if (!has(v, [...RATE_MODEL, ...HOUSING])) return null;
  const credit = { model: "score_and_ltv" };
  return { ...valuationAssumptions(v), credit, house_prices: ownHousePrices(v) };
}

/** Enough to buy two points. An eighth is worth less where the rate holds for fewer years. */
function stepsFor(v) {
  const isBrief = v.term < 180 || PRODUCTS[v.product]?.years < 5;
  return isBrief ? 12 : 8;
}

/** The simulated index then keeps this distance from the curve. */
export function withBasis(request, basis) {
  const moved = ({ name, loan }) => ({
    name,
    loan: name === "arm" ? { ...loan, index_spread: rounded(basis) } : loan,
  });
  return { ...request, products: request.products.map(moved) };
}

/**
 * The lender's spread and servicing raise the discount rate. They are added to the service flow
 * too, which leaves the drift of house prices where it was.
 */
export function closedFormRequest(v) {
  if (!has(v, ["principal", "term", "curve", ...LENDERS_COSTS, ...HOUSING])) return null;
  const riskless = 2 * Math.log1p(yieldAt(v.curve, Math.min(v.term / 12, RISKLESS_YEARS)) / 2);
  const costs = v.spread + v.servicing;
  const { principal, price, term, share } = v;
  return {
    loan: { principal, home_value: price, term_months: term, workout_share: share },
    market: {
      risk_free_rate: rounded(riskless + costs),
      service_flow: rounded(v.rent + costs),
      volatility: v.home_volatility,
    },
  };
}

/** Paid by the borrower, or if negative a credit. A rung that was not priced has none. */
export const pointsInDollars = ({ points }, v) => toCents(((points ?? 0) * v.principal) / 100);

/**
 * A loan at one rung of its ladder, with the index and house prices held. A lender's credit is
 * not set against the finance charges: that takes a term of the contract, and without one it
 * would understate the APR.
 */
export function heldRequest(name, rung, index, v) {
  const terms = termsOf(name, v);
  if (!terms || !has(v, ["principal", "charges", "escrow", "mortgageInsurance"])) return null;
  const prepaid = toCents(v.charges + Math.max(pointsInDollars(rung, v), 0));
  return {
    loan: { ...terms, principal: v.principal, home_value: v.price, initial_rate: rung.rate },
    ...(name === "arm" && { index }),
    ...(v.mortgageInsurance && { mortgage_insurance: v.mortgageInsurance }),
    prepaid_finance_charges: prepaid,
    loan_costs: prepaid,
    escrow: v.escrow ?? 0,
  };
}

/** Each reset falls all it may, to the margin; or rises all it may. */
export const armExtremes = (held) => ({
  lowest: { ...held, index_path: [Math.min(held.index, 0)] },
  highest: { ...held, index_path: [HIGHEST_INDEX] },
});

/** House prices hold for up to a year, fall for two, and then stay down or climb back. */
export function fallRequest(held, v) {
  if (!held || !has(v, ["fall", "recovery"])) return null;
  const start = Math.min(FALL_STARTS_MONTH, Math.floor(v.term / 10));
  const share = (elapsed, length) => Math.min(Math.max(elapsed / length, 0), 1);
  const level = (month) => {
    const fallen = share(month - start, FALL_MONTHS);
    const sinceLow = month - start - FALL_MONTHS;
    const regained = Number(v.recovery) ? share(sinceLow, 12 * v.recovery) : 0;
    return rounded(1 - v.fall * (fallen - regained));
  };
  return { ...held, house_index_path: Array.from({ length: v.term }, (_, at) => level(at + 1)) };
}

/** What is left of the loan that a refinance would repay, taken to have a fixed rate. */
export function currentLoanRequest(v) {
  const isInsured = needsInsurance(v);
  const needed = ["principal", "current_rate", "time_left", "escrow"];
  if (v.purpose !== "refinance" || !has(v, needed)) return null;
  if (isInsured && v.current_insurance === undefined) return null;
  const terms = { term_months: v.time_left, fixed_months: v.time_left };
  const monthly = isInsured && v.current_insurance;
  return {
    loan: { ...terms, principal: v.principal, home_value: v.price, initial_rate: v.current_rate },
    ...(monthly && { mortgage_insurance: { monthly } }),
  };
}
