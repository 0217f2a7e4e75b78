"""The Dramatiq queues. A message names a job and a slice, and nothing else."""

from collections.abc import Iterable

from dramatiq import Message
from dramatiq.brokers.redis import RedisBroker
from redis import Redis

from app.pricing.version import MODEL_VERSION

# Each model version has queues of its own, so that a worker takes no other version's job.
QUEUE_PREFIX = "mortgage-pricer:queue:"
NAMESPACE = QUEUE_PREFIX + MODEL_VERSION
BROKER_PREFIX = NAMESPACE + ":"

# Most urgent first. A broker's single loan never waits behind bulk work, and neither a precise
# valuation, a sweep nor a few loans wait behind a whole tape.
QUEUES = SINGLE, BULK, LONG = "single", "bulk", "long"

_FEW_SLICES = 8


def queue_for(slices: int, is_bulk: bool = False) -> str:
    if is_bulk:
        return BULK if slices <= _FEW_SLICES else LONG
    return SINGLE if slices == 1 else BULK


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
