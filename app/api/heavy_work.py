"""Keeps long calculations off the event loop, and bounds how many may wait."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from app.api.problems import too_busy

Answer = TypeVar("Answer")

# Python code holds the GIL, so more threads would only take it from the event loop more often.
_THREADS = 2


class HeavyWork:
    def __init__(self, max_pending: int) -> None:
        self._threads = ThreadPoolExecutor(_THREADS, "heavy")
        self._room = max_pending

    async def run(self, work: Callable[[], Answer]) -> Answer:
        if not self._room:
            raise too_busy("Too many heavy requests are waiting. Try again soon.")
        self._room -= 1
        try:
            return await asyncio.wrap_future(self._threads.submit(work))
        finally:
            self._room += 1
