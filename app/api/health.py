"""Probes for a load balancer, metrics for Prometheus, and a summary for a dashboard."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel
from redis import RedisError

from app.api.dependencies import Store
from app.api.problems import documented, unavailable
from app.jobs.overview import overview_of
from app.jobs.records import Status
from app.pricing.fields import Frozen
from app.pricing.version import MODEL_VERSION

router = APIRouter(tags=["health"])


class Alive(BaseModel):
    status: Literal["ok"]


class Ready(Alive):
    workers: int


class CacheUse(Frozen):
    """Of quotes and submissions, in the API process that answered, since it started."""

    hits: int
    misses: int
    hit_rate: float | None


class ServiceStatus(Frozen):
    model_version: str
    workers: int
    queued_jobs: int
    running_jobs: int
    queue_depth: int
    """Slices waiting for a worker."""
    oldest_queued_seconds: float | None
    cache: CacheUse


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def check_alive() -> Alive:
    """The process lives, and can quote."""
    return Alive(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=documented(503))
def check_ready(store: Store) -> Ready:
    """Redis answers, and a warmed-up worker is there."""
    workers = store.ready_workers()
    if not workers:
        raise unavailable("No worker is ready yet. Jobs are accepted, and wait for one.")
    return Ready(status="ok", workers=workers)


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(request: Request, store: Store) -> Response:
    """In Prometheus's text format. It answers while Redis is down."""
    try:
        overview = overview_of(request.app.state.redis, store)
    except RedisError:
        overview = None
    text = request.app.state.metrics.exposition(overview)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


@router.get("/v1/status", responses=documented(503))
def get_status(request: Request, store: Store) -> ServiceStatus:
    """Workers, queues and the cache."""
    overview = overview_of(request.app.state.redis, store)
    hits, misses = map(request.app.state.metrics.lookups, ("hit", "miss"))
    hit_rate = hits / (hits + misses) if hits + misses else None
    return ServiceStatus(
        model_version=MODEL_VERSION,
        workers=overview.workers,
        queued_jobs=overview.jobs[Status.QUEUED],
        running_jobs=overview.jobs[Status.RUNNING],
        queue_depth=sum(overview.slices_waiting.values()),
        oldest_queued_seconds=overview.oldest_queued_seconds,
        cache=CacheUse(hits=hits, misses=misses, hit_rate=hit_rate),
    )
