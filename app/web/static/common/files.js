// Files in and out of the page.

import { send } from "./api.js";
import { el } from "./dom.js";
import { counted } from "./format.js";
import { notes, rejectedRows } from "./tables.js";

const KEEP_DOWNLOAD_MS = 60_000;

/** Fetched and then saved, because a plain link could not carry the key. */
export async function download(path, fileName, options) {
  save(await send(path, options), fileName);
}

export function save(blob, fileName) {
  const address = URL.createObjectURL(blob);
  el("a", { href: address, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(address), KEEP_DOWNLOAD_MS);
}

/** Makes a label with a file input in it take a chosen file, or one dropped on `target`. */
export function acceptFiles(zone, onFile, target = zone) {
  const input = zone.querySelector("input");
  input.addEventListener("change", () => {
    const [file] = input.files;
    input.value = ""; // So that the same file, once mended, can be chosen again.
    if (file) onFile(file);
  });
  target.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.add("over");
  });
  target.addEventListener("dragleave", () => zone.classList.remove("over"));
  target.addEventListener("drop", (event) => {
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    zone.classList.remove("over");
    onFile(file);
  });
}

/** `query` is URLSearchParams. Resolves to the answer as a Blob. */
export async function importFile(kind, file, query, signal) {
  // Found out first, since fetch would report an unreadable file as a lost connection.
  await file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => {
      throw new Error("The file could not be opened. If it has changed, choose it again.");
    });
  const path = `v1/imports/${kind}?${query}`;
  return send(path, { body: file, type: "application/octet-stream", signal }).catch((failure) => {
    signal.throwIfAborted();
    failure.message = failure.message.replace(/^file: (?=is |has )/, "It ").replace(/^file: /, "");
    throw failure;
  });
}

/** An import's warnings and rejected rows, and its notes in a fold. */
export function howItWasRead(read) {
  return [
    read.warnings?.map((text) => el("p.notice.warn", text)),
    read.rejected.length > 0 && [
      el("p.error", `${counted(read.rejected.length, "row")} left out:`),
      rejectedRows(read.rejected),
    ],
    read.notes.length > 0 && el("details", el("summary", "How it was read"), notes(read.notes)),
  ];
}
