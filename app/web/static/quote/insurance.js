// Private mortgage insurance: when a loan has it, what it covers and what it may cost.

const UNINSURED_LTV = 0.8;
const SHORT_TERM_MONTHS = 240;
const LOWEST_SCORES = [760, 720, 680, 0];

// `coverage` is the agencies' standard, and `short` that for a fixed rate of up to 20 years.
// The premiums, in bp a year for each of those scores, are round guesses and no insurer's rates.
const BANDS = [
  { upTo: 0.85, coverage: 0.12, short: 0.06, premiums: [20, 25, 30, 40] },
  { upTo: 0.9, coverage: 0.25, short: 0.12, premiums: [30, 40, 60, 90] },
  { upTo: 0.95, coverage: 0.3, short: 0.25, premiums: [40, 60, 85, 130] },
  { upTo: Infinity, coverage: 0.35, short: 0.35, premiums: [60, 80, 110, 165] },
];

export const loanToValue = (v) => Number((v.principal / v.price).toFixed(6));

export const needsInsurance = (v) => loanToValue(v) > UNINSURED_LTV;

const bandOf = (v) => BANDS.find(({ upTo }) => loanToValue(v) <= upTo);

export function estimatedPremium(v) {
  return bandOf(v).premiums[LOWEST_SCORES.findIndex((score) => v.score >= score)] / 10_000;
}

/** As the API takes it. Null for none, and undefined while a field that it needs is mistyped. */
export function insuranceOf(v) {
  if (!v.principal) return undefined;
  if (!needsInsurance(v)) return null;
  if (v.insurance === null) return v.score && { annual_rate: estimatedPremium(v) };
  if (v.insurance === undefined) return undefined;
  const { share, amount } = v.insurance;
  return share ? { annual_rate: share } : amount ? { monthly: amount } : null;
}

export function standardCoverage(v, isAdjustable) {
  return bandOf(v)[!isAdjustable && v.term <= SHORT_TERM_MONTHS ? "short" : "coverage"];
}
