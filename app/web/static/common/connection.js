// Says when the service cannot be reached, and watches for its return.

import { byId } from "./dom.js";

const PROBE_SECONDS = 1;
const PROBE_TIMEOUT_MS = 5000;

let probing = null;

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

/** Shows the banner, and resolves once the service answers again. */
export function connectionLost() {
  probing ??= probe().then(() => (probing = null));
  return probing;
}

async function probe() {
  byId("unreachable").hidden = false;
  do await pause(PROBE_SECONDS);
  while (!(await isAlive()));
  byId("unreachable").hidden = true;
}

function isAlive() {
  const options = { cache: "no-store", signal: AbortSignal.timeout(PROBE_TIMEOUT_MS) };
  return fetch("healthz", options).then(
    (response) => response.ok,
    () => false,
  );
}
