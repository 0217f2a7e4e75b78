// The charts: where the ARM's payment could go, and the CWM under a fall in house prices.

import { COLOURS, Chart, band, line } from "../common/charts.js";
import { byId, setText } from "../common/dom.js";
import { dollars, period, shortPercent } from "../common/format.js";
import { slowest, whenChanged } from "./feed.js";
import { holdUp } from "./offers.js";
import { FALL_MONTHS } from "./requests.js";

const PAPER_HEIGHT = 185;
const MONEY = { tickformat: "$,.0f" };
const RANGE_NOTE =
  "The shaded range holds 9 in 10 simulated paths at each year’s end, and the darker part half." +
  " The paths are those that the curve implies for pricing: they are not a forecast.";

const years = (end) => ({
  title: "Years from closing",
  range: [0, end],
  hoverformat: ".1f",
  unifiedhovertitle: { text: "After %{x:.1f} years" },
});

function mounted(id, title, paperWidth, options) {
  const chart = new Chart(title, options).onPaper(paperWidth, PAPER_HEIGHT);
  byId(id).append(chart.element);
  return chart;
}

const armChart = mounted("arm-chart", "The ARM’s monthly payment over time", 1100, {
  showTitle: false,
});
const paymentChart = mounted("payment-chart", "Monthly payment", 540);
const equityChart = mounted("equity-chart", "Equity in the home", 540);

/** Returns whether the section has its answer. If it is held up, its story says why. */
function settle(name, feed) {
  byId(`${name}-outlook`).dataset.state = feed.state;
  if (holdUp(feed)) setText(byId(`${name}-story`), holdUp(feed));
  return feed.state === "ready";
}

export function showArmOutlook({ arm, worstCase, fixed, valuation }, v) {
  const wait = valuation.state === "loading" ? "Simulating the range…" : holdUp(valuation);
  const isReady = settle("arm", slowest(arm, worstCase));
  const note = valuation.value ? RANGE_NOTE : `The simulated range is not shown yet. ${wait}`;
  setText(byId("arm-range-note"), isReady ? note : "");
  if (!isReady) return;
  setText(byId("arm-story"), armStory(arm.value));
  drawArm(arm.value, worstCase.value, fixed.value, valuation.value, v.principal);
}

function armStory({ monthly_payment, payment_levels, worst_case }) {
  return (
    `It starts at ${dollars(monthly_payment)} a month. If the index stays where it is, it settles` +
    ` at ${dollars(payment_levels.at(-1).payment)}. The caps keep it to ${dollars(worst_case.payment)} at most.`
  );
}

/** A point for every month, so that the tooltip has every line wherever it is. */
function payments(name, quote, colour, dash) {
  const amounts = quote.payment_levels.flatMap((level) => Array(level.count).fill(level.payment));
  const x = [0, ...amounts.map((_, month) => (month + 1) / 12)];
  return line(name, x, [amounts[0], ...amounts], colour, { dash, shape: "vh" });
}

const drawArm = whenChanged((held, worst, fixed, valuation, principal) => {
  const traces = [
    valuation && ranges(valuation.result.bands, principal),
    fixed && payments("Fixed-rate", fixed, COLOURS.slate, "dot"),
    payments("Worst case", worst, COLOURS.red, "dash"),
    payments("If the index stays put", held, COLOURS.blue),
  ];
  armChart.draw(traces, { x: years(held.schedule.length / 12), y: MONEY });
});

/** The valuation is of a principal of 100. */
function ranges(bands, principal) {
  const x = bands.map((each) => each.year);
  const at = (level) => bands.map((each) => (each.payment[level] * principal) / 100);
  return [
    ...band("Simulated range", x, at("p5"), at("p95"), COLOURS.blue),
    ...band(null, x, at("p25"), at("p75"), COLOURS.blue),
  ];
}

export function showCwmOutlook({ statement }, v) {
  if (!settle("cwm", statement)) return;
  setText(byId("cwm-story"), cwmStory(statement.value.months, v.fall));
  drawCwm(statement.value.months);
}

function cwmStory(months, fall) {
  const low = months.reduce((lowest, each) => (each.index < lowest.index ? each : lowest));
  if (low.index === 1) return "With no fall, the CWM’s payment stays at its most.";
  const isWhole = 1 - low.index > fall - 1e-6;
  return (
    `After a fall of ${shortPercent(1 - low.index, 1)}${isWhole ? ` over ${period(FALL_MONTHS)}` : ""},` +
    ` the CWM costs ${dollars(low.cwm.payment)} a month against the fixed-rate loan’s ${dollars(low.frm.payment)},` +
    ` and leaves equity of ${dollars(low.cwm.equity)} against ${dollars(low.frm.equity)}.`
  );
}

const drawCwm = whenChanged((months) => {
  const pair = (rows, figure) => {
    const x = rows.map((row) => row.month / 12);
    return [
      line(
        "Fixed-rate",
        x,
        rows.map((row) => row.frm[figure]),
        COLOURS.slate,
        { dash: "dot" },
      ),
      line(
        "CWM",
        x,
        rows.map((row) => row.cwm[figure]),
        COLOURS.teal,
      ),
    ];
  };
  const x = years(months.at(-1).month / 12);
  const y = { ...MONEY, rangemode: "tozero" };
  paymentChart.draw(pair(months.slice(1), "payment"), { x, y });
  equityChart.draw(pair(months, "equity"), { x, y });
});
