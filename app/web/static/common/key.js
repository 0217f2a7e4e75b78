// The API key: asked for when the service refuses a call, and only ever sent in a header.

import { byId } from "./dom.js";
import { inTab, onDevice } from "./storage.js";

const dialog = byId("key-dialog");
const input = byId("key");

let key = inTab.read("key") ?? onDevice.read("key");
let asking = null;
let answer = null;

export const currentKey = () => key;

/** Resolves once there is a key other than the one that was refused. */
export function anotherKey(refused) {
  if (key && key !== refused) return Promise.resolve();
  asking ??= new Promise((resolve) => {
    answer = resolve;
    keep(null);
    ask(refused ? "That key was not accepted. Check it and try again." : "");
  });
  return asking;
}

function keep(newKey, isLasting = false) {
  key = newKey;
  inTab.write("key", isLasting ? null : key);
  onDevice.write("key", isLasting ? key : null);
  byId("forget-key").hidden = !key;
}

function ask(complaint) {
  byId("key-error").textContent = complaint;
  input.ariaInvalid = complaint ? "true" : null;
  if (!dialog.open) dialog.showModal();
  input.focus();
}

byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  const typed = input.value.trim().replace(/^Bearer\s+/i, "");
  if (!typed) return ask("Enter a key.");
  if (/[^ -~]/.test(typed)) return ask("A key has only plain letters, digits and punctuation.");
  keep(typed, byId("keep-key").checked);
  input.value = "";
  asking = null;
  dialog.close();
  answer();
});

dialog.addEventListener("close", () => (byId("key-needed").hidden = !asking || dialog.open));
byId("key-later").addEventListener("click", () => dialog.close());
byId("enter-key").addEventListener("click", () => ask(""));
byId("forget-key").hidden = !key;
byId("forget-key").addEventListener("click", () => {
  keep(null);
  location.reload();
});
