"""Connections to Redis. Each connects on first use, and again after a failure."""

import re
import time
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from redis import ConnectionError as RedisConnectionError
from redis import OutOfMemoryError, Redis, RedisError, Sentinel
from redis import TimeoutError as RedisTimeoutError
from redis.backoff import ConstantBackoff, NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

_RETRY_SECONDS = 0.25
_OF_THE_LINK = RedisConnectionError | RedisTimeoutError | OSError
_SENTINEL_SCHEMES = {"sentinel": "redis", "redis+sentinel": "redis", "rediss+sentinel": "rediss"}
_SENTINEL_PORT = 26379

# Redis's own text may quote a command, and so a request. Only these are passed on.
_CAUSES = {
    "MISCONF": "Redis cannot write to its disk, which may be full.",
    "OOM": "Redis's memory is full.",
    "READONLY": "This Redis is a replica, and takes no writes.",
    "UNBLOCKED": "This Redis has become a replica.",
    "NOREPLICAS": "Redis takes no writes until it has enough replicas.",
    "MASTERDOWN": "This Redis is a replica that has lost its primary.",
    "BUSY": "Redis is busy with another script.",
    "NOPERM": "Redis's ACL withholds a command, key or channel that is needed.",
}
# Within a script, Redis 6 and 7 put the code in the middle of the text.
_CODE = re.compile(rf"(?:^|: -?)({'|'.join(_CAUSES)}) ")
_WITHHELD = re.compile("no permissions|executing the script can't|ACL failure|unknown command")


def connect(
    url: str, timeout_seconds: float, as_text: bool = True, retry: Retry | None = None
) -> Redis:
    """Without a `retry`, a command is repeated only after a failover."""
    timeouts = {"socket_timeout": timeout_seconds, "socket_connect_timeout": timeout_seconds}
    options = {"decode_responses": as_text, "retry": retry or AfterFailover(), **timeouts}
    if url.partition("://")[0] in _SENTINEL_SCHEMES:
        return _through_sentinels(url, min(timeout_seconds, 0.5), options)
    return Redis.from_url(url, protocol=2, **options)


def _through_sentinels(url: str, asking_seconds: float, options: dict[str, Any]) -> Redis:
    """redis+sentinel://USER:PASSWORD@HOST:PORT,HOST:PORT/NAME/DB?sentinel_password=..."""
    scheme, _, rest = url.partition("://")
    if not (parts := re.fullmatch(r"([^/]*@)?([^/@]+)/([^/?]+)(/\d+)?/?(\?.*)?", rest)):
        raise ValueError("A Sentinel URL names its primary.")
    login, hosts, name, database, query = parts.groups("")
    given: dict[str, Any] = parse_url(f"{_SENTINEL_SCHEMES[scheme]}://{login}-{database}{query}")
    del given["host"]
    given["ssl"] = given.pop("connection_class", None) is not None
    asking = {name: value for name, value in given.items() if name.startswith("ssl")}
    asking |= {part: given.pop(f"sentinel_{part}", None) for part in ("username", "password")}
    asking |= {"socket_timeout": asking_seconds, "socket_connect_timeout": asking_seconds}
    addresses = [urlsplit(f"//{host}") for host in hosts.split(",")]
    sentinels = [(each.hostname or "", each.port or _SENTINEL_PORT) for each in addresses]
    finder = Sentinel(sentinels, sentinel_kwargs=asking | {"protocol": 2})
    primary: Redis = finder.master_for(unquote(name), protocol=2, **options | given)
    return primary


def code_of(error: Exception) -> str | None:
    if isinstance(error, _OF_THE_LINK):
        return None
    if (code := getattr(error, "status_code", None)) in _CAUSES:
        return str(code)
    if isinstance(error, OutOfMemoryError):
        return "OOM"
    said = str(error).rpartition("of pipeline caused error: ")[2]
    match = _CODE.search(said)
    return match[1] if match else "NOPERM" if _WITHHELD.search(said) else None


def is_withheld(error: Exception) -> bool:
    return code_of(error) == "NOPERM"


def cause_of(error: Exception) -> str:
    """What went wrong, in words that hold nothing of a request."""
    if code := code_of(error):
        return _CAUSES[code]
    if isinstance(error, RedisConnectionError | RedisTimeoutError):
        return f"{type(error).__name__}: {error}"
    return f"Redis answered with an error ({getattr(error, 'status_code', None) or 'no code'})."


def _is_demoted(error: Exception) -> bool:
    """redis-py's Sentinel connections turn the two codes into a ConnectionError."""
    return code_of(error) in ("READONLY", "UNBLOCKED") or "is now a slave" in str(error)[:40]


class AfterFailover(Retry):
    """A failure closes its connection. Behind one address, the next then finds the new primary."""

    def __init__(self) -> None:
        super().__init__(NoBackoff(), 1, (RedisError, OSError), _is_demoted)


class FailFast(AfterFailover):
    """After a time-out, calls fail at once for a moment. Otherwise the callers queued behind a
    stalled server would each wait out a time-out of their own, one after another."""

    _closed_until = 0.0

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


def until_it_recovers() -> Retry:
    """For a worker, which keeps a finished slice through an outage rather than run it again."""
    return Retry(ConstantBackoff(_RETRY_SECONDS), -1, (RedisError, OSError), _will_pass)


def _will_pass(error: Exception) -> bool:
    return isinstance(error, _OF_THE_LINK) or code_of(error) not in (None, "NOPERM")
