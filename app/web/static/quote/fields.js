// What the broker types about the borrower and the loans, and how it is read.

import { exactDollars, period, shortPercent } from "../common/format.js";
import {
  Mistake,
  optional,
  percentField,
  readAll,
  readCaps,
  readMoney,
  readPercent,
  readShareOrMoney,
  readTerm,
  toCents,
} from "../common/typed.js";
import { insuranceOf, needsInsurance } from "./insurance.js";

const SMALLEST_LOAN = 1000;
const MOST_FEES = 0.2;
const MOST_MONTHLY = 1e6;
const HIGHEST_PREMIUM = 0.05;

/** The three loans. `rateField` holds the chosen rate, and is blank for that nearest par. */
export const LOANS = {
  fixed: { title: "Fixed-rate", rateField: "fixed_rate" },
  arm: { title: "ARM", rateField: "rate" },
  cwm: { title: "CWM", rateField: "cwm_rate" },
};

export const PURPOSES = { purchase: "Purchase", refinance: "Refinance" };

export const PAYOFFS = {
  scheduled: "Owes the full balance",
  worked_out: "The payoff is cut too",
};

const sofr = (years, caps) => ({
  years,
  caps,
  index: "SOFR",
  indexYears: 1 / 12,
  resets: "6 months",
});
const treasury = (years, caps) => ({
  years,
  caps,
  index: "Treasury",
  indexYears: 1,
  resets: "year",
});

// The Treasury products have no standard caps: theirs are only a start.
export const PRODUCTS = {
  "3/6": sofr(3, "2/1/5"),
  "5/6": sofr(5, "2/1/5"),
  "7/6": sofr(7, "5/1/5"),
  "10/6": sofr(10, "5/1/5"),
  "1/1": treasury(1, "2/2/6"),
  "3/1": treasury(3, "2/2/6"),
  "5/1": treasury(5, "2/2/5"),
  "7/1": treasury(7, "5/2/5"),
  "10/1": treasury(10, "5/2/5"),
};

/** By the years that prices take to recover. */
export const RECOVERIES = {
  0: "Prices stay down",
  5: "Recover in 5 years",
  10: "Recover in 10 years",
};

const choice = (example, choices) => ({
  example,
  read(text) {
    if (!Object.hasOwn(choices, text)) throw new Mistake("Choose one from the list.");
    return text;
  },
});

const writeShareOrMoney = ({ share, amount }) =>
  share === undefined ? exactDollars(amount) : shortPercent(share, 8);

const shareOrMoney = (example, bareUpTo, blank = "") => ({
  example,
  read: (text) => readShareOrMoney(text.trim() || blank, bareUpTo),
  write: writeShareOrMoney,
});

function readScore(text) {
  if (/^\s*\d{3}\s*$/.test(text) && text >= 300 && text <= 850) return Number(text);
  throw new Mistake("Enter a score of 300 to 850.");
}

/** A phone's keypad has no % or $, so a bare number is a yearly percentage where it can be. */
function readPremium(text) {
  if (text.includes("%") || Number(text.replace(/^0,/, "0.")) <= 100 * HIGHEST_PREMIUM) {
    return { share: readPercent(text, 0, HIGHEST_PREMIUM, HIGHEST_PREMIUM) };
  }
  return { amount: readMoney(text, 0, MOST_MONTHLY) };
}

const money = (example, low, high) => ({
  example,
  read: (text) => readMoney(text, low, high),
  write: exactDollars,
});
const months = (example) => ({ example, read: readTerm, write: period });
const noteRate = (example) => percentField(example, 0, 0.2, 0.2);

export const LOAN_FIELDS = {
  purpose: choice("purchase", PURPOSES),
  price: money("$500,000", SMALLEST_LOAN, 1e9),
  down: shareOrMoney("20%", 100),
  balance: money("$380,000", SMALLEST_LOAN, 1e9),
  current_rate: noteRate("7.25%"),
  time_left: months("28 years"),
  current_insurance: optional(money("", 0, MOST_MONTHLY)),
  term: months("30 years"),
  fees: shareOrMoney("$4,000", 100 * MOST_FEES, "$0"),
  score: { example: "750", read: readScore },
  stay: months("7 years"),
  escrow: optional(money("", 0, MOST_MONTHLY)),
  insurance: optional({ read: readPremium, write: writeShareOrMoney }),
  product: choice("5/6", PRODUCTS),
  margin: noteRate("2.75%"),
  caps: { example: PRODUCTS["5/6"].caps, read: readCaps, write: String },
  share: percentField("100%", 0, 1, 1.01),
  payoff: choice("scheduled", PAYOFFS),
  fixed_rate: optional(noteRate()),
  rate: optional(noteRate()),
  cwm_rate: optional(noteRate()),
  fall: percentField("30%", 0, 0.9, 1),
  recovery: choice("10", RECOVERIES),
};

const dollarsOf = ({ share, amount }, whole) => amount ?? toCents(share * whole);

/**
 * Adds `principal`, `downPayment` and `charges` in dollars, and `mortgageInsurance`, where their
 * fields allow. `unused` names the fields that have no part in this quote.
 */
export function readLoan(texts) {
  const { values, errors } = readAll(LOAN_FIELDS, texts);
  const isRefinance = values.purpose === "refinance";
  if (isRefinance) settleRefinance(values, errors);
  else settlePurchase(values, errors);
  if (values.principal && values.fees) {
    const charges = dollarsOf(values.fees, values.principal);
    if (charges <= MOST_FEES * values.principal) values.charges = charges;
    else errors.fees = `Enter at most ${shortPercent(MOST_FEES)} of the loan.`;
  }
  if (values.product && values.term <= 12 * PRODUCTS[values.product].years) {
    errors.product = `Its rate would never adjust in ${period(values.term)}. Choose a shorter one.`;
    delete values.product;
  }
  values.mortgageInsurance = insuranceOf(values);

  const unused = [
    ...(isRefinance ? ["down"] : ["balance", "current_rate", "time_left", "current_insurance"]),
    ...(needsInsurance(values) ? [] : ["insurance", "current_insurance"]),
  ];
  for (const name of unused) delete errors[name];
  return { values, errors, unused };
}

function settlePurchase(values, errors) {
  if (!values.price || !values.down) return;
  const downPayment = dollarsOf(values.down, values.price);
  const principal = toCents(values.price - downPayment);
  if (principal >= SMALLEST_LOAN) Object.assign(values, { downPayment, principal });
  else if (principal <= 0) errors.down = "This must be less than the home price.";
  else errors.down = `This must leave at least ${exactDollars(SMALLEST_LOAN)} to borrow.`;
}

/** The new loan repays the old one and no more, so that the two can be compared. */
function settleRefinance(values, errors) {
  if (values.balance > values.price) errors.balance = "This must not exceed the home’s value.";
  else if (values.price) values.principal = values.balance;
}
