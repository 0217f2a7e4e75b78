"""The Dramatiq queue. A message only wakes a worker, which asks the store whose turn it is."""

import time
from typing import cast

from dramatiq import Message
from dramatiq.brokers.redis import RedisBroker
from redis import Redis

from app.pricing.version import MODEL_VERSION

# Each model version has a queue of its own, so that a worker takes no other version's job.
QUEUE_PREFIX = "mortgage-pricer:queue:"
NAMESPACE = QUEUE_PREFIX + MODEL_VERSION
QUEUE, ACTOR = "turns", "take_turn"
MESSAGES = f"{NAMESPACE}:{QUEUE}"

# Waiting slices are counted by the size of their job. Model versions 1 and 2 had a queue for each.
SIZES = SINGLE, BULK, LONG = "single", "bulk", "long"

_FEW_SLICES = 8
_GONE_AFTER_SECONDS = 3600


def size_of(slices: int, is_bulk: bool = False) -> str:
    if is_bulk:
        return BULK if slices <= _FEW_SLICES else LONG
    return SINGLE if slices == 1 else BULK


def broker_options(redis: Redis) -> dict[str, object]:
    """No middleware: retries and time limits belong to the job record, which outlives a message.
    No maintenance: it calls KEYS, which managed servers withhold, and no message needs saving."""
    return {"client": redis, "namespace": NAMESPACE, "middleware": [], "maintenance_chance": 0}


class JobQueue:
    def __init__(self, redis: Redis) -> None:
        self._redis, self._broker = redis, RedisBroker(**broker_options(redis))

    def send(self) -> None:
        self._broker.enqueue(Message(QUEUE, ACTOR, (), {}, {}))

    def tidy(self) -> None:
        """Drops what Dramatiq keeps of processes that are long gone."""
        redis, heartbeats = self._redis, f"{NAMESPACE}:__heartbeats__"
        before = 1000 * (time.time() - _GONE_AFTER_SECONDS)
        for name in cast(list[str], redis.zrangebyscore(heartbeats, 0, before, start=0, num=10)):
            held = f"{NAMESPACE}:__acks__.{name}.{QUEUE}"
            if messages := redis.smembers(held):
                redis.hdel(f"{MESSAGES}.msgs", *messages)
            redis.unlink(held)
            redis.zrem(heartbeats, name)

    def drop_version(self, version: str) -> None:
        queues = [f"{QUEUE_PREFIX}{version}:{queue}" for queue in (QUEUE, *SIZES)]
        self._redis.unlink(*queues, *(f"{queue}.msgs" for queue in queues))
