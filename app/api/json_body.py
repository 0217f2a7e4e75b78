"""Reads a request's JSON: bounded in size, in any encoding that editors save, and unambiguous."""

import json
from collections import Counter
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute

from app.api.field_errors import printable
from app.api.problems import ApiError, unprocessable
from app.problem import FieldError
from app.settings import Settings

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


class JsonRoute(APIRoute):
    def body_limit(self, settings: Settings) -> int:
        return settings.max_body_bytes

    def get_route_handler(self) -> Handler:
        handle = super().get_route_handler()

        async def handle_json(request: Request) -> Response:
            _treat_as_json(request)
            return await handle(_JsonRequest(request, self.body_limit(request.app.state.settings)))

        return handle_json if self.body_field else handle


class BulkJsonRoute(JsonRoute):
    def body_limit(self, settings: Settings) -> int:
        return settings.max_bulk_body_bytes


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
        body = await self.body()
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
