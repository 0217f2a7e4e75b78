// How an uploaded file was read. The job knows only the rows that were kept, so the tab keeps the rest.

import { el } from "../common/dom.js";
import { counted, number } from "../common/format.js";
import { inTab } from "../common/storage.js";
import { notes, rejectedRows } from "../common/tables.js";

const REJECTED_KEPT = 1000;

export function rememberFile(jobId, report) {
  const keep = (most) =>
    inTab.write(`file:${jobId}`, { ...report, rejected: report.rejected.slice(0, most) });
  return keep(REJECTED_KEPT) || keep(0);
}

export const rememberedFile = (jobId) => inTab.read(`file:${jobId}`);

export function fileReport({ count, noun, rejected, rejectedCount, warnings = [], notes: lines }) {
  const isCut = rejected.length < rejectedCount;
  return [
    el(
      `p.notice${rejectedCount || !count ? ".warn" : ""}`,
      el("strong", `${counted(count, noun)} read. `),
      rejectedCount
        ? `${counted(rejectedCount, "row")} rejected and left out.`
        : "No row was rejected.",
      isCut && ` The first ${number(rejected.length)} are listed.`,
    ),
    warnings.length > 0 &&
      el("div.notice.warn", el("strong", "Check before you go on"), notes(warnings)),
    rejected.length > 0 && rejectedRows(rejected),
    lines.length > 0 && el("div.stack.snug", el("h3", "How it was read"), notes(lines)),
  ];
}
