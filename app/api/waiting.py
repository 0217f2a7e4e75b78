"""`Prefer: wait`: holds a request until its job ends, on one Redis subscription for them all."""

import asyncio
import re
import time
from collections import defaultdict
from contextlib import suppress

from fastapi.concurrency import run_in_threadpool
from redis import RedisError
from redis.asyncio import Redis

from app.jobs.store import ENDED_CHANNEL, JobStore, StoredJob

MAX_WAIT_SECONDS = 30.0

_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', re.IGNORECASE)
_RECHECK_SECONDS = 1.0  # An announcement made while the subscription is down is lost.


def seconds_to_wait(prefer: str | None) -> float:
    """RFC 7240: a preference that cannot be read is ignored."""
    match = _WAIT.search(prefer or "")
    return min(float(match[1]), MAX_WAIT_SECONDS) if match else 0.0


class JobWatcher:
    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._waiting: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._is_closing = False

    async def get(self, job_id: str, wait_seconds: float) -> StoredJob | None:
        deadline = time.monotonic() + wait_seconds
        announced = asyncio.Event()
        self._waiting[job_id].add(announced)
        try:
            while True:
                announced.clear()
                job = await run_in_threadpool(self._store.get, job_id)
                left = deadline - time.monotonic()
                if job is None or job.summary.status.has_ended or left <= 0 or self._is_closing:
                    return job
                with suppress(TimeoutError):
                    await asyncio.wait_for(announced.wait(), min(left, _RECHECK_SECONDS))
        finally:
            self._waiting[job_id].discard(announced)
            if not self._waiting[job_id]:
                del self._waiting[job_id]

    async def listen(self, redis_url: str) -> None:
        while True:
            with suppress(RedisError, OSError):
                redis = Redis.from_url(redis_url, decode_responses=True, protocol=2)
                async with redis, redis.pubsub(ignore_subscribe_messages=True) as subscription:
                    await subscription.subscribe(ENDED_CHANNEL)
                    while True:
                        if message := await subscription.get_message(timeout=_RECHECK_SECONDS):
                            self._wake(message["data"])
            await asyncio.sleep(_RECHECK_SECONDS)

    def close(self) -> None:
        """Answer every held request now, so that it does not hold up a shutdown."""
        self._is_closing = True
        for job_id in self._waiting:
            self._wake(job_id)

    def _wake(self, job_id: str) -> None:
        for announced in self._waiting.get(job_id, ()):
            announced.set()
