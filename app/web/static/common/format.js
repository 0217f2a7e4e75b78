// Numbers, dates and names as people read them.

export const NONE = "—";

const formats = new Map();

export function number(value, digits = 0, fewest = digits) {
  const key = `${fewest}-${digits}`;
  if (!formats.has(key)) {
    const options = { minimumFractionDigits: fewest, maximumFractionDigits: digits };
    formats.set(key, new Intl.NumberFormat("en-US", options));
  }
  const text = formats.get(key).format(value);
  return text.replace("-", /[1-9]/.test(text) ? "−" : "");
}

export const dollars = (value, digits = 0) => number(value, digits).replace(/^−?/, "$&$$");

/** For a sentence, where a line could otherwise break after the minus sign. */
export const unbrokenDollars = (value) => dollars(value).replace("−", "−\u2060");

/** With cents only where there are some. */
export const exactDollars = (value) => dollars(value, Math.round(value * 100) % 100 ? 2 : 0);

export const percent = (fraction, digits = 3) => `${number(100 * fraction, digits)}%`;

/** To an eighth at least, and with any further digits that it has. */
export const noteRate = (fraction) => `${number(100 * fraction, 6, 3)}%`;

/** Without trailing zeros. */
export const shortPercent = (fraction, digits = 4) => `${number(100 * fraction, digits, 0)}%`;

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export function period(months) {
  return months % 12 ? counted(months, "month") : counted(months / 12, "year");
}

/** How each unit of a simulated figure is written: the multiplier, decimals and suffix. */
export const UNITS = {
  per100: { scale: 1, digits: 2, suffix: "" },
  fine: { scale: 1, digits: 3, suffix: "" },
  rate: { scale: 100, digits: 3, suffix: "%" },
  share: { scale: 100, digits: 1, suffix: "%" },
  chance: { scale: 100, digits: 2, suffix: "%" },
  bp: { scale: 1, digits: 1, suffix: " bp" },
  asBp: { scale: 10_000, digits: 1, suffix: " bp" },
  years: { scale: 1, digits: 2, suffix: " yr" },
};

export const inUnit = (value, unit) => number(value * unit.scale, unit.digits) + unit.suffix;

/** Rounded up, so that a small error never reads as none. Empty for an exact figure. */
export function errorInUnit(error, unit) {
  const digits = unit.digits + 1;
  const steps = Math.ceil(error * unit.scale * 10 ** digits - 1e-6);
  return steps > 0 ? `± ${number(steps / 10 ** digits, digits)}` : "";
}

export function duration(seconds) {
  if (seconds < 1) return `${number(Math.max(seconds, 0) * 1000)} ms`;
  if (seconds < 60) return `${number(seconds, seconds < 10 ? 1 : 0)} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${Math.floor(seconds % 60)} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function moment(timestamp) {
  const date = new Date(timestamp);
  const isToday = date.toDateString() === new Date().toDateString();
  const day = isToday ? { second: "2-digit" } : { month: "short", day: "numeric" };
  return date.toLocaleString("en-US", { ...day, hour: "numeric", minute: "2-digit" });
}

export function day(isoDate) {
  return new Date(isoDate).toLocaleDateString("en-US", { dateStyle: "medium", timeZone: "UTC" });
}

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const sentence = (text) => capitalised(text).replace(/([^.?!])$/, "$1.");

/** Within a limit of the API's, in characters. */
export function cutTo(length, text) {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length - 1).join("")}…` : text;
}

/** At most `count` lines of `length`. The last says how many did not fit. */
export function linesWithin(count, length, lines) {
  const more = `And ${number(lines.length - count + 1)} more.`;
  const kept = lines.length > count ? [...lines.slice(0, count - 1), more] : lines;
  return kept.map((line) => cutTo(length, line));
}

/** A field's name in words: "max_rate" is "Max rate". */
export function words(name) {
  return capitalised(name.replace(/_bp$/, " (bp)").replace(/[_.-]/g, " "));
}
