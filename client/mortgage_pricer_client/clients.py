"""The two clients. They differ only in how they send and wait."""

import asyncio
import time
from typing import Any, Self

import httpx

from mortgage_pricer_client.kinds import Kinds
from mortgage_pricer_client.steps import Steps


class Client(Kinds):
    _http: httpx.Client
    _connection = httpx.Client

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def _perform(self, steps: Steps[Any]) -> Any:
        outcome: Any = None
        while not isinstance(step := _next(steps, outcome), StopIteration):
            try:
                is_pause = isinstance(step, float | int)
                outcome = time.sleep(step) if is_pause else self._http.send(step)  # type: ignore[func-returns-value]
            except httpx.TransportError as error:
                outcome = error
        return step.value


class AsyncClient(Kinds):
    _http: httpx.AsyncClient
    _connection = httpx.AsyncClient

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._http.aclose()

    async def _perform(self, steps: Steps[Any]) -> Any:
        outcome: Any = None
        while not isinstance(step := _next(steps, outcome), StopIteration):
            try:
                is_pause = isinstance(step, float | int)
                outcome = await (asyncio.sleep(step) if is_pause else self._http.send(step))
            except httpx.TransportError as error:
                outcome = error
        return step.value


def _next(steps: Steps[Any], outcome: object) -> Any:
    """The next step, or the StopIteration that holds the answer."""
    try:
        return steps.throw(outcome) if isinstance(outcome, Exception) else steps.send(outcome)
    except StopIteration as ending:
        return ending
