"""One worker process. The supervisor runs this module."""

import contextlib
import gc
import logging
import signal
import time
import uuid

from redis import RedisError

from app.jobs.connection import connect
from app.jobs.kinds import JOB_KINDS
from app.jobs.store import JobStore
from app.logs import configure_logging
from app.settings import Settings
from workers.actors import make_worker
from workers.lifeline import terminate_with_supervisor
from workers.slice_runner import run_slice

# Long enough to sit out a stalled server, which would otherwise strand a fetched message.
_REDIS_TIMEOUT_SECONDS = 60
_HEARTBEAT_SECONDS = 1
_FINISH_SLICE_MS = 4_000

log = logging.getLogger("workers.process")


def main() -> None:
    terminate_with_supervisor()
    configure_logging()
    settings = Settings()
    for kind in JOB_KINDS.values():
        kind.warm_up()
    gc.freeze()  # What is loaded lives as long as the process: the collector need never scan it.

    url = settings.required_redis_url()
    store = JobStore(connect(url, _REDIS_TIMEOUT_SECONDS), settings.retention_seconds)
    worker = make_worker(
        connect(url, _REDIS_TIMEOUT_SECONDS, as_text=False),
        lambda job_id, number: run_slice(store, settings.job_timeout_seconds, job_id, number),
    )
    # This thread must notice SIGTERM promptly, so it does not wait out a stall.
    upkeep = JobStore(connect(url, _HEARTBEAT_SECONDS), settings.retention_seconds)
    name = uuid.uuid4().hex
    signals: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, _: signals.append(number))
    worker.start()

    is_connected = True
    while not signals:
        is_connected = _keep_up(upkeep, name, is_connected)
        wake_at = time.monotonic() + _HEARTBEAT_SECONDS
        while not signals and time.monotonic() < wake_at:
            time.sleep(0.1)

    with contextlib.suppress(RedisError):
        upkeep.worker_seen(name, lifetime_seconds=0)
    with contextlib.suppress(RedisError):
        worker.stop(_FINISH_SLICE_MS)


def _keep_up(store: JobStore, name: str, was_connected: bool) -> bool:
    try:
        store.worker_seen(name)
        store.sweep()
    except RedisError as error:
        if was_connected:
            log.warning("Redis is unavailable; waiting for it. %s", error)
        return False
    if not was_connected:
        log.info("Redis is back.")
    return True


if __name__ == "__main__":
    main()
