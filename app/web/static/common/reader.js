// Hands large JSON to a worker, so that parsing it does not freeze the page.

const waiting = new Map();
let worker = null;
let lastId = 0;

/** Runs one of the tasks in reader-worker.js. */
export function inBackground(task, ...inputs) {
  worker ??= startWorker();
  worker.postMessage({ id: ++lastId, task, inputs });
  return new Promise((resolve, reject) => waiting.set(lastId, { resolve, reject }));
}

function startWorker() {
  const started = new Worker(new URL("reader-worker.js", import.meta.url));
  started.onmessage = ({ data: { id, value, error } }) => {
    if (error) waiting.get(id).reject(new Error(error));
    else waiting.get(id).resolve(value);
    waiting.delete(id);
  };
  started.onerror = () => {
    for (const { reject } of waiting.values()) reject(new Error("The answer could not be read."));
    waiting.clear();
    worker = null;
  };
  return started;
}
