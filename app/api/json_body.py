"""Reads a request's JSON: bounded in size, in any encoding that editors save, and unambiguous."""

import json
from asyncio import wait_for
from collections import Counter
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError
from starlette.requests import ClientDisconnect

from app.api.field_errors import MAX_ERRORS
from app.api.limits import (
    SMALL_BODY_BYTES,
    BodyBudget,
    check_size,
    check_work,
    counted_containers,
    is_nested_past,
)
from app.api.problems import ApiError, unprocessable
from app.pricing.errors import printable
from app.pricing.fields import DISPOSABLE
from app.problem import FieldError
from app.settings import Settings

_UPLOAD_SECONDS = 300
_JOINED_AT_ONCE_BYTES = 2**22  # Copying more would hold up other requests.

Model = TypeVar("Model", bound=BaseModel)
Handler = Callable[[Request], Coroutine[Any, Any, Response]]


class JsonRoute(APIRoute):
    """Its endpoint gets the body's bytes, to pass to `validated` on whichever thread suits."""

    def get_route_handler(self) -> Handler:
        handle = self.inner_handler()

        async def handle_json(request: Request) -> Response:
            _treat_as_json(request)
            budget: BodyBudget = request.app.state.body_budget
            reader = _Reader(request, self.body_limit(request.scope["caller"].settings), budget)
            try:
                await reader.body()
                return await handle(reader)
            finally:
                budget.held -= reader.held

        return handle_json if self.body_field else handle

    def inner_handler(self) -> Handler:
        return super().get_route_handler()

    def body_limit(self, settings: Settings) -> int:
        return settings.max_body_bytes


class BulkJsonRoute(JsonRoute):
    def body_limit(self, settings: Settings) -> int:
        return settings.max_bulk_body_bytes


class DirectJsonRoute(JsonRoute):
    """Calls `endpoint(body, request)` itself, which is much quicker than resolving them."""

    def inner_handler(self) -> Handler:
        async def handle(request: Request) -> Response:
            response: Response = await self.endpoint(await request.body(), request)
            return response

        return handle if self.body_field else super().inner_handler()


def validated(model: type[Model], body: bytes, settings: Settings) -> Model:
    return validated_from(model, parsed_body(body, settings), settings)


def parsed_body(body: bytes, settings: Settings) -> Any:
    if not body:
        raise _refusal("is required")
    containers = counted_containers(body)
    parsed, depth = _parsed(body), settings.max_nesting
    if containers > depth and is_nested_past(parsed, depth):
        raise _refusal(f"is nested too deeply: the limit is {depth} levels")
    return parsed


def validated_from(model: type[Model], parsed: Any, settings: Settings) -> Model:
    try:
        request = model.model_validate(parsed, context=DISPOSABLE)
    except ValidationError as failure:
        errors = failure.errors(include_url=False, include_input=False)[:MAX_ERRORS]
        located = [{**each, "loc": ("body", *each["loc"])} for each in errors]
        raise RequestValidationError(located) from None
    check_work(request, settings)
    return request


def _treat_as_json(request: Request) -> None:
    """`curl -d @file` calls its body a form. Only a browser is held to the right type."""
    if request.headers.get("content-type", "").lower().startswith("application/json"):
        return
    if "origin" in request.headers:
        # Any web page may post a form to any address, but JSON only with the server's consent.
        raise ApiError(415, "Send the body with Content-Type: application/json.")
    others = [header for header in request.scope["headers"] if header[0] != b"content-type"]
    request.scope["headers"] = [*others, (b"content-type", b"application/json")]


class _Reader(Request):
    def __init__(self, request: Request, limit: int, budget: BodyBudget) -> None:
        super().__init__(request.scope, request.receive)
        self._limit, self._budget = limit, budget
        self.held = 0

    async def body(self) -> bytes:
        if not hasattr(self, "_body"):
            declared = int(self.headers.get("content-length", 0))
            self._admit(declared)
            # A caller who stalls must not keep a share of the budget for ever.
            is_small = 0 < declared <= SMALL_BODY_BYTES
            try:
                reading = self._read()
                self._body = await (reading if is_small else wait_for(reading, _UPLOAD_SECONDS))
            except (ClientDisconnect, TimeoutError):
                raise _refusal(f"did not arrive whole within {_UPLOAD_SECONDS} s") from None
        return self._body

    async def _read(self) -> bytes:
        chunks, has_more = [], True
        while has_more:
            message = await self.receive()
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            chunk, has_more = message.get("body", b""), message.get("more_body", False)
            self._admit(self.held + len(chunk))
            chunks.append(chunk)
            self.held += len(chunk)
            self._budget.held += len(chunk)
        if self.held > _JOINED_AT_ONCE_BYTES:
            return await run_in_threadpool(b"".join, chunks)
        return b"".join(chunks)

    async def json(self) -> bytes:
        return await self.body()

    def _admit(self, size: int) -> None:
        check_size(size, self._limit)
        self._budget.check(size, self.held)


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
    raise _refusal(message)


def _refusal(message: str) -> ApiError:
    return unprocessable([FieldError(field="body", message=message)])


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise unprocessable([FieldError(field=printable(name), message="is given twice; keep one")])
    return members


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats)
