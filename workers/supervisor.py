"""Keeps child processes running, and ends them all on the way out."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from app.settings import Settings

_GRACE_SECONDS = 10
_FIRST_DELAY_SECONDS, _LONGEST_DELAY_SECONDS = 0.2, 10.0

log = logging.getLogger(__name__)


class Supervised:
    """A Python module run as a child process, and started again whenever it ends."""

    def __init__(
        self,
        name: str,
        module: Sequence[str],
        environment: Mapping[str, str] | None = None,
        inherited_files: Sequence[int] = (),
    ) -> None:
        self.deaths = 0
        self._name = name
        # -P: a folder named "app" in the current directory must not shadow ours.
        self._command = [sys.executable, "-P", "-m", *module]
        self._environment = {**os.environ, **(environment or {})}
        self._inherited_files = inherited_files
        self._process: subprocess.Popen[bytes] | None = None
        self._stopping = threading.Event()
        self._spawning = threading.Lock()
        self._thread = threading.Thread(target=self._keep_running, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def ask_to_stop(self) -> None:
        with self._spawning:
            self._stopping.set()
            if self._process:
                self._process.terminate()

    def wait_until_stopped(self, deadline: float) -> None:
        if self._thread.is_alive():
            self._thread.join(max(deadline - time.monotonic(), 0))
        if self._thread.is_alive() and self._process:
            log.warning("%s did not stop in time, and is killed.", self._name)
            self._process.kill()
            self._thread.join()

    def _keep_running(self) -> None:
        delay = _FIRST_DELAY_SECONDS
        while True:
            started = time.monotonic()
            try:
                ending = f"ended with status {self._run_once()}"
            except OSError as error:
                ending = f"could not start ({error})"
            if self._stopping.is_set():
                return
            self.deaths += 1
            if time.monotonic() - started > _LONGEST_DELAY_SECONDS:
                delay = _FIRST_DELAY_SECONDS
            log.warning("%s %s; starting another in %.1f s.", self._name, ending, delay)
            self._stopping.wait(delay)
            delay = min(2 * delay, _LONGEST_DELAY_SECONDS)

    def _run_once(self) -> int | None:
        with self._spawning:
            if self._stopping.is_set():
                return None
            # In a session of its own the child misses Ctrl-C, so it can be stopped in its turn.
            self._process = process = subprocess.Popen(
                self._command,
                env=self._environment,
                stdin=subprocess.PIPE,
                pass_fds=self._inherited_files,
                start_new_session=True,
            )
        with process:
            status = process.wait()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)  # Whatever the child itself left running.
        return status


@contextmanager
def supervising(*children: Supervised) -> Iterator[None]:
    try:
        for child in children:
            child.start()
        yield
    finally:
        for child in children:
            child.ask_to_stop()
        deadline = time.monotonic() + _GRACE_SECONDS
        for child in children:
            child.wait_until_stopped(deadline)


@contextmanager
def running_workers(settings: Settings) -> Iterator[None]:
    # The number of threads changes the order of a sum, and every worker must give one result.
    environment = {**settings.as_environment(), "OPENBLAS_NUM_THREADS": "1"}
    names = (f"Worker {number}" for number in range(1, settings.workers + 1))
    with supervising(*(Supervised(name, ["workers.process"], environment) for name in names)):
        yield
