"""Keeps compiled kernels on disk, where only the very source that made them can find them.

numba's own cache watches only a kernel's file, and not those of the functions inlined into it. It
also writes its index before the code, so that for a moment a new index points to old code.
"""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import (
    CompileResultCacheImpl,
    FunctionCache,
    IndexDataCacheFile,
    InTreeCacheLocator,
    UserProvidedCacheLocator,
    UserWideCacheLocator,
)

_PRICING = Path(__file__).parents[1]


@cache
def _source_digest() -> str:
    """Of all the pricing code, which imports nothing else from this project. Working out which
    files a kernel depends on would save some compiling, and could miss one."""
    digest = hashlib.sha256(numba.__version__.encode())
    for file in sorted(filter(Path.is_file, _PRICING.rglob("*.py"))):
        digest.update(hashlib.sha256(file.read_bytes()).digest())
        digest.update(file.relative_to(_PRICING).as_posix().encode())
    return digest.hexdigest()[:20]


class _NamedByContent(IndexDataCacheFile):  # type: ignore[misc]
    """No index: a file's name says which source, signature and processor it is for."""

    def __init__(self, folders: list[Path], function_name: str) -> None:
        super().__init__(folders[0], function_name, source_stamp=None)
        self._folders = folders
        self._function = function_name.partition("-")[0]  # Without its line, which may change.
        self._prefix = f"{function_name}.{_source_digest()}."

    def _name(self, key: Any) -> str:
        return f"{self._prefix}{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}.nbc"

    def load(self, key: Any) -> Any:
        for folder in self._folders:
            with suppress(OSError):
                return self._load_data(folder / self._name(key))
        return None

    def save(self, key: Any, data: Any) -> None:
        """In the first folder that takes it. If none does, the next start compiles again."""
        for folder in self._folders:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                for file in folder.glob(f"{self._function}-*.nb[ci]"):
                    if _source_digest() not in file.name:
                        file.unlink(missing_ok=True)
                self._save_data(folder / self._name(key), data)
                return


class _EvenIfReadOnly(InTreeCacheLocator):  # type: ignore[misc]
    def ensure_cache_path(self) -> None:
        """numba's refuses a folder that it cannot write to, even to read it."""


class _Implementation(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_EvenIfReadOnly,)


class _Cache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Implementation


def cache_on_disk(dispatcher: Any) -> None:
    """A kernel from outside the pricing code is not cached, as nothing watches its source."""
    function = dispatcher.py_func
    if not Path(source := function.__code__.co_filename).is_relative_to(_PRICING):
        return
    first = UserProvidedCacheLocator if numba.config.CACHE_DIR else InTreeCacheLocator
    places = (locator(function, source) for locator in (first, UserWideCacheLocator))
    folders = [Path(place.get_cache_path()).absolute() for place in places]
    kept = dispatcher._cache = _Cache(function)
    kept._cache_file = _NamedByContent(folders, kept._impl.filename_base)
