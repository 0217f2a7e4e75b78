"""The application's long-lived objects, as routes ask for them."""

from typing import Annotated, Any

from fastapi import Depends, Request

from app.api.waiting import JobWatcher
from app.jobs.store import JobStore


async def _store(request: Request) -> Any:
    return request.app.state.store


async def _watcher(request: Request) -> Any:
    return request.app.state.watcher


Store = Annotated[JobStore, Depends(_store)]
Watcher = Annotated[JobWatcher, Depends(_watcher)]
