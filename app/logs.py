"""One JSON object a line on standard error, from every process. No line holds loan data."""

import json
import logging
import os
import select
import sys
import threading
import time
import traceback
from collections import deque
from contextlib import suppress
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_STDERR = 2
_MAX_WAITING_LINES = 20_000
_PAUSE_SECONDS = 0.05
_FLUSH_SECONDS = 1

Entry = tuple[float, str, str, dict[str, Any]]


class _Writer:
    """Writes from a thread, so that a reader who stops reading loses lines and stalls nothing."""

    def __init__(self) -> None:
        self._waiting: deque[Entry] = deque(maxlen=_MAX_WAITING_LINES)
        self._has_work = threading.Event()
        self._writing = threading.Lock()

    def start(self) -> None:
        threading.Thread(target=self._keep_writing, name="log", daemon=True).start()

    def add(self, entry: Entry) -> None:
        self._waiting.append(entry)
        if not self._has_work.is_set():
            self._has_work.set()

    def flush(self) -> None:
        deadline = time.monotonic() + _FLUSH_SECONDS
        while (self._waiting or self._writing.locked()) and time.monotonic() < deadline:
            time.sleep(0.005)

    def _keep_writing(self) -> None:
        while self._has_work.wait():
            self._has_work.clear()
            with self._writing, suppress(OSError):
                self._write_waiting()
            time.sleep(_PAUSE_SECONDS)

    def _write_waiting(self) -> None:
        # Up to PIPE_BUF bytes arrive whole, so processes that share a pipe do not mix their lines.
        pending = b""
        while self._waiting:
            line = _line(*self._waiting.popleft())
            if len(pending) + len(line) > select.PIPE_BUF:
                _write(pending)
                pending = b""
            pending += line
        _write(pending)


def _write(data: bytes) -> None:
    while data:
        data = data[os.write(_STDERR, data) :]


@lru_cache(maxsize=1)
def _second(at: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(at))


def _line(at: float, level: str, message: str, fields: dict[str, Any]) -> bytes:
    when = f"{_second(int(at))}.{int(at % 1 * 1000):03}Z"
    entry = {"time": when, "level": level, "pid": os.getpid(), "message": message, **fields}
    return json.dumps(entry).encode() + b"\n"


_writer = _Writer()


class _JsonHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        fields: dict[str, Any] = {"logger": record.name, **getattr(record, "fields", {})}
        if current := request_id.get():
            fields["request_id"] = current
        if record.exc_info and (error := record.exc_info[1]):
            # An exception's own text may quote a request, so only its type and place are kept.
            frames = traceback.extract_tb(error.__traceback__)
            fields["exception"] = type(error).__name__
            fields["frames"] = [f"{each.filename}:{each.lineno} {each.name}" for each in frames]
        _writer.add((record.created, record.levelname.lower(), record.getMessage(), fields))

    def flush(self) -> None:
        _writer.flush()


def configure_logging() -> None:
    _writer.start()
    logging.basicConfig(level=logging.INFO, handlers=[_JsonHandler()])
    logging.captureWarnings(True)
    sys.excepthook = lambda _type, error, _traceback: _log_crash(error)
    threading.excepthook = lambda crash: _log_crash(crash.exc_value)
    for library in ("dramatiq", "httpx", "uvicorn"):
        logging.getLogger(library).setLevel(logging.WARNING)


def _log_crash(error: BaseException | None) -> None:
    """Python's own report is not JSON, and has the exception's text."""
    logging.getLogger(__name__).critical("An exception was not handled.", exc_info=error)


def log_request(fields: dict[str, Any]) -> None:
    """Bypasses `logging`, which would take as long as a tenth of a quote."""
    _writer.add((time.time(), "info", "request", fields))


def with_fields(**fields: object) -> dict[str, object]:
    """For a logger's `extra`."""
    return {"fields": fields}
