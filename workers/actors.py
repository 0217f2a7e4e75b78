"""The Dramatiq side of a worker: its broker, and its one actor."""

import logging
import threading
import time
from collections.abc import Callable

import dramatiq
from dramatiq.brokers.redis import RedisBroker, _RedisConsumer
from redis import Redis, RedisError

from app.jobs.connection import cause_of
from app.jobs.queue import ACTOR, NAMESPACE, QUEUE, broker_options

_IDLE_SECONDS = 0.5

log = logging.getLogger(__name__)


class _BlockingConsumer(_RedisConsumer):
    """Holds one message at a time, and wakes when there is another. Dramatiq's own polls."""

    def __init__(self, broker: RedisBroker, queue_name: str, prefetch: int, timeout: int) -> None:
        super().__init__(broker, queue_name, prefetch=1, timeout=1)
        self._is_free = threading.Event()
        self._is_free.set()
        self._last_fault: str | None = None

    def __next__(self) -> dramatiq.MessageProxy | None:
        if not self._is_free.wait(_IDLE_SECONDS):
            return None
        key = f"{NAMESPACE}:{self.queue_name}"
        try:
            # Moving a list's head onto its own head changes nothing, but waits until it has one.
            self.broker.client.blmove(key, key, _IDLE_SECONDS, "LEFT", "LEFT")
            message: dramatiq.MessageProxy | None = super().__next__()
        except (RedisError, dramatiq.BrokerConnectionError) as error:
            self._report(error)
            time.sleep(_IDLE_SECONDS)
            return None
        self._last_fault = None
        if message is not None:
            self._is_free.clear()
        return message

    def ack(self, message: dramatiq.MessageProxy) -> None:
        try:
            super().ack(message)
        except (RedisError, dramatiq.BrokerConnectionError) as error:
            self._report(error)  # A message holds nothing, so it is not worth waiting to drop it.
        finally:
            self._is_free.set()

    nack = ack

    def _report(self, error: Exception) -> None:
        fault = cause_of(error if isinstance(error, RedisError) else error.message)  # type: ignore[attr-defined]
        if fault != self._last_fault:
            log.warning("The queue cannot be read. %s", fault)
        self._last_fault = fault


class _WorkerBroker(RedisBroker):
    @property
    def consumer_class(self) -> type[_BlockingConsumer]:
        return _BlockingConsumer


def make_worker(redis: Redis, take_turn: Callable[[], None]) -> dramatiq.Worker:
    broker = _WorkerBroker(**broker_options(redis))
    dramatiq.actor(broker=broker, actor_name=ACTOR, queue_name=QUEUE)(take_turn)
    return dramatiq.Worker(broker, worker_threads=1, worker_timeout=100)
