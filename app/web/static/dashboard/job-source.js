// A job's `source`: its file and what a reader should know, which a shared link then has too.

import { counted, cutTo, linesWithin } from "../common/format.js";
import { describeSet } from "../common/sets.js";
import { ON_EXAMPLE_CURVE, curveWarnings } from "../common/source.js";
import { inTab } from "../common/storage.js";

const MOST_LINES = 100;
const LONGEST_LINE = 2000;
const LONGEST_NAME = 255;
const REJECTED_IN_TAB = 1000;

// A source has one list. These mark its lines that are detail, so that they drown no warning.
const NOTE = "How it was read: ";
const REJECTED = "Left out: ";

const within = (lines) => linesWithin(MOST_LINES, LONGEST_LINE, [...new Set(lines)]);

/** A report's warnings, with the first of all: that rows are missing from every total. */
function warningsOf({ rejectedCount, warnings }) {
  const leftOut = `This job leaves out ${counted(rejectedCount, "row")} that could not be read.`;
  return rejectedCount ? [leftOut, ...warnings] : warnings;
}

export function sourceOfFile(report, request) {
  const rejected = ({ row, column, message }) =>
    `${REJECTED}row ${row}${column ? `, ${column}` : ""}: ${message}`;
  const warnings = within([
    ...curveWarnings(request),
    ...warningsOf(report),
    ...report.notes.map((note) => NOTE + note),
    ...report.rejected.map(rejected),
  ]);
  return { file: cutTo(LONGEST_NAME, report.name), warnings };
}

/** A stored request has its set spelled out, so the set's name and warnings go along here. */
export function sourceAgain({ source, assumptions: set }) {
  const ofSet = set ? [`This began as a job on ${describeSet(set)}.`, ...set.warnings] : [];
  return { ...source, warnings: within([...ofSet, ...(source?.warnings ?? [])]) };
}

/** It is now the user's own job, and may have another curve. `job` is null for an example. */
export function sourceOfEdit(job, request) {
  const { file, warnings } = sourceAgain(job ?? {});
  const edited = file ? ["The request was edited after its file was read."] : [];
  const kept = warnings.filter((line) => line !== ON_EXAMPLE_CURVE);
  return { file, warnings: within([...curveWarnings(request), ...edited, ...kept]) };
}

export function partsOf(source) {
  const lines = source?.warnings ?? [];
  const marked = (mark) =>
    lines.filter((line) => line.startsWith(mark)).map((line) => line.slice(mark.length));
  return {
    warnings: lines.filter((line) => !line.startsWith(NOTE) && !line.startsWith(REJECTED)),
    notes: marked(NOTE),
    rejected: marked(REJECTED),
  };
}

/** The tab keeps rejected rows only when the job has no room for them. */
export function keepRejected(jobId, { rejected }, source) {
  const isCut = partsOf(source).rejected.length < rejected.length;
  inTab.write(`rejected:${jobId}`, isCut ? rejected.slice(0, REJECTED_IN_TAB) : null);
}

export const rejectedInTab = (jobId) => inTab.read(`rejected:${jobId}`);

export const forgetRejected = (jobId) => inTab.write(`rejected:${jobId}`, null);
