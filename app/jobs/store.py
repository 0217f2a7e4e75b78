"""Job records in Redis. The record is the truth; a message only says that there may be work."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from importlib import resources
from itertools import product
from typing import Any, NamedTuple, cast

from pydantic import BaseModel
from redis import Redis

from app.jobs.kinds import JOB_KINDS
from app.jobs.kinds.kind import JobKind
from app.jobs.long_texts import LongTexts
from app.jobs.queue import BROKER_PREFIX, JobQueue, queue_for
from app.jobs.records import JobPage, JobSummary, Status
from app.jobs.request_hash import canonical_json, canonical_json_in_pieces, request_hash
from app.pricing.slices import BatchedPricer
from app.pricing.version import MODEL_VERSION

PREFIX = "mortgage-pricer:"
ENDED_CHANNEL = PREFIX + "ended"

# A slice's claim lapses before Dramatiq hands a dead worker's message on, and that happens
# before the sweep sends it again: so one death costs a slice one delivery.
LEASE_SECONDS = 5
QUIET_SECONDS = 15
WORKER_LIFETIME_SECONDS = 4

MICROSECONDS = 1_000_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TIMES = ("created_at", "started_at", "finished_at")
_SUMMARY_FIELDS = ("kind", "status", "progress", "model_version", "error", *_TIMES)
_NEEDS_NO_RUN = (Status.QUEUED, Status.RUNNING, Status.SUCCEEDED)
_PARTS_A_READ = 8
_SCRIPT = resources.files(__package__).joinpath("store.lua").read_text()


class StoredJob(NamedTuple):
    summary: JobSummary
    result_json: str | None


class Claim(NamedTuple):
    kind: str
    model_version: str
    request_json: str
    """Or the slice's own batch, for a kind that has them."""
    deliveries: int
    seconds_worked: float


