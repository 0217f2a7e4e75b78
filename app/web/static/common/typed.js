// Reads amounts as people type them. Each reader throws a Mistake that says how to mend the text.

import { exactDollars, shortPercent } from "./format.js";

export class Mistake extends Error {}

const MONEY =
  /^(?:us)?\$?\s*(\d{1,3}(?:[, ]\d{3})+|\d*)(\.\d*)?\s*(k|mm?|thousand|million)?\s*(?:\$|usd)?$/;
const EXPONENTS = { k: 3, thousand: 3, m: 6, mm: 6, million: 6 };
const DECIMAL = String.raw`[+-]?(?:\d+[.,]?\d*|[.,]\d+)`;
const PERCENT = new RegExp(String.raw`^(${DECIMAL})\s*(%|percent|bps?)?$`);
const TERM = /^(\d+(?:\.\d+)?)[\s-]*(y|yrs?|years?|m|mos?|months?)?$/;
const LONGEST_TERM_YEARS = 50;

const tidy = (text) => text.normalize("NFKC").trim().toLowerCase().replace(/[−–]/g, "-");

/** Shifting the exponent makes "2.75" the very same number as 0.0275. */
const shifted = (digits, exponent) => Number(`${digits}e${exponent}`);

export function readMoney(text, low, high) {
  const [, whole = "", decimals = "", suffix] = tidy(text).match(MONEY) ?? [];
  // "500.000" is half a million in much of the world, so it is not taken for $500.
  if (!/\d/.test(whole + decimals) || (!suffix && decimals.length > 3)) {
    throw new Mistake("Enter an amount, such as $500,000 or 500k.");
  }
  const amount = shifted(whole.replace(/\D/g, "") + decimals, EXPONENTS[suffix] ?? 0);
  return within(toCents(amount), low, high, exactDollars);
}

/** A bare number is in percent. Below `doubtfulBelow` it could be a fraction, and is queried. */
export function readPercent(text, low, high, doubtfulBelow = 0) {
  const [, written, unit] = tidy(text).match(PERCENT) ?? [];
  if (!written) throw new Mistake("Enter a percentage, such as 5.25%.");
  const digits = written.replace(",", ".");
  if (!unit && Number(digits) > 0 && Number(digits) < doubtfulBelow) {
    throw new Mistake(`Write ${shortPercent(Number(digits))} or ${digits}%, whichever you mean.`);
  }
  return within(shifted(digits, unit?.startsWith("bp") ? -4 : -2), low, high, shortPercent);
}

/** `{share}` for a percentage and `{amount}` for money. A bare number to `bareUpTo` is a share. */
export function readShareOrMoney(text, bareUpTo) {
  const written = tidy(text);
  const [, digits, unit] = written.match(PERCENT) ?? [];
  if (written.startsWith("-")) throw new Mistake("This cannot be negative.");
  if (unit || (digits && !digits.includes(",") && !/\.\d{3}$/.test(digits) && digits <= bareUpTo)) {
    return { share: readPercent(written, 0, 1, 1) };
  }
  try {
    return { amount: readMoney(written, 0, Infinity) };
  } catch {
    throw new Mistake("Enter dollars or a percentage, such as $8,000 or 2%.");
  }
}

/** In months. A bare number is years, unless no loan runs for that many. */
export function readTerm(text) {
  const [, count, unit] = tidy(text).match(TERM) ?? [];
  if (!count) throw new Mistake("Enter a term, such as 30 years or 360 months.");
  const isInMonths = unit ? unit.startsWith("m") : count > LONGEST_TERM_YEARS;
  const months = count * (isInMonths ? 1 : 12);
  if (!Number.isInteger(months)) throw new Mistake("Enter a whole number of months.");
  if (months < 12 || months > 12 * LONGEST_TERM_YEARS) {
    throw new Mistake(`Enter 1 to ${LONGEST_TERM_YEARS} years.`);
  }
  return months;
}

export function readCaps(text) {
  const points = tidy(text)
    .replaceAll("%", "")
    .trim()
    .split(/\s*[/-]\s*|\s+/);
  const isSize = (each) => /^\d{1,2}(\.\d{1,4})?$/.test(each) && each <= 20;
  if (![2, 3].includes(points.length) || !points.every(isSize)) {
    throw new Mistake("Enter caps of up to 20 points, such as 2/1/5.");
  }
  return points.map(Number).join("/");
}

/** In percent of the PSA standard. */
export function readSpeed(text) {
  const [, speed] = tidy(text).match(/^(\d+(?:\.\d+)?)\s*%?\s*(?:psa)?$/) ?? [];
  if (!speed || speed > 1600 || (speed > 0 && speed < 10)) {
    throw new Mistake("Enter 0, or 10 to 1600 PSA.");
  }
  return Number(speed);
}

export const toCents = (amount) => Math.round(100 * amount) / 100;

function within(value, low, high, show) {
  if (value < low) throw new Mistake(`Enter at least ${show(low)}.`);
  if (value > high) throw new Mistake(`Enter at most ${show(high)}.`);
  return value;
}

/** Reads `texts` by `fields`, each with a `read`. Gives the values read, and the other fields' errors. */
export function readAll(fields, texts) {
  const [values, errors] = [{}, {}];
  for (const [name, field] of Object.entries(fields)) {
    try {
      values[name] = field.read(texts[name]);
    } catch (failure) {
      if (!(failure instanceof Mistake)) throw failure;
      errors[name] = failure.message;
    }
  }
  return { values, errors };
}

export function percentField(example, low, high, doubtfulBelow = 0) {
  const read = (text) => readPercent(text, low, high, doubtfulBelow);
  return { example, read, write: (value) => shortPercent(value, 8) };
}

/** The same field, starting blank. Blank is read as null. */
export function optional({ read, write = String }) {
  return {
    example: "",
    read: (text) => (text.trim() ? read(text) : null),
    write: (value) => (value === null ? "" : write(value)),
  };
}
