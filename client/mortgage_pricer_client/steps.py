"""How one method serves both clients.

An operation is a generator. It yields a request to send or a number of seconds to pause, and the
client does that, blocking or awaiting. The answer is sent back in, and a failure thrown in.
"""

from collections.abc import Callable, Coroutine, Generator
from functools import wraps
from types import MethodType
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar, overload

import httpx

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

Steps = Generator[httpx.Request | float, Any, Answer]


class Blocks(Protocol):
    _http: httpx.Client


class Awaits(Protocol):
    _http: httpx.AsyncClient


class operation(Generic[Arguments, Answer]):
    """Makes a generator a method, which the client's `_perform` carries out."""

    def __init__(self, steps: Callable[Concatenate[Any, Arguments], Steps[Answer]]) -> None:
        @wraps(steps)
        def method(client: Any, /, *given: Arguments.args, **named: Arguments.kwargs) -> Any:
            return client._perform(steps(client, *given, **named))

        self._method = method

    @overload
    def __get__(self, client: Blocks, _: object) -> Callable[Arguments, Answer]: ...
    @overload
    def __get__(
        self, client: Awaits, _: object
    ) -> Callable[Arguments, Coroutine[Any, Any, Answer]]: ...
    def __get__(self, client: object, _: object) -> Any:
        return self._method if client is None else MethodType(self._method, client)
