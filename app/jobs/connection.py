"""The connection to Redis."""

from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry


def connect(url: str, timeout_seconds: float, as_text: bool = True) -> Redis:
    """Connects on first use, and again after a failure. A failed command is not repeated."""
    return Redis.from_url(
        url,
        decode_responses=as_text,
        protocol=2,
        socket_timeout=timeout_seconds,
        socket_connect_timeout=timeout_seconds,
        retry=Retry(NoBackoff(), 0),
    )
