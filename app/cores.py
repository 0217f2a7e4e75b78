"""How many cores this process may really use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def usable_cores(root: Path = Path("/")) -> int:
    """A container sees all its host's cores, and is throttled to its quota."""
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min([seen, *map(math.ceil, _quotas(root))]), 1)


def _quotas(root: Path) -> Iterator[float]:
    """Of its control group and each one above, in either version of Linux's."""
    groups = root / "proc/self/cgroup"
    for line in groups.read_text().splitlines() if groups.exists() else ():
        _, controllers, name = line.split(":", 2)
        is_first_version, own = "cpu" in controllers.split(","), Path(name.lstrip("/"))
        for group in (own, *own.parents) if is_first_version or not controllers else ():
            folder = root / "sys/fs/cgroup" / ("cpu" * is_first_version) / group
            files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if is_first_version else ("cpu.max",)
            with suppress(OSError, ValueError):  # "max" is no quota, and nor is -1.
                quota, period = map(int, " ".join((folder / f).read_text() for f in files).split())
                if quota > 0:
                    yield quota / period
