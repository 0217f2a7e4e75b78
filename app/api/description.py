"""The OpenAPI description."""

import json
import threading
from functools import cache
from typing import Any

from fastapi import FastAPI, Request, Response
from starlette.routing import Route

from app.api.access import GUARDED_PREFIX
from app.api.problems import documented
from app.problem import Problem


def describe(app: FastAPI) -> dict[str, Any]:
    """FastAPI's own, and what it cannot see: that errors are problems, and the guard's keys."""
    description = app.openapi()
    components = description["components"]
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    components["schemas"].update(problem.pop("$defs"), Problem=problem)
    about = "Needed when the service is given API keys."
    scheme = {"type": "http", "scheme": "bearer", "description": about}
    components["securitySchemes"] = {"apiKey": scheme}
    for path, operations in description["paths"].items():
        for operation in operations.values() if path.startswith(GUARDED_PREFIX) else ():
            operation["security"] = [{"apiKey": []}, {}]
            operation["responses"]["401"] = documented(401)[401]
    return description


def serve_description(app: FastAPI) -> None:
    """It takes over a second to build, so neither the start nor the event loop waits for it."""
    building, built = threading.Lock(), cache(lambda: json.dumps(describe(app)).encode())

    def respond(_: Request) -> Response:
        with building:
            return Response(built(), media_type="application/json")

    routes, path = app.router.routes, app.openapi_url or ""
    own = next(at for at, route in enumerate(routes) if getattr(route, "path", None) == path)
    routes[own] = Route(path, respond, include_in_schema=False)
