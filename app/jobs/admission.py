"""What must hold before a job counts as accepted."""

import sys
import time
from typing import Any, NamedTuple

from redis import OutOfMemoryError, Redis, ResponseError
from redis import TimeoutError as RedisTimeoutError

_FULL_SHARE = 0.9  # The rest is for the parts and results of jobs already accepted.
_LOG_WAIT_SECONDS = 1.0


class Admission(NamedTuple):
    max_unfinished_jobs: int = sys.maxsize
    max_slices: int = sys.maxsize - 1


class QueueFullError(Exception):
    """Too many jobs are unfinished. The message is meant for the caller."""


def check_memory(redis: Redis, request_bytes: int) -> None:
    memory = _info(redis, "memory")
    # Under any other policy Redis stays near its limit, and makes room by itself.
    limit = memory.get("maxmemory_policy") == "noeviction" and memory.get("maxmemory")
    if limit and memory["used_memory"] + 2 * request_bytes > _FULL_SHARE * limit:
        raise OutOfMemoryError


def may_evict_jobs(redis: Redis) -> bool:
    """A volatile policy is safe: only jobs that have ended carry an expiry."""
    memory = _info(redis, "memory")
    return bool(memory.get("maxmemory")) and memory["maxmemory_policy"].startswith("allkeys")


def wait_until_logged(redis: Redis) -> None:
    """While a sync of its log is under way, Redis answers first and writes later. Killed in
    between, it would forget a job that the caller believes accepted."""
    deadline = time.monotonic() + _LOG_WAIT_SECONDS
    while _is_log_behind(_info(redis, "persistence")):
        if time.monotonic() > deadline:
            raise RedisTimeoutError("Its disk is not keeping up.")
        time.sleep(0.002)


def _is_log_behind(state: dict[str, Any]) -> bool:
    # With no sync and no error, what is buffered is written before this very answer is sent.
    is_held = state.get("aof_pending_bio_fsync") or state.get("aof_last_write_status") == "err"
    return bool(is_held and state.get("aof_buffer_length"))


def _info(redis: Redis, section: str) -> dict[str, Any]:
    try:
        return redis.info(section)
    except ResponseError:  # A managed server may withhold INFO.
        return {}
