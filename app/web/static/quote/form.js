// The inputs, with a hint and an error beside each.

import { byId, el, fill, setText } from "../common/dom.js";
import { counted, dollars, exactDollars, period, shortPercent } from "../common/format.js";
import { MARKET_FIELDS, usualMortgageRate } from "../common/market.js";
import { Mistake } from "../common/typed.js";
import { LOAN_FIELDS, PAYOFFS, PRODUCTS, PURPOSES, RECOVERIES } from "./fields.js";
import { estimatedPremium, needsInsurance } from "./insurance.js";
import { LENDERS_COSTS } from "./stored.js";

const { curve, ...SINGLE_MARKET_FIELDS } = MARKET_FIELDS;
const FIELDS = { ...LOAN_FIELDS, ...SINGLE_MARKET_FIELDS };

/** `onEdit(name, text)` hears every keystroke, and the tidied text when a field is left. */
export function setUpForm(onEdit) {
  const productName = ([name, { index, years }]) =>
    `${name} ${index}, fixed for ${period(12 * years)}`;
  const option = ([value, text]) => el("option", { value }, text);
  const products = Object.entries(PRODUCTS).map((each) => [each[0], productName(each)]);
  const choices = {
    purpose: Object.entries(PURPOSES),
    product: products,
    payoff: Object.entries(PAYOFFS),
    recovery: Object.entries(RECOVERIES),
  };
  for (const [name, pairs] of Object.entries(choices)) fill(byId(name), pairs.map(option));
  byId("quote-form").addEventListener("submit", (event) => event.preventDefault());
  byId("fall-slider").addEventListener("input", ({ target }) => {
    byId("fall").value = `${target.value}%`;
    onEdit("fall", byId("fall").value);
  });

  for (const [name, field] of Object.entries(FIELDS)) {
    const input = byId(name);
    const messages = [
      el("p.error", { id: `${name}-error`, "aria-live": "polite" }),
      el("p.hint", { id: `${name}-hint` }),
    ];
    input.closest(".field").append(...messages);
    input.setAttribute("aria-describedby", messages.map((each) => each.id).join(" "));
    input.addEventListener("input", () => onEdit(name, input.value));
    input.addEventListener("change", () => {
      if (field.write) input.value = tidied(field, input.value);
      onEdit(name, input.value);
    });
  }
}

function tidied(field, text) {
  try {
    return field.write(field.read(text));
  } catch (failure) {
    if (failure instanceof Mistake) return text;
    throw failure;
  }
}

export function showTexts(texts) {
  for (const [name, text] of Object.entries(texts)) {
    if (name in FIELDS) byId(name).value = FIELDS[name].write ? tidied(FIELDS[name], text) : text;
  }
}

export function showErrors(errors) {
  for (const name of Object.keys(FIELDS)) {
    setText(byId(`${name}-error`), errors[name] ?? "");
    byId(name).ariaInvalid = name in errors ? "true" : null;
  }
  // The lender's panel never opens by itself, so its errors are pointed to from here.
  const isInPanel = LENDERS_COSTS.some((name) => name in errors);
  const ofPanel = isInPanel ? "Check the marked field in the lender’s panel." : "";
  setText(byId("curve-error"), errors.curve ?? "");
  setText(byId("stored-error"), errors.stored ?? ofPanel);
  if (errors.stored || Object.keys(errors).some((name) => name in MARKET_FIELDS))
    byId("market").open = true;
}

/** Only the fields that have a part in this quote. */
export function showFields(unused, v) {
  for (const name of Object.keys(LOAN_FIELDS)) {
    byId(name).closest(".field").hidden = unused.includes(name);
  }
  setText(byId("price").labels[0], v.purpose === "refinance" ? "Home value" : "Home price");
}

/** Each hint gives back what was understood, in the unit that was not typed. */
export function showHints(v, index) {
  const otherUnit = (typed, amount, whole, noun) =>
    typed.share === undefined
      ? `${shortPercent(amount / whole, 2)} of the ${noun}`
      : exactDollars(amount);
  const hints = {
    down: v.downPayment !== undefined && otherUnit(v.down, v.downPayment, v.price, "price"),
    balance: "The new loan’s amount",
    current_rate: "Taken as fixed",
    time_left: v.time_left && counted(v.time_left, "payment"),
    current_insurance: "A month",
    fees: v.charges !== undefined && otherUnit(v.fees, v.charges, v.principal, "loan"),
    term: v.term && counted(v.term, "payment"),
    stay: v.stay > v.term ? `The loan ends after ${period(v.term)}` : "Until sold or repaid",
    escrow: v.escrow ? `A month: ${dollars(12 * v.escrow)} a year` : "A month",
    insurance: premiumHint(v),
    product: v.product && `Then it adjusts every ${PRODUCTS[v.product].resets}`,
    share: "Of a price fall",
    index: "Blank follows the curve",
    mortgage_rate: "30-year fixed, today",
    rate_volatility: "Points a year",
    reversion: "A year",
    psa: "Blank: refinancing model",
    spread: "Over the curve",
    servicing: "Of the balance, a year",
    home_volatility: "Of the index, a year",
    rent: "After upkeep",
  };
  for (const [name, hint] of Object.entries(hints)) setText(byId(`${name}-hint`), hint || "");
  const placeholders = {
    insurance: needsInsurance(v) && v.score ? estimatedPremium(v) : null,
    index,
    mortgage_rate: v.curve && usualMortgageRate(v.curve),
  };
  for (const [name, rate] of Object.entries(placeholders)) {
    byId(name).placeholder = typeof rate === "number" ? shortPercent(rate, 3) : "";
  }
  if (v.fall !== undefined) byId("fall-slider").value = 100 * v.fall;
}

function premiumHint({ insurance, principal }) {
  if (insurance === null) return "An estimate. Enter % a year or $ a month";
  if (!insurance || !principal) return "";
  return insurance.share === undefined
    ? `A month: ${shortPercent((12 * insurance.amount) / principal, 2)} a year`
    : `A year: ${dollars((insurance.share * principal) / 12)} a month`;
}
