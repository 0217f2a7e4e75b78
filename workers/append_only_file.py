"""The embedded server's log of writes: mending its end, and purging it of what is gone."""

import logging
import os
import re
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from redis import RedisError

from app.jobs.connection import cause_of, connect
from app.settings import StartupError

FOLDER = "appendonlydir"

_CHUNK_BYTES = 2**20
_LOOK_EVERY_SECONDS = 10

log = logging.getLogger(__name__)


def drop_zero_filled_end(data_dir: Path) -> None:
    """A power failure can leave a file longer than what was written to it. A command never ends in
    a zero byte, and the server itself drops one that is cut short."""
    logs = list((data_dir / FOLDER).glob("*.incr.aof"))
    if not logs:
        return
    file = max(logs, key=lambda each: int(re.findall(r"\d+", each.name)[-1]))
    try:
        if (written := _length_before_zeros(file)) == (size := file.stat().st_size):
            return
        copy = data_dir / f"{file.name}.damaged-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}"
        shutil.copy(file, copy)
        with copy.open("rb") as copied:
            os.fsync(copied.fileno())
        os.truncate(file, written)
    except OSError as error:
        raise StartupError(f"Cannot check and mend {file}: {error.strerror}.") from error
    log.warning(
        "%s ended in %d zero bytes, which are dropped. A copy is kept as %s: it holds loan data, so"
        " delete it once you are satisfied.",
        *(file, size - written, copy),
    )


def _length_before_zeros(file: Path) -> int:
    with file.open("rb") as opened:
        end = opened.seek(0, os.SEEK_END)
        while end:
            start = opened.seek(max(end - _CHUNK_BYTES, 0))
            if kept := len(opened.read(end - start).rstrip(b"\0")):
                return start + kept
            end = start
    return 0


@contextmanager
def purging(url: str, data_dir: Path, every_seconds: int) -> Iterator[None]:
    """A rewrite leaves out erased and expired jobs. Its age is the file's, so restarts do not put
    it off."""
    stopping = threading.Event()

    def keep_purging() -> None:
        with connect(url, timeout_seconds=5) as redis:
            while not stopping.wait(min(_LOOK_EVERY_SECONDS, every_seconds / 4)):
                try:
                    bases = [each.stat().st_mtime for each in (data_dir / FOLDER).glob("*.base.*")]
                    is_due = time.time() - min(bases, default=0) >= every_seconds
                    if is_due and not redis.info("persistence")["aof_rewrite_in_progress"]:
                        redis.bgrewriteaof()
                except FileNotFoundError:
                    continue  # A rewrite has just ended.
                except RedisError as error:
                    log.warning("The append-only file was not purged. %s", cause_of(error))

    threading.Thread(target=keep_purging, name="purge", daemon=True).start()
    try:
        yield
    finally:
        stopping.set()
