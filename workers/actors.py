"""The Dramatiq side of a worker: its broker, and one actor for each queue."""

import threading
import time
from collections.abc import Callable

import dramatiq
from dramatiq.brokers.redis import MAINTENANCE_SCALE, RedisBroker, _RedisConsumer
from redis import Redis, RedisError

from app.jobs.queue import BROKER_PREFIX, NAMESPACE, QUEUES, actor_name

_DEAD_AFTER_MS = 10_000
_IDLE_SECONDS = 0.5


class _BlockingConsumer(_RedisConsumer):
    """Holds one message at a time, and wakes when there is another. Dramatiq's own polls."""

    def __init__(self, broker: RedisBroker, queue_name: str, prefetch: int, timeout: int) -> None:
        super().__init__(broker, queue_name, prefetch=1, timeout=1)
        self._is_free = threading.Event()
        self._is_free.set()

    def __next__(self) -> dramatiq.MessageProxy | None:
        if not self._is_free.wait(_IDLE_SECONDS):
            return None
        key = BROKER_PREFIX + self.queue_name
        try:
            # Moving a list's head onto its own head changes nothing, but waits until it has one.
            self.broker.client.blmove(key, key, _IDLE_SECONDS, "LEFT", "LEFT")
            message: dramatiq.MessageProxy | None = super().__next__()
        except (RedisError, dramatiq.BrokerConnectionError):
            time.sleep(_IDLE_SECONDS)  # The worker's main thread reports an outage, once.
            return None
        if message is not None:
            self._is_free.clear()
        return message

    def ack(self, message: dramatiq.MessageProxy) -> None:
        try:
            super().ack(message)
        finally:
            self._is_free.set()

    def nack(self, message: dramatiq.MessageProxy) -> None:
        try:
            super().nack(message)
        finally:
            self._is_free.set()


class _WorkerBroker(RedisBroker):
    @property
    def consumer_class(self) -> type[_BlockingConsumer]:
        return _BlockingConsumer


def make_worker(redis: Redis, run_slice: Callable[[str, int], None]) -> dramatiq.Worker:
    # No middleware: retries and time limits belong to the job record, which outlives a message.
    broker = _WorkerBroker(
        client=redis,
        namespace=NAMESPACE,
        middleware=[],
        heartbeat_timeout=_DEAD_AFTER_MS,
        maintenance_chance=MAINTENANCE_SCALE,
    )
    for priority, queue in enumerate(QUEUES):
        name = actor_name(queue)
        dramatiq.actor(broker=broker, actor_name=name, queue_name=queue, priority=priority)(
            run_slice
        )
    return dramatiq.Worker(broker, worker_threads=1, worker_timeout=100)
