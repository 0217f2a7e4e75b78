// The service at a glance: workers, the queue and the cache.

import { call } from "../common/api.js";
import { byId, el, fill, setText } from "../common/dom.js";
import { NONE, counted, duration, number, percent } from "../common/format.js";
import { tiles } from "../common/tables.js";
import { poll } from "./poll.js";

const EVERY_SECONDS = 2;
const LABELS = ["Workers", "Running", "Queue depth", "Cache hit rate"];

export function followService() {
  const unknown = (remark) =>
    fill(byId("service"), tiles(...LABELS.map((label) => [label, NONE, remark])));
  unknown("Loading…");
  poll(
    (options) => call("v1/status", options),
    EVERY_SECONDS,
    show,
    () => unknown("Not known just now"),
  );
}

function showWarnings({ stalled_jobs, longest_wait_seconds, warnings }) {
  const stalled =
    `${counted(stalled_jobs, "job")} stalled, the longest for` +
    ` ${duration(longest_wait_seconds)}. See the workers’ log.`;
  const text = [stalled_jobs > 0 && stalled, ...warnings].filter(Boolean).join("\n");
  setText(byId("service-warnings"), text);
  byId("service-warnings").hidden = !text;
}

function show(status) {
  const { workers, running_jobs, queued_jobs, queue_depth, oldest_queued_seconds, cache } = status;
  showWarnings(status);
  const oldest =
    oldest_queued_seconds === null ? "" : `, the oldest for ${duration(oldest_queued_seconds)}`;
  const asked = cache.hits + cache.misses;
  const figures = [
    [
      number(workers),
      workers ? "Ready for work" : el("span.error", "None is ready: jobs will wait"),
    ],
    [number(running_jobs), `${counted(queued_jobs, "job")} queued${oldest}`],
    [number(queue_depth), "Slices waiting for a worker"],
    [
      cache.hit_rate === null ? NONE : percent(cache.hit_rate, 0),
      asked ? `${number(cache.hits)} of ${counted(asked, "request")}` : "No requests yet",
    ],
  ];
  fill(byId("service"), tiles(...LABELS.map((label, index) => [label, ...figures[index]])));
}
