// A tape or a panel: read, shown for review, and then run.

import { FORBIDDEN } from "../common/api.js";
import { action, byId, el, fill, setText, working } from "../common/dom.js";
import { acceptFiles, importFile } from "../common/files.js";
import { counted, linesWithin } from "../common/format.js";
import { Reading, whyUnread } from "../common/reading.js";
import { curveWarnings } from "../common/source.js";
import { checkJson } from "./editor.js";
import { fileReport } from "./file-report.js";
import { keepRejected, sourceOfFile } from "./job-source.js";
import { complaintOf, goToJob, submit } from "./jobs.js";
import { offerMarkets } from "./tape-market.js";
import { inBackground } from "../common/reader.js";

const RATE_SHOCKS_BP = [-300, -200, -100, 100, 200, 300];
const MOST_WARNINGS = 100;
const LONGEST_WARNING = 1000;

const UPLOADS = {
  tape: {
    kind: "portfolio",
    list: "loans",
    noun: "loan",
    verb: "Price",
    offerAssumptions: offerMarkets,
  },
  panel: {
    kind: "reset-response-fit",
    list: "panel",
    noun: "row",
    verb: "Fit",
    offerAssumptions: (use) => use(fitAssumptions()),
  },
};

const dialog = byId("upload");
let open = null;
let reading = null;
let ready = null;
let isAsking = false;

export function acceptUploads() {
  for (const type of Object.keys(UPLOADS))
    acceptFiles(byId(`${type}-drop`), (file) => review(type, file));
  // A file that misses its target would replace the page.
  for (const name of ["dragover", "drop"]) {
    addEventListener(
      name,
      (event) => event.dataTransfer.types.includes("Files") && event.preventDefault(),
    );
  }
  byId("upload-form").addEventListener("submit", (event) => event.preventDefault());
  byId("upload-submit").addEventListener("click", action(run));
  byId("upload-close").addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => {
    if (!dialog.open) for (const work of [open, reading]) work.abort();
  });
}

function fitAssumptions() {
  const hint =
    'Blank shocks report each segment’s smallest, middle and largest. Or list them: ["20%", "40%"].';
  return { request: { shocks: null }, isExample: false, badge: "Defaults", hint };
}

function review(type, file) {
  setText(byId("upload-name"), file.name);
  byId("upload-label").value = "";
  UPLOADS[type].offerAssumptions(showAssumptions, (open = new AbortController()).signal);
  const form = new Reading({
    readAgain: () => read(type, file, form),
    onChange: withdraw,
    takesMapping: true,
  });
  fill(byId("upload-reading"), form.element);
  read(type, file, form);
  dialog.showModal();
}

function showAssumptions({ request, isExample, badge, hint }) {
  setText(byId("upload-badge"), badge);
  setText(byId("upload-hint"), hint);
  byId("upload-badge").classList.toggle("warn", isExample);
  byId("upload-text").value = JSON.stringify(request, null, 2);
}

/** What runs is always what the form says. */
function withdraw() {
  if (isAsking) return;
  reading.abort();
  show(null, el("p.notice", "The answers have changed. Read the file again."));
}

async function read(type, file, form) {
  reading?.abort();
  const { signal } = (reading = new AbortController());
  const upload = UPLOADS[type];
  isAsking = false;
  show(null, working("Reading the file…"));
  try {
    const found = await inBackground(
      "import",
      await importFile(type, file, form.query(), signal),
      upload.list,
    );
    signal.throwIfAborted();
    const report = { name: file.name, noun: upload.noun, ...found.report };
    form.heard();
    show(report.count ? { upload, report, rows: found.rows } : null, fileReport(report));
    dialog.scrollTop = 0; // Its warnings are there, and the button that runs it is always in view.
  } catch (failure) {
    if (signal.aborted) return;
    form.heard(failure);
    form.element.hidden = failure.status === FORBIDDEN;
    isAsking = failure.questions?.length > 0;
    show(null, el(`p.notice.${isAsking ? "warn" : "bad"}`, whyUnread(failure)));
  }
}

function show(runnable, ...report) {
  ready = runnable;
  fill(byId("upload-report"), report);
  setText(byId("upload-error"), "");
  byId("upload-assumptions").hidden = byId("upload-submit").hidden = !ready;
  byId("upload-label").parentElement.hidden = !ready;
  byId("upload-market").hidden = ready?.upload !== UPLOADS.tape;
  if (ready)
    setText(
      byId("upload-submit"),
      `${ready.upload.verb} ${counted(ready.report.count, ready.upload.noun)}`,
    );
}

/** Warnings in the request reach the result, and so its CSV. */
function besideTape(report, assumptions) {
  const warnings = [...curveWarnings(assumptions), ...report.warnings];
  const isShocked = byId("upload-shocks").checked && !("rate_shocks_bp" in assumptions);
  return {
    ...(isShocked && { rate_shocks_bp: RATE_SHOCKS_BP }),
    ...(warnings.length > 0 && { warnings: linesWithin(MOST_WARNINGS, LONGEST_WARNING, warnings) }),
  };
}

async function run() {
  const { upload, report, rows } = ready;
  const rest = byId("upload-text").value.trim();
  try {
    const assumptions = checkJson(rest);
    const source = sourceOfFile(report, assumptions);
    const added = { source, ...(upload === UPLOADS.tape && besideTape(report, assumptions)) };
    const given = [upload.list, ...Object.keys(added)].find((name) => name in assumptions);
    if (given) throw new Error(`Leave out "${given}": the file gives it.`);
    const members = Object.entries(added).map(
      ([name, each]) => `,"${name}":${JSON.stringify(each)}`,
    );
    const comma = Object.keys(assumptions).length ? "," : "";
    const id = await submit(
      upload.kind,
      new Blob([`{"${upload.list}":`, rows, ...members, comma, rest.slice(1)]),
      byId("upload-label").value,
    );
    keepRejected(id, report, source);
    dialog.close();
    goToJob(id);
  } catch (failure) {
    setText(byId("upload-error"), complaintOf(failure));
  }
}
