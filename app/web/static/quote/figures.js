// What each card says of its loan: for each row, a value and the remarks under it.

import { el } from "../common/dom.js";
import {
  counted,
  dollars,
  exactDollars,
  noteRate,
  number,
  percent,
  period,
  shortPercent,
  unbrokenDollars,
} from "../common/format.js";
import { costOfStay, costOver, dearestMonth, monthsToRecoup, paidIn, tradeOff } from "./costs.js";
import { PRODUCTS } from "./fields.js";
import { pointsInDollars } from "./requests.js";

const FAR_FROM_PAR_POINTS = 5;

const caution = (text) => el("span.caution", text);

export const wholePayment = (quote, v) => paidIn(quote.schedule[0]) + (v.escrow ?? 0);

/** `fall` and `current` are schedules, and null until they have come. */
export function figuresOf(name, loan, { sheet, fall, current }, v) {
  const { held } = loan;
  const [cheapest, dearest] = { arm: [loan.lowest, loan.highest], cwm: [fall, held] }[name] ?? [];
  const costs = v.stay && [held, cheapest, dearest].map((q) => q && costOfStay(q, loan, v).cost);
  return {
    payment: payment(name, held, v),
    rate: rate(name, loan, sheet, v),
    points: points(loan, v),
    apr: apr(name, loan, v),
    highest: highest(name, loan, v),
    cost: costs && cost(name, costs, v),
    saving: costs && current && saving(name, loan, costs, current, v),
  };
}

function payment(name, held, v) {
  const [whole, cents] = dollars(wholePayment(held, v), 2).split(".");
  const premiums = held.schedule.filter((row) => row.mortgage_insurance);
  const lasts = {
    fixed: () => `The rate holds for all ${period(v.term)}`,
    arm: () => `For the first ${period(12 * PRODUCTS[v.product].years).replace(/^1 /, "")}`,
    cwm: () => "Or less, with lower house prices",
  };
  const part = (label, amount) => el("span.part", el("span", label), " ", el("span", amount));
  const insurance = `Mortgage insurance${v.insurance === null ? " (estimate)" : ""}`;
  return [
    [whole, el("span.cents", `.${cents}`)],
    lasts[name](),
    part("Principal and interest", dollars(held.monthly_payment, 2)),
    premiums.length > 0 && part(insurance, dollars(premiums[0].mortgage_insurance, 2)),
    part("Taxes and insurance", v.escrow === null ? "Not included" : dollars(v.escrow, 2)),
    premiums.length > 0 && `Mortgage insurance ends after ${counted(premiums.length, "payment")}`,
  ];
}

function rate(name, { rung, par }, sheet, v) {
  const isFair = name !== "arm" && rung.rate === par?.rate;
  return [
    noteRate(rung.rate),
    name === "arm" && `${v.product} with ${v.caps} caps`,
    name === "cwm" && workout(v),
    rung.points === null &&
      caution(`${isFair ? "Closed-form fair rate" : "As typed"}: not an offer`),
    name === "cwm" &&
      sheet.cwmHousing &&
      caution(
        "The set has no rental yield, so this alone is priced apart, on your housing figures",
      ),
  ];
}

function workout({ share, payoff }) {
  const reach = payoff === "worked_out" ? "payments and the payoff" : "payments, not the payoff";
  return `${shortPercent(share)} of a fall comes off ${reach}`;
}

function points(loan, v) {
  const { points: count } = loan.rung;
  if (count === null) return [el("span.muted", "Not priced")];
  const amount = pointsInDollars(loan.rung, v);
  const size = exactDollars(Math.abs(amount));
  const ofLoan = `${number(Math.abs(count), 3)} points`;
  return [
    amount ? `${size} ${amount > 0 ? "to pay" : "credit"}` : "None",
    loan.atPar ? ofLoan : `${ofLoan}, at the rate nearest par`,
    ...(loan.atPar ? breakEven(loan, v) : []),
    Math.abs(count) > FAR_FROM_PAR_POINTS && caution("Far from par: few lenders would offer this"),
    -amount > v.charges && caution("More than the fees: the rest needs other closing costs to pay"),
  ];
}

function breakEven(loan, v) {
  const { atClosing, monthly, isTradeOff, inPayments, inCost } = tradeOff(loan, v);
  const change = (amount, size) => `${size(Math.abs(amount))} ${amount > 0 ? "more" : "less"}`;
  const closing = change(atClosing, exactDollars);
  const month = change(monthly, (amount) => dollars(amount, 2));
  const after = (months) => (months ? counted(months, "month") : "never");
  return [
    `Against ${percent(loan.par.rate)}: ${closing} at closing, ${month} a month`,
    isTradeOff &&
      el("strong", `Break-even: ${after(inPayments)} by payments, ${after(inCost)} by cost`),
  ];
}

function apr(name, { rung, held }, v) {
  const paid = pointsInDollars(rung, v);
  const counts = [
    v.charges > 0 && "fees",
    paid > 0 && "points",
    held.schedule[0].mortgage_insurance > 0 && "mortgage insurance",
  ].filter(Boolean);
  const list = counts.length ? new Intl.ListFormat("en-US").format(counts) : "no fees";
  const without = rung.points === null ? ", before any points" : paid < 0 ? ", not the credit" : "";
  return [
    percent(held.apr),
    `With ${list}${without}`,
    name === "arm" && `At ${shortPercent(held.fully_indexed_rate, 3)} fully indexed`,
    name === "cwm" && "If house prices hold",
  ];
}

function highest(name, loan, v) {
  const { amount, rate, month } = dearestMonth(loan.highest ?? loan.held);
  const when = `At ${percent(rate)}, from year ${Math.ceil(month / 12)}`;
  return [
    dollars(amount + (v.escrow ?? 0), 2),
    name === "arm" ? when : "Principal and interest never rise",
  ];
}

function cost(name, [held, least, most], v) {
  const fall = () => `${unbrokenDollars(least)} after a fall of ${shortPercent(v.fall)}`;
  return [
    dollars(held),
    name === "fixed" && "Whatever rates and house prices do",
    name === "arm" && (least === most ? "The rate cannot change that soon" : ifHeld(least, most)),
    name === "cwm" && `If house prices hold${least === null ? "" : `; ${fall()}`}`,
  ];
}

const ifHeld = (low, high) =>
  `If the index holds; the note allows ${unbrokenDollars(low)} to ${unbrokenDollars(high)}`;

function saving(name, loan, [held, least, most], current, v) {
  const before = costOver(current, v.stay).cost;
  const monthly = paidIn(loan.held.schedule[0]) - paidIn(current.schedule[0]);
  const hasOutlay = pointsInDollars(loan.rung, v) + v.charges > 0;
  const months = before > held && hasOutlay && monthsToRecoup(loan, current, v);
  return [
    before >= held ? dollars(before - held) : caution(`${dollars(held - before)} loss`),
    `The payment starts ${dollars(Math.abs(monthly), 2)} ${monthly > 0 ? "higher" : "lower"}`,
    months && `Closing costs are earned back in ${counted(months, "month")}`,
    name === "arm" && least !== most && ifHeld(before - most, before - least),
    name === "cwm" && "If house prices hold",
  ];
}
