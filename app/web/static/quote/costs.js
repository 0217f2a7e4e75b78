// Sums over a schedule, in whole cents so that they agree with its download. None is discounted.

import { pointsInDollars } from "./requests.js";

const cents = (amount = 0) => Math.round(100 * amount);
const total = (rows, column) => rows.reduce((sum, row) => sum + cents(row[column]), 0);

/** Principal and interest, and mortgage insurance. */
export const paidIn = (row) => (cents(row.payment) + cents(row.mortgage_insurance)) / 100;

/** Principal and interest in each month, without the odd cents that clear the balance. */
export const regularPayments = (quote) =>
  quote.payment_levels.flatMap((level) => Array(level.count).fill(level.payment));

/** The month with the highest payment and premium together, and that sum. */
export function dearestMonth(quote) {
  const amounts = regularPayments(quote).map((payment, at) =>
    paidIn({ ...quote.schedule[at], payment }),
  );
  const amount = Math.max(...amounts);
  return { ...quote.schedule[amounts.indexOf(amount)], amount };
}

/**
 * What a loan has cost if it is repaid after `months`: all that was paid, less all that was lent.
 * So it is fair between loans that repay principal at different speeds.
 */
export function costOver({ schedule }, months, points = 0, fees = 0) {
  const rows = schedule.slice(0, months);
  const { balance, payoff = balance } = rows.at(-1);
  const interest = total(rows, "interest");
  const insurance = total(rows, "mortgage_insurance");
  const workout = total(rows, "workout") + cents(balance) - cents(payoff);
  const cost = interest + insurance + cents(points) + cents(fees) - workout;
  const inDollars = ([name, amount]) => [name, amount / 100];
  const sums = Object.entries({ cost, interest, insurance, workout }).map(inDollars);
  return { ...Object.fromEntries(sums), points, fees, owed: payoff };
}

/** Of one of a quoted loan's schedules, over the years of the stay. */
export const costOfStay = (quote, { rung }, v) =>
  costOver(quote, v.stay, pointsInDollars(rung, v), v.charges);

/** The first month by which `cheaper` has saved `outlay`, as `spent` counts it. Null if never. */
function monthsToSave(outlay, cheaper, dearer, spent) {
  const spentIn = (quote, at) => (quote.schedule[at] ? cents(spent(quote.schedule[at])) : 0);
  let saved = 0;
  for (let at = 0; at < Math.max(cheaper.schedule.length, dearer.schedule.length); at++) {
    saved += spentIn(dearer, at) - spentIn(cheaper, at);
    if (saved >= cents(outlay)) return at + 1;
  }
  return null;
}

const costIn = (row) => row.interest + (row.mortgage_insurance ?? 0);

/**
 * The chosen rate against that nearest par: what each costs more at closing and a month, and the
 * months until the two are level. That is sooner in cost than in payments, since a lower rate
 * also repays principal faster.
 */
export function tradeOff({ rung, par, held, atPar }, v) {
  const atClosing = pointsInDollars(rung, v) - pointsInDollars(par, v);
  const pair = rung.rate < par.rate ? [held, atPar] : [atPar, held];
  const outlay = rung.rate < par.rate ? atClosing : -atClosing;
  return {
    atClosing,
    monthly: held.monthly_payment - atPar.monthly_payment,
    isTradeOff: outlay > 0,
    inPayments: monthsToSave(outlay, ...pair, paidIn),
    inCost: monthsToSave(outlay, ...pair, costIn),
  };
}

/** The months until a refinance has earned back its points and fees. */
export function monthsToRecoup({ rung, held }, current, v) {
  return monthsToSave(pointsInDollars(rung, v) + v.charges, held, current, costIn);
}
