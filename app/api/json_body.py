"""Reads a request's JSON: bounded in size, in any encoding that editors save, and unambiguous."""

import json
from collections import Counter
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError

from app.api.field_errors import MAX_ERRORS, printable
from app.api.problems import ApiError, unprocessable
from app.problem import FieldError
from app.settings import Settings

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


class JsonRoute(APIRoute):
    def get_route_handler(self) -> Handler:
        handle = super().get_route_handler()

        async def handle_json(request: Request) -> Response:
            _treat_as_json(request)
            return await handle(self.reader(request, request.app.state.settings))

        return handle_json if self.body_field else handle

    def reader(self, request: Request, settings: Settings) -> Request:
        return _JsonRequest(request, settings.max_body_bytes)


class DeferredJsonRoute(JsonRoute):
    """Its endpoint gets the body's bytes, to pass to `validated` away from the event loop."""

    def reader(self, request: Request, settings: Settings) -> Request:
        return _UnparsedRequest(request, settings.max_body_bytes)


class BulkJsonRoute(DeferredJsonRoute):
    def reader(self, request: Request, settings: Settings) -> Request:
        return _UnparsedRequest(request, settings.max_bulk_body_bytes)


def validated(model: type[BaseModel], body: bytes) -> BaseModel:
    """Refuses a body just as a route that leaves it to FastAPI does."""
    try:
        return model.model_validate(_parsed(body))
    except ValidationError as failure:
        errors = failure.errors(include_url=False, include_input=False)[:MAX_ERRORS]
    raise RequestValidationError([{**each, "loc": ("body", *each["loc"])} for each in errors])


def _treat_as_json(request: Request) -> None:
    """`curl -d @file` calls its body a form. Only a browser is held to the right type."""
    if request.headers.get("content-type", "").lower().startswith("application/json"):
        return
    if "origin" in request.headers:
        # Any web page may post a form to any address, but JSON only with the server's consent.
        raise ApiError(415, "Send the body with Content-Type: application/json.")
    others = [header for header in request.scope["headers"] if header[0] != b"content-type"]
    request.scope["headers"] = [*others, (b"content-type", b"application/json")]


class _JsonRequest(Request):
    def __init__(self, request: Request, limit: int) -> None:
        super().__init__(request.scope, request.receive)
        self._limit = limit

    async def body(self) -> bytes:
        if not hasattr(self, "_body"):
            limit = self._limit
            _check_size(int(self.headers.get("content-length", 0)), limit)
            received = bytearray()
            async for chunk in self.stream():
                received += chunk
                _check_size(len(received), limit)
            self._body = bytes(received)
        return self._body

    async def json(self) -> Any:
        return _parsed(await self.body())


class _UnparsedRequest(_JsonRequest):
    async def json(self) -> bytes:
        return await self.body()


def _parsed(body: bytes) -> Any:
    try:
        return _DECODER.decode(body.decode(json.detect_encoding(body)))
    except json.JSONDecodeError as error:
        message = f"is not JSON: {error.msg} (line {error.lineno}, column {error.colno})"
    except UnicodeDecodeError:
        message = "is not text in UTF-8 or UTF-16"
    except RecursionError:
        message = "is nested too deeply"
    except ValueError:
        message = "holds a number with too many digits"
    raise unprocessable([FieldError(field="body", message=message)])


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise ApiError(413, f"The body is larger than the limit of {limit:,} bytes.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise unprocessable([FieldError(field=printable(name), message="is given twice; keep one")])
    return members


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats)
