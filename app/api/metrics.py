"""What this API process has counted, and what Redis says of the whole service."""

from collections import Counter as Tally
from collections.abc import Iterator
from functools import cache

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from app.audit import AuditLog
from app.jobs.overview import Overview
from app.pricing.version import MODEL_VERSION

_PREFIX = "mortgage_pricer_"
_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        latency = Histogram(
            _PREFIX + "http_request_duration_seconds",
            "From a request's arrival to its answer, with any wait that it asked for.",
            ["method", "route", "status"],
            buckets=_BUCKETS,
            registry=self._registry,
        )
        self._latency_of = cache(latency.labels)
        self._lookups: Tally[tuple[str, str]] = Tally()

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._latency_of(method, route, status).observe(seconds)

    def count_lookup(self, route: str, result: str) -> None:
        self._lookups[route, result] += 1

    def lookups(self, result: str) -> int:
        return sum(count for (_, found), count in self._lookups.copy().items() if found == result)

    def exposition(self, overview: Overview | None, audit: AuditLog | None) -> bytes:
        lookups = CounterMetricFamily(
            _PREFIX + "cache_lookups", "Quotes and submissions.", labels=["route", "result"]
        )
        for labels, count in self._lookups.copy().items():
            lookups.add_metric(labels, count)
        unwritten = "Entries that could not be written, whose prices were not given."
        failures = CounterMetricFamily(
            _PREFIX + "audit_failures", unwritten, audit.failures if audit else 0
        )
        current = _Current([lookups, failures, *_gauges(overview)])
        return generate_latest(self._registry) + generate_latest(current)


class _Current:
    def __init__(self, metrics: list[Metric]) -> None:
        self._metrics = metrics

    def collect(self) -> list[Metric]:
        return self._metrics


def _gauges(overview: Overview | None) -> Iterator[Metric]:
    yield _gauge("redis_up", "Whether Redis answered.", overview is not None)
    if overview is None:
        return
    yield _gauge("redis_writable", "Whether Redis takes writes.", not overview.write_fault)
    if memory := overview.memory:
        yield _gauge("redis_used_bytes", "Redis's memory.", memory.used_bytes)
        yield _gauge("redis_max_bytes", "Its maxmemory, or 0.", memory.max_bytes)
    waiting = overview.slices_waiting
    yield _gauge("workers", "Ready, on this model version.", overview.workers[MODEL_VERSION])
    yield _by("queue_depth", "Slices waiting, on this one.", "queue", waiting[MODEL_VERSION])
    workers = {version: overview.workers[version] for version in waiting}
    yield _by("version_workers", "Ready.", "model_version", workers)
    slices = {version: sizes.total() for version, sizes in waiting.items()}
    yield _by("version_queue_depth", "Slices waiting.", "model_version", slices)
    yield _by("jobs", "Jobs that are stored.", "status", overview.jobs)
    yield _gauge("stalled_jobs", "Unfinished, with no turn for long.", overview.stalled_jobs)
    longest = "The longest that an unfinished job has gone without a turn."
    yield _gauge("queue_age_seconds", longest, overview.longest_wait_seconds)


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(_PREFIX + name, meaning, value)


def _by(name: str, meaning: str, label: str, values: dict[str, int]) -> Metric:
    gauge = GaugeMetricFamily(_PREFIX + name, meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge
