"""Gives each request an id, a line in the log and a place in the metrics."""

import logging
import random
import re
import time
from typing import Any

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import logs
from app.api.metrics import Metrics
from app.api.problems import ApiError, problem_response

_CALLERS_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_JOB_ID = re.compile(r"[0-9a-f]{32}")
_METHODS = {"GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"}
_POLLED = {"/healthz", "/readyz", "/metrics", "/v1/status"}

log = logging.getLogger(__name__)


class Observation:
    """Only the route's template is recorded: a path, like a body, is the caller's own text."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began = time.perf_counter()
        answer: Message = {}
        logs.request_id.set(request_id := _request_id(scope))

        async def send_with_id(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], (b"x-request-id", request_id.encode())]
                answer.update(message)
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except Exception:  # Once an answer has begun, returning breaks its connection.
            log.exception("A request failed.")
            if not answer:
                failure = ApiError(500, f"The service failed. Its log has request {request_id}.")
                await problem_response(failure)(scope, receive, send_with_id)
        finally:
            self._record(scope, request_id, answer, time.perf_counter() - began)

    def _record(self, scope: Scope, request_id: str, answer: Message, seconds: float) -> None:
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route, status = getattr(scope.get("route"), "path", "other"), answer.get("status", 0)
        self._metrics.count_request(method, route, status, seconds)
        if route in _POLLED and status < 400:
            return
        fields: dict[str, Any] = {
            "request_id": request_id,
            "method": method,
            "route": route,
            "status": status,
            "ms": round(seconds * 1000, 2),
        }
        if caller := scope.get("caller"):
            fields["caller"] = caller.name
        headers = dict(answer.get("headers", ()))
        if cache := headers.get(b"x-cache"):
            fields["cache"] = cache.decode()
            self._metrics.count_lookup(route, fields["cache"])
        job_id = scope.get("path_params", {}).get("id") or headers.get(b"location", b"").decode()
        if job_id and _JOB_ID.fullmatch(job_id := job_id.rpartition("/")[2]):
            fields["job_id"] = job_id
        logs.log_request(fields)


def _request_id(scope: Scope) -> str:
    for name, value in scope["headers"]:
        if name == b"x-request-id" and _CALLERS_ID.fullmatch(value):
            return str(value.decode())
    return f"{random.getrandbits(64):016x}"
