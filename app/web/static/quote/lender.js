// The lender's panel. Each part is emptied as soon as its inputs change, and fills when its answer comes.

import { jobAddress } from "../common/api.js";
import { button, byId, el, fill, skeleton, working } from "../common/dom.js";
import { UNITS, dollars, number, percent } from "../common/format.js";
import { estimate, table } from "../common/tables.js";
import { slowest, whenChanged } from "./feed.js";
import { holdUp } from "./offers.js";

/** Gives `show(feed, ...inputs)`, which calls `draw(...inputs)` once the feed is ready. */
function part(id, draw) {
  const show = whenChanged((feed, state, reason, ...inputs) => {
    byId(id).dataset.state = state;
    byId(id).ariaBusy = String(state === "loading");
    fill(byId(id).lastElementChild, state === "ready" ? draw(...inputs) : placeholder(feed));
  });
  return (feed, ...inputs) => show(feed, feed.state, feed.reason, ...inputs);
}

function placeholder(feed) {
  if (feed.state === "idle") return el("p.muted", holdUp(feed));
  if (feed.state !== "failed") return [working(holdUp(feed) || "Pricing…"), skeleton(5)];
  const retry = feed.errors.length === 0 && button("Try again", () => feed.retry(), ".small");
  return [el("p.error", holdUp(feed)), retry];
}

function provenance({ id, result }, text) {
  const shortfall = result.converged ? "" : " The target error was not reached.";
  const link = el("a", { href: jobAddress(id) }, "Open the job");
  return el("p.footnote", `${text}${shortfall} `, link);
}

const showValuation = part("valuation", (job, principal) => {
  const rows = [
    ["Price", job.result.price],
    ["Lifetime cap", job.result.lifetime_cap_option],
    ["First and periodic caps", job.result.periodic_cap_option],
    ["Floor (a gain)", job.result.lifetime_floor_option],
  ];
  const columns = [
    ["Figure", ([name]) => name],
    ["Per 100", ([, figure]) => estimate(figure)],
    ["This loan", ([, figure]) => principal && dollars(toTens((figure.value * principal) / 100))],
  ];
  const fee = estimate(job.result.cap_insurance_fee_bp, UNITS.bp);
  return [
    table("The ARM’s price and options", columns, rows),
    el("p.small", "The lifetime cap is worth ", fee, " a year."),
    provenance(job, `± is one standard error, from ${number(job.result.paths)} paths.`),
  ];
});

// A simulated value is not known to the dollar.
const toTens = (amount) => 10 * Math.round(amount / 10);

const showLadder = part("ladder", (job, principal) => {
  const atClosing = ({ points }) => {
    if (!points) return "Par";
    return (
      principal &&
      `${dollars((Math.abs(points) * principal) / 100)} ${points > 0 ? "paid" : "credit"}`
    );
  };
  const columns = [
    ["Points", ({ points }) => number(points)],
    ["Fair initial rate", ({ solution }) => estimate(solution, UNITS.rate)],
    ["At closing", atClosing],
  ];
  return [
    table("Rate and points ladder", columns, job.result.solutions),
    provenance(job, "Each brings the ARM to par."),
  ];
});

const showDefaultOption = part("default-option", (closedForm, grid) => {
  const option = (contract) => number(contract.default_option, 2);
  const rate = (contract) => percent(contract.contract_rate);
  const rows = [
    ["Fixed-rate option", "frm", option],
    ["CWM option", "cwm", option],
    ["Fixed fair rate", "frm", rate],
    ["CWM fair rate", "cwm", rate],
  ];
  const columns = [
    ["Figure", ([name]) => name],
    ["Closed form", ([, loan, show]) => show(closedForm[loan])],
    ["Grid", ([, loan, show]) => show(grid[loan])],
  ];
  const note =
    "Options are per 100. The quote uses the published closed form, which tends to overstate" +
    " default. The grid solves the same problem numerically.";
  return [table("The option to default", columns, rows), el("p.footnote", note)];
});

export function showLenderPanel({ valuation, ladder, cwm, grid }, { principal }) {
  showValuation(valuation, valuation.value, principal);
  showLadder(ladder, ladder.value, principal);
  showDefaultOption(slowest(cwm, grid), cwm.value, grid.value);
}
