"""The state of the queues, the workers and Redis, for probes, metrics and dashboards."""

from collections import Counter
from itertools import product
from typing import Any, NamedTuple

from redis import Redis

from app.catalogue.kinds import JOB_KINDS
from app.jobs.admission import Memory, memory_of, write_refusal
from app.jobs.connection import cause_of
from app.jobs.queue import QUEUE_PREFIX, SIZES
from app.jobs.records import Status
from app.jobs.script import MICROSECONDS, PREFIX, index_key, record_key
from app.pricing.version import MODEL_VERSION

_STALLED_TO_LOOK_AT = 50


class Overview(NamedTuple):
    workers: Counter[str]
    """By model version."""
    slices_waiting: dict[str, Counter[str]]
    """By model version, and by the size of their job."""
    jobs: dict[str, int]
    oldest_queued_seconds: float | None
    longest_wait_seconds: float
    """That any unfinished job has gone without a slice of it starting or ending."""
    stalled_jobs: int
    is_stuck: bool
    """Whether a job of this model version has stalled, and no other has moved either."""
    memory: Memory | None
    write_fault: str | None


def overview_of(redis: Redis, stall_seconds: float) -> Overview:
    seconds, microseconds = redis.time()
    now = seconds * MICROSECONDS + microseconds
    stalled_before, active = now - stall_seconds * MICROSECONDS, PREFIX + "active"

    def age(at: float) -> float:
        return max(now - at, 0) / MICROSECONDS

    asked: Any = redis.pipeline(transaction=False)  # A full Redis 7 refuses a transaction.
    asked.zrangebyscore(PREFIX + "workers", f"({now}", "+inf")
    asked.hgetall(PREFIX + "waiting").hgetall(PREFIX + "versions")
    asked.hget(PREFIX + "last-turns", MODEL_VERSION)
    asked.zrange(active, 0, _STALLED_TO_LOOK_AT, withscores=True).zcount(active, 0, stalled_before)
    for kind in JOB_KINDS:
        asked.zrange(index_key(kind, Status.QUEUED), 0, 0, withscores=True)
    for status, kind in product(Status, JOB_KINDS):
        asked.zcard(index_key(kind, status))
    workers, waiting, versions, last_turn, quietest, stalled, *rest = asked.execute()
    answers = iter(rest)
    oldest = min((at for _ in JOB_KINDS for _, at in next(answers)), default=None)
    has_stopped = stalled and int(last_turn or 0) <= stalled_before
    stalled_ids = [job_id for job_id, at in quietest if has_stopped and at <= stalled_before]
    by_version = Counter(name.partition("/")[0] for name in workers)
    return Overview(
        workers=by_version,
        slices_waiting={
            version: sizes
            for version, sizes in _slices_waiting(
                redis, waiting, {*versions, MODEL_VERSION}
            ).items()
            if sizes.total() or by_version[version] or version == MODEL_VERSION
        },
        jobs={str(status): sum(next(answers) for _ in JOB_KINDS) for status in Status},
        oldest_queued_seconds=oldest and age(oldest),
        longest_wait_seconds=age(quietest[0][1]) if quietest else 0.0,
        stalled_jobs=stalled,
        is_stuck=any(
            redis.hget(record_key(each), "model_version") == MODEL_VERSION for each in stalled_ids
        ),
        memory=memory_of(redis),
        write_fault=cause_of(refusal) if (refusal := write_refusal(redis)) else None,
    )


def _slices_waiting(
    redis: Redis, counted: dict[str, Any], versions: set[str]
) -> dict[str, Counter[str]]:
    """Earlier releases kept no count, but a message for each slice."""
    versions |= {"1", *(name.rpartition(":")[0] for name in counted)}
    queues, asked = list(product(sorted(versions), SIZES)), redis.pipeline(transaction=False)
    for version, size in queues:
        asked.llen(f"{QUEUE_PREFIX}{version}:{size}")
    waiting = {version: Counter[str]() for version in sorted(versions)}
    for (version, size), messages in zip(queues, asked.execute(), strict=True):
        waiting[version][size] = messages + max(int(counted.get(f"{version}:{size}", 0)), 0)
    return waiting
