// The dialog in which a request is changed before it is submitted.

import { titleOf } from "../results/kinds.js";
import { action, byId, setText } from "../common/dom.js";
import { sourceOfEdit } from "./job-source.js";
import { complaintOf, goToJob, submit, withMembers } from "./jobs.js";

const text = byId("editor-text");
let kind = null;
let original = null;

/** `job` is the one whose request this is, if any. */
export function editRequest(ofKind, json, job = null) {
  [kind, original] = [ofKind, job];
  byId("editor-label").value = job?.label ?? "";
  text.value = json;
  text.setSelectionRange(0, 0);
  setText(byId("editor-title"), titleOf(kind));
  complain("");
  byId("editor").showModal();
  text.scrollTop = 0;
}

function complain(message) {
  setText(byId("editor-error"), message);
  text.ariaInvalid = message ? "true" : null;
}

/** Throws unless it is a JSON object. The text itself is what is sent, so no number is rounded. */
export function checkJson(json) {
  let parsed;
  try {
    parsed = JSON.parse(json);
  } catch (failure) {
    throw new Error(`This is not valid JSON. ${failure.message}`);
  }
  if (parsed?.constructor !== Object) throw new Error("This must be a JSON object, in braces.");
  return parsed;
}

async function submitEdited() {
  try {
    const json = text.value.trim();
    const request = checkJson(json);
    const isAsTyped = "source" in request || Object.keys(request).length === 0;
    const body = isAsTyped ? json : withMembers(json, { source: sourceOfEdit(original, request) });
    const id = await submit(kind, body, byId("editor-label").value);
    byId("editor").close();
    goToJob(id);
  } catch (failure) {
    complain(complaintOf(failure));
  }
}

// Enter in the label would otherwise reload the page.
byId("editor-form").addEventListener("submit", (event) => event.preventDefault());
byId("editor-submit").addEventListener("click", action(submitEdited));
byId("editor-close").addEventListener("click", () => byId("editor").close());
