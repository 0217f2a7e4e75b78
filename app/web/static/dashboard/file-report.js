// How an uploaded file was read, for review before anything runs.

import { el } from "../common/dom.js";
import { counted } from "../common/format.js";
import { notes, rejectedRows } from "../common/tables.js";

export function fileReport({ count, noun, rejected, rejectedCount, warnings, notes: lines }) {
  return [
    el(
      `p.notice${rejectedCount || !count ? ".warn" : ""}`,
      el("strong", `${counted(count, noun)} read. `),
      rejectedCount
        ? `${counted(rejectedCount, "row")} rejected and left out.`
        : "No row was rejected.",
    ),
    warnings.length > 0 &&
      el("div.notice.warn", el("strong", "Check before you go on"), notes(warnings)),
    rejected.length > 0 && rejectedRows(rejected),
    lines.length > 0 &&
      el("details", { open: !warnings.length }, el("summary", "How it was read"), notes(lines)),
  ];
}