class JobStore:
    def __init__(self, redis: Redis, retention_seconds: int) -> None:
        self._redis = redis
        self._queue = JobQueue(redis)
        self._texts = LongTexts(redis, PREFIX)
        self._script = redis.register_script(_SCRIPT)
        self._retention_seconds = retention_seconds

    def submit(self, kind: JobKind, request: BaseModel) -> tuple[str, bool]:
        """The job's id, and whether this call started a run."""
        canonical = (canonical_json_in_pieces if kind.is_bulk else canonical_json)(request)
        job_id = request_hash(kind.name, canonical)
        if kind.is_bulk and self._redis.hget(_record(job_id), "status") in _NEEDS_NO_RUN:
            return job_id, False  # The script would say so too, but only after a long upload.
        if isinstance(kind.pricer, BatchedPricer):
            batches, slices = self._stage(kind.pricer.first_batches(request))
        else:
            batches, slices = "", kind.pricer.slice_count(request, ())
        queue = queue_for(slices, kind.is_bulk)
        short, staged = self._texts.stage(canonical)
        is_new = self._run(
            "submit", job_id, kind.name, MODEL_VERSION, short, slices, queue, staged, batches
        )
        if is_new:
            self._queue.send(queue, job_id, range(slices))
        return job_id, bool(is_new)

    def get(self, job_id: str) -> StoredJob | None:
        fields = self._redis.hmget(_record(job_id), [*_SUMMARY_FIELDS, "result"])
        *values, short = cast(list[str | None], fields)
        summary, result_json = _summary(job_id, values), self._texts.read(short, "result", job_id)
        has_expired = short is not None and result_json is None
        return StoredJob(summary, result_json) if summary and not has_expired else None

    def request_json(self, job_id: str) -> str | None:
        short = cast(str | None, self._redis.hget(_record(job_id), "request"))
        return self._texts.read(short, "request", job_id)

    def page(
        self, kinds: Iterable[str], statuses: Sequence[Status], cursor: str | None, limit: int
    ) -> JobPage:
        indexes = self._redis.pipeline()
        for kind, status in product(kinds, statuses):
            newest = f"({cursor}" if cursor else "+inf"
            key = index_key(kind, status)
            indexes.zrevrangebyscore(key, newest, 0, start=0, num=limit + 1, withscores=True)
        entries = [(int(time), job_id) for found in indexes.execute() for job_id, time in found]
        entries.sort(reverse=True)
        records = self._redis.pipeline()
        for _, job_id in entries[:limit]:
            records.hmget(_record(job_id), _SUMMARY_FIELDS)
        summaries = map(_summary, (job_id for _, job_id in entries), records.execute())
        return JobPage(
            jobs=[summary for summary in summaries if summary and summary.status in statuses],
            next_cursor=str(entries[limit - 1][0]) if len(entries) > limit else None,
        )

    def claim(self, job_id: str, number: int) -> Claim | None:
        claimed = self._run("claim", job_id, number, LEASE_SECONDS * MICROSECONDS)
        if not claimed:
            return None
        kind, model_version, short, deliveries, worked = claimed
        request_json = self._texts.read(short, "request", job_id) or ""
        return Claim(kind, model_version, request_json, deliveries, worked / MICROSECONDS)

    def store_part(
        self, job_id: str, number: int, part_json: str, slices_foreseen: float = 0
    ) -> list[str] | None:
        """Every part in order, if all the planned slices now have one."""
        slices = self._run("store_part", job_id, number, part_json, slices_foreseen) or 0
        # Read apart from the script, and a few at a time, so that Redis serves others meanwhile.
        names = [f"part:{each}" for each in range(slices)]
        parts: list[Any] = []
        for start in range(0, slices, _PARTS_A_READ):
            some = self._redis.hmget(f"{PREFIX}work:{job_id}", names[start : start + _PARTS_A_READ])
            parts += cast(list[str | None], some)
        return parts if parts and None not in parts else None  # They go when the job ends.

    def extend(
        self,
        job_id: str,
        planned: int,
        slices: int,
        is_bulk: bool = False,
        batches: Sequence[BaseModel] = (),
    ) -> None:
        queue, (staged, _) = queue_for(slices, is_bulk), self._stage(batches)
        if self._run("extend", job_id, planned, slices, queue, staged):
            self._queue.send(queue, job_id, range(planned, slices))

    def succeed(self, job_id: str, result_json: str) -> None:
        short, staged = self._texts.stage(result_json)
        self._finish(job_id, Status.SUCCEEDED, "result", short, "progress", "1", staged=staged)

    def fail(self, job_id: str, error: str) -> None:
        self._finish(job_id, Status.FAILED, "error", error)

    def cancel(self, job_id: str) -> None:
        self._finish(job_id, Status.CANCELLED)

    def sweep(self, quiet_seconds: float = QUIET_SECONDS) -> None:
        """Send again the slices whose messages were lost, and forget jobs that have expired."""
        quiet = self._run("take_quiet", quiet_seconds * MICROSECONDS, BROKER_PREFIX)
        for job_id, queue, numbers in quiet:
            self._queue.send(queue, job_id, numbers)
        for kind, status in product(JOB_KINDS, Status):
            if status.has_ended:
                self._run("prune", kind, status)

    def worker_seen(self, name: str, lifetime_seconds: int = WORKER_LIFETIME_SECONDS) -> None:
        self._run("worker_seen", f"{MODEL_VERSION}/{name}", lifetime_seconds * MICROSECONDS)

    def ready_workers(self) -> int:
        """Warmed-up workers on this model version."""
        return sum(name.startswith(f"{MODEL_VERSION}/") for name in self._run("live_workers"))

    def _stage(self, batches: Iterable[BaseModel]) -> tuple[str, int]:
        return self._texts.stage_list(map(canonical_json, batches))

    def _finish(self, job_id: str, status: Status, *fields: str, staged: str = "") -> None:
        self._run("finish", job_id, status, self._retention_seconds, ENDED_CHANNEL, staged, *fields)

    def _run(self, command: str, *arguments: str | float) -> Any:
        return self._script(keys=[PREFIX], args=[command, *arguments])


def index_key(kind: str, status: Status) -> str:
    return f"{PREFIX}index:{kind}:{status}"


def _record(job_id: str) -> str:
    return f"{PREFIX}job:{job_id}"


def _summary(job_id: str, values: Sequence[str | None]) -> JobSummary | None:
    fields: dict[str, Any] = dict(zip(_SUMMARY_FIELDS, values, strict=True))
    if fields["status"] is None:
        return None
    for name in _TIMES:
        fields[name] = fields[name] and _EPOCH + timedelta(microseconds=int(fields[name]))
    return JobSummary(id=job_id, **fields)
