"""The Dramatiq queues. A message names a job and a slice, and nothing else."""

from collections.abc import Iterable

from dramatiq import Message
from dramatiq.brokers.redis import RedisBroker
from redis import Redis

NAMESPACE = "mortgage-pricer:queue"
BROKER_PREFIX = NAMESPACE + ":"

# Most urgent first, so that a broker's single loan never waits behind bulk work.
QUEUES = SINGLE, BULK = "single", "bulk"


def queue_for(slices: int, is_bulk: bool = False) -> str:
    return BULK if is_bulk or slices > 1 else SINGLE


def actor_name(queue: str) -> str:
    return f"run_{queue}_slice"


class JobQueue:
    def __init__(self, redis: Redis) -> None:
        # Looking after dead workers' messages is left to the workers.
        self._broker = RedisBroker(
            client=redis, namespace=NAMESPACE, middleware=[], maintenance_chance=0
        )

    def send(self, queue: str, job_id: str, numbers: Iterable[int]) -> None:
        for number in numbers:
            self._broker.enqueue(Message(queue, actor_name(queue), (job_id, number), {}, {}))
