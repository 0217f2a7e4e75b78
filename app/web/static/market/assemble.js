// What is stored for a calibrated market. It must agree with `mortgage-pricer market load`.

import { call, runJob } from "../common/api.js";
import { listSets, setPath } from "../common/sets.js";

const FIRST_VERSION = { servicing_fee: 0.0025 };
const PAR_LOAN = {
  principal: 400_000,
  home_value: 500_000,
  credit_score: 750,
  term_months: 360,
  fixed_months: 360,
};

/** The name's latest version, with the new market and whatever was typed. */
export async function assemble(market, typed, options) {
  const { name, mortgage_rate, spread, servicing } = typed;
  const isKnown = (await listSets(options)).some((set) => set.name === name);
  const earlier = isKnown ? (await call(setPath(name), options)).assumptions : FIRST_VERSION;
  const model = "refinancing";
  const speeds = earlier.prepayment?.model === model ? earlier.prepayment : { model };
  const assumptions = {
    ...earlier,
    market,
    prepayment: { ...speeds, mortgage_rate },
    credit: creditModel(earlier.credit, typed.credit),
    house_prices: housePrices(earlier.house_prices, typed),
  };
  if (servicing !== null) assumptions.servicing_fee = servicing;
  return { ...assumptions, spread: spread ?? (await parSpread(assumptions, options)) };
}

/** Choosing the model that is there already keeps its parameters. */
function creditModel(earlier, chosen) {
  if (!chosen || chosen === earlier?.model) return earlier;
  return chosen === "none" ? undefined : { model: chosen };
}

/** A service flow sets the growth of prices, so it takes the place of a forecast. */
function housePrices(earlier, { service_flow, house_volatility }) {
  if (service_flow === null && house_volatility === null) return earlier;
  return {
    ...earlier,
    ...(service_flow !== null && { service_flow, drift: null, first_years: [] }),
    ...(house_volatility !== null && { volatility: house_volatility }),
  };
}

/** The spread at which a new fixed-rate loan at the mortgage rate is worth 100. */
async function parSpread(assumptions, options) {
  const loan = { ...PAR_LOAN, initial_rate: assumptions.prepayment.mortgage_rate };
  const request = { ...assumptions, loan, solve_for: "spread", target_prices: [100] };
  const [{ solution }] = (await runJob("arm-solve", request, options)).result.solutions;
  if (!solution) throw new Error("No spread makes a loan at this rate worth 100. Enter one.");
  return Number(solution.value.toFixed(6));
}
