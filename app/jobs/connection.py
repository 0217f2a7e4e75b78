"""Connections to Redis. Each connects on first use, and again after a failure."""

import time
from typing import Any, Self

from redis import ConnectionError as RedisConnectionError
from redis import OutOfMemoryError, ReadOnlyError, Redis, RedisError
from redis import TimeoutError as RedisTimeoutError
from redis.backoff import ConstantBackoff, NoBackoff
from redis.retry import Retry

_RETRY_SECONDS = 0.25
_PASSING = RedisConnectionError | RedisTimeoutError | OutOfMemoryError | ReadOnlyError | OSError


def connect(
    url: str, timeout_seconds: float, as_text: bool = True, retry: Retry | None = None
) -> Redis:
    """Without a `retry`, a failed command is not repeated."""
    return Redis.from_url(
        url,
        decode_responses=as_text,
        protocol=2,
        socket_timeout=timeout_seconds,
        socket_connect_timeout=timeout_seconds,
        retry=retry or Retry(NoBackoff(), 0),
    )


def until_it_recovers() -> Retry:
    """For a worker, which keeps a finished slice through an outage rather than run it again."""
    return Retry(ConstantBackoff(_RETRY_SECONDS), -1, (RedisError, OSError), _will_pass)


def _will_pass(error: Exception) -> bool:
    return isinstance(error, _PASSING) or any(code in str(error) for code in ("MISCONF", "OOM "))


class FailFast(Retry):
    """After a time-out, calls fail at once for a moment. Otherwise the callers queued behind a
    stalled server would each wait out a time-out of their own, one after another."""

    def __init__(self) -> None:
        super().__init__(NoBackoff(), 0)
        self._closed_until = 0.0

    def __deepcopy__(self, _: object) -> Self:
        return self  # redis-py gives each connection a copy, and they must all share this one.

    def call_with_retry(self, *arguments: Any, **options: Any) -> Any:
        if time.monotonic() < self._closed_until:
            raise RedisConnectionError("It timed out a moment ago.")
        try:
            return super().call_with_retry(*arguments, **options)
        except (RedisTimeoutError, TimeoutError):
            self._closed_until = time.monotonic() + 2 * _RETRY_SECONDS
            raise
