"""The two ways a function is compiled: as a cached kernel, or inlined into one."""

import hashlib
from collections.abc import Callable
from importlib import resources
from importlib.resources.abc import Traversable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Paths are simulated this many at a time. A fixed count lets the compiler vectorise every
# loop over paths, and keeps a block's arrays in the processor's cache.
BLOCK = 128

# Only fused multiply-add is allowed: sums keep their order, and NaN still propagates.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "fastmath": {"contract"},
}


def by_path(*names: str) -> np.dtype[np.void]:
    """A record of arrays. They cannot overlap, which the compiler must know to vectorise."""
    return np.dtype([(name, "f8", BLOCK) for name in names])


def _source_digest(folder: Traversable) -> bytes:
    digest = hashlib.sha256()
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py"):
            digest.update(entry.read_bytes())
        elif entry.is_dir() and entry.name != "__pycache__":
            digest.update(_source_digest(entry))
    return digest.digest()


_SOURCE_DIGEST = _source_digest(resources.files(__package__))


def kernel(function: Function) -> Function:
    """Compile on first call and cache on disk. Releases the GIL, so heartbeats go on."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    # numba's own cache watches only the kernel's file, so after an upgrade it would keep
    # running the old version of a function inlined from another one.
    compiled._cache = FunctionCache(function)
    compiled._cache._cache_file._source_stamp = _SOURCE_DIGEST
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile into each calling kernel, so that the loop around the call can vectorise."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))
