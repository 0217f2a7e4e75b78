"""Probes for a load balancer or an orchestrator."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel

from app.api.dependencies import Store
from app.api.problems import documented, unavailable

router = APIRouter(tags=["health"])


class Alive(BaseModel):
    status: Literal["ok"]


class Ready(Alive):
    workers: int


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
