"""Reads a large file in a process of its own.

A thread would hold the GIL against every other request for seconds, and would leave the server
holding the memory.
"""

import gc
import json
import os
import pkgutil
import subprocess
import sys
import zipfile
from collections.abc import Callable
from typing import IO

from pydantic import TypeAdapter

from app.imports.options import Options
from app.imports.report import Doubt, FileTooLarge, Imported, UnreadableFile

Reader = Callable[[bytes, Options], Imported]

_QUICK_BYTES = 2**18  # Read in about the time that a process takes to start.
_QUICK_UNPACKED_BYTES = 2**20
_MAX_SECONDS = 300
_UNREADABLE, _TOO_LARGE = 3, 4
_REFUSAL = TypeAdapter(tuple[str, str, list[Doubt]])


def is_quick(file: IO[bytes]) -> bool:
    try:
        if file.seek(0, os.SEEK_END) > _QUICK_BYTES:
            return False
        members = zipfile.ZipFile(file).infolist()
        return sum(member.file_size for member in members) <= _QUICK_UNPACKED_BYTES
    except (zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
        return True
    finally:
        file.seek(0)


def read_in_child(read: Reader, file: IO[bytes], options: Options) -> bytes:
    """The answer as JSON."""
    os.lseek(file.fileno(), 0, os.SEEK_SET)  # A buffered seek may not have moved the descriptor.
    reader = f"{read.__module__}:{read.__name__}"
    command = [sys.executable, "-P", "-m", __name__, reader, options.model_dump_json()]
    try:
        # A traceback may quote the file, so standard error stays out of the service's log.
        child = subprocess.run(command, stdin=file, capture_output=True, timeout=_MAX_SECONDS)
    except subprocess.TimeoutExpired:
        raise FileTooLarge(f"takes more than {_MAX_SECONDS} seconds to read: split it") from None
    if refusal := {_UNREADABLE: UnreadableFile, _TOO_LARGE: FileTooLarge}.get(child.returncode):
        raise refusal(*_REFUSAL.validate_json(child.stdout))
    child.check_returncode()
    return child.stdout


def _main(reader: str, options: str) -> int:
    read: Reader = pkgutil.resolve_name(reader)
    gc.set_threshold(2_000_000)  # Nearly everything made here lives to the end.
    try:
        result = read(sys.stdin.buffer.read(), Options.model_validate_json(options))
    except UnreadableFile as refusal:
        said = json.dumps([refusal.message, refusal.field, refusal.doubts], default=dict)
        sys.stdout.write(said)
        return _TOO_LARGE if isinstance(refusal, FileTooLarge) else _UNREADABLE
    sys.stdout.buffer.write(result.as_json())
    sys.stdout.flush()
    os._exit(0)  # Freeing a large result piece by piece would keep the caller waiting.


if __name__ == "__main__":
    sys.exit(_main(*sys.argv[1:]))
