// Parses answers that may run to tens of megabytes, and hands the page only what it shows.

const HISTOGRAM_BINS = 40;
const LONGEST_REQUEST = 60_000;
const ROWS_IN_OUTLINE = 3;

let loans = [];

const parse = async (blob) => JSON.parse(await blob.text());

const TASKS = {
  /** The rows stay JSON, ready to be posted. */
  async import(blob, list) {
    const { [list]: rows, notes, rejected, warnings = [] } = await parse(blob);
    const report = {
      count: rows.length,
      warnings,
      notes,
      rejected,
      rejectedCount: rejected.length,
    };
    return { report, rows: new Blob([JSON.stringify(rows)]) };
  },

  /** A portfolio's loans stay here, for the `loans` task. */
  async job(blob) {
    const job = await parse(blob);
    if (job.kind === "portfolio" && job.result?.loans) {
      ({ loans, ...job.result } = job.result);
      job.result.histogram = histogram(loans.filter((loan) => loan.price));
    }
    if (job.kind === "delinquency-forecast" && job.result) {
      const totalsOnly = ({ id, segment, vintage, resets, total }) => ({
        id,
        segment,
        vintage,
        resets,
        total,
      });
      for (const list of ["loans", "cohorts"]) job.result[list] = job.result[list]?.map(totalsOnly);
    }
    return job;
  },

  loans({ search, order }, start, size) {
    const sought = search.trim().toLowerCase();
    let found = loans.filter((loan) => (loan.id ?? "").toLowerCase().includes(sought));
    if (order === "unvalued") found = found.filter((loan) => loan.error);
    else if (order) found = sorted(found, ...order.split(":"));
    return { rows: found.slice(start, start + size), count: found.length };
  },

  /** Indented. If that would be too long to show, its lists are cut and `isWhole` is false. */
  async request(blob) {
    const isWhole = blob.size <= LONGEST_REQUEST;
    const request = JSON.parse(await blob.text(), isWhole ? keepLongIntegers : undefined);
    return { isWhole, text: JSON.stringify(request, isWhole ? undefined : shorten, 2) };
  },
};

/** A seed may have more digits than a JavaScript number holds. */
function keepLongIntegers(_, value, context) {
  const isRounded = Number.isInteger(value) && !Number.isSafeInteger(value);
  return isRounded && JSON.rawJSON ? JSON.rawJSON(context.source) : value;
}

function shorten(_, value) {
  if (!Array.isArray(value) || value.length <= 2 * ROWS_IN_OUTLINE) return value;
  const more = (value.length - ROWS_IN_OUTLINE).toLocaleString("en-US");
  return [...value.slice(0, ROWS_IN_OUTLINE), `… and ${more} more`];
}

function sorted(found, figure, direction) {
  const sign = direction === "down" ? -1 : 1;
  const size = (loan) => loan[figure].value ?? loan[figure];
  const valued = found.filter((loan) => !loan.error).sort((a, b) => sign * (size(a) - size(b)));
  return [...valued, ...found.filter((loan) => loan.error)];
}

/** Balance by price, in bins of a round width. */
function histogram(valued) {
  const low = valued.reduce((least, loan) => Math.min(least, loan.price.value), Infinity);
  const high = valued.reduce((most, loan) => Math.max(most, loan.price.value), -Infinity);
  const width = [0.25, 0.5, 1, 2, 5, 10].find((each) => each * HISTOGRAM_BINS > high - low) ?? 25;
  const bins = new Map();
  for (const { price, balance } of valued) {
    const middle = (Math.floor(price.value / width) + 0.5) * width;
    bins.set(middle, (bins.get(middle) ?? 0) + balance);
  }
  return { width, prices: [...bins.keys()], balances: [...bins.values()] };
}

onmessage = async ({ data: { id, task, inputs } }) => {
  try {
    postMessage({ id, value: await TASKS[task](...inputs) });
  } catch (failure) {
    postMessage({ id, error: `The answer could not be read: ${failure.message}` });
  }
};
