// Erasing a finished job, once the user has confirmed it.

import { jobPath, send } from "../common/api.js";
import { action, byId, setText } from "../common/dom.js";
import { sentence } from "../common/format.js";
import { forgetRejected } from "./job-source.js";

const dialog = byId("erase");

export function askToErase({ id }) {
  setText(byId("erase-error"), "");
  byId("erase-confirm").onclick = action(() => erase(id));
  dialog.showModal();
}

async function erase(id) {
  try {
    await send(`${jobPath(id)}/record`, { method: "DELETE" });
  } catch (failure) {
    return setText(byId("erase-error"), sentence(failure.message));
  }
  forgetRejected(id);
  location.replace("dashboard");
}

byId("erase-close").addEventListener("click", () => dialog.close());
