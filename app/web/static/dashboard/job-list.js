// The live list of jobs, with its filters and pages.

import { titleOf } from "../results/kinds.js";
import { hasEnded, jobAddress } from "../common/api.js";
import { action, button, byId, el, fill, setText, skeleton } from "../common/dom.js";
import { capitalised, moment, sentence } from "../common/format.js";
import {
  STATUSES,
  cancel,
  downloadCsv,
  progressBar,
  runAgain,
  runTime,
  statusBadge,
} from "./jobs.js";
import { poll } from "./poll.js";

const PAGE_SIZE = 12;
const EVERY_SECONDS = 1;

const query = new URLSearchParams(location.search);
const filters = { status: query.get("status") ?? "", kind: query.get("kind") ?? "" };
const rows = new Map();
let cursors = [];
let nextCursor = null;
let stop = () => {};

export function followJobs() {
  if (!STATUSES.includes(filters.status)) filters.status = "";
  setOptions("status", "All statuses", STATUSES, capitalised);
  offerKinds([]);
  for (const name of Object.keys(filters)) {
    byId(`${name}-filter`).addEventListener("change", ({ target }) => {
      filters[name] = target.value;
      const search = String(new URLSearchParams(chosenFilters()));
      history.replaceState(null, "", search ? `?${search}` : location.pathname);
      turnTo([]);
    });
  }
  byId("newer").addEventListener("click", () => turnTo(cursors.slice(0, -1)));
  byId("older").addEventListener("click", () => nextCursor && turnTo([...cursors, nextCursor]));
  fill(byId("no-jobs"), skeleton(6));
  turnTo([]);
}

export function offerKinds(kinds) {
  setOptions("kind", "All kinds", new Set([...kinds, filters.kind].filter(Boolean)), titleOf);
}

function setOptions(name, all, values, label) {
  const options = [...values].map((value) => el("option", { value }, label(value)));
  fill(byId(`${name}-filter`), el("option", { value: "" }, all), options).value = filters[name];
}

const chosenFilters = () => Object.entries(filters).filter(([, value]) => value);

function turnTo(trail) {
  [cursors, nextCursor] = [trail, null];
  byId("jobs").dataset.state = "loading";
  refresh();
}

function refresh() {
  const search = new URLSearchParams([...chosenFilters(), ["limit", PAGE_SIZE]]);
  if (cursors.length) search.set("cursor", cursors.at(-1));
  stop();
  stop = poll(`v1/jobs?${search}`, EVERY_SECONDS, show, showHoldUp);
}

function showHoldUp(reason) {
  byId("jobs").dataset.state = "waiting";
  byId("hold-up").hidden = false;
  setText(byId("hold-up"), `The list is not up to date. ${sentence(reason)}`);
}

function show({ jobs, next_cursor }) {
  nextCursor = next_cursor;
  byId("jobs").dataset.state = "ready";
  byId("hold-up").hidden = true;
  byId("job-table").hidden = jobs.length === 0;
  fill(byId("no-jobs"), jobs.length === 0 && emptyState());
  byId("job-pager").hidden = !cursors.length && !next_cursor;
  byId("newer").disabled = !cursors.length;
  byId("older").disabled = !next_cursor;
  setText(byId("page-number"), `Page ${cursors.length + 1}`);
  placeRows(jobs);
}

function emptyState() {
  if (cursors.length) return el("p.empty", el("strong", "No older jobs"));
  if (chosenFilters().length) {
    return el("p.empty", el("strong", "No jobs match"), "Try another status or kind.");
  }
  return el(
    "p.empty",
    el("strong", "No jobs yet"),
    "Start one from an example, or upload a loan tape.",
  );
}

/** Rows are changed in place, so that a refresh takes neither the focus nor a click. */
function placeRows(jobs) {
  const body = byId("job-rows");
  for (const [id, row] of rows) {
    if (jobs.some((job) => job.id === id)) continue;
    row.element.remove();
    rows.delete(id);
  }
  jobs.forEach((job, position) => {
    if (!rows.has(job.id)) rows.set(job.id, new Row(job));
    const row = rows.get(job.id);
    row.show(job);
    const occupant = body.children[position] ?? null;
    if (occupant !== row.element) body.insertBefore(row.element, occupant);
  });
}

/** What can be done with a job in its present state. */
function nextStep(job) {
  if (!hasEnded(job)) return ["Cancel", cancel];
  return job.status === "succeeded" ? ["Download CSV", downloadCsv] : ["Run again", runAgain];
}

class Row {
  #job = null;
  #status = el("td.text.state");
  #submitted = el("td.submitted");
  #runTime = el("td.run-time");
  #button = button(
    "",
    action(() => nextStep(this.#job)[1](this.#job).finally(refresh)),
    ".small",
  );

  constructor({ id, kind }) {
    const link = el("a", { href: jobAddress(id) }, titleOf(kind));
    const name = el(
      "th.text",
      { scope: "row", id: `job-${id}` },
      link,
      " ",
      el("code", id.slice(0, 8)),
    );
    this.#button.setAttribute("aria-describedby", name.id);
    const cells = [this.#status, this.#submitted, this.#runTime, el("td.step", this.#button)];
    this.element = el("tr", name, cells);
  }

  show(job) {
    if (JSON.stringify(job) === JSON.stringify(this.#job)) return;
    this.#job = job;
    fill(
      this.#status,
      el("div.inline", statusBadge(job), job.status === "running" && progressBar(job)),
      job.error && el("p.why", { title: job.error }, job.error),
    );
    fill(this.#submitted, el("time", { datetime: job.created_at }, moment(job.created_at)));
    setText(this.#runTime, runTime(job));
    setText(this.#button, nextStep(job)[0]);
  }
}
