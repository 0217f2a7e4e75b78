"""Timing, and the lines of the report."""

import statistics
import time
from typing import NamedTuple

import psutil


class Line(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool | None = None


def seconds(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def side_by_side(rounds, **measures):
    """Each measure's median, taken in turns so that a slow spell falls on all of them alike."""
    taken = {name: [] for name in measures}
    for _ in range(rounds):
        for name, measure in measures.items():
            taken[name].append(measure())
    return {name: statistics.median(values) for name, values in taken.items()}


def peak_bytes(process):
    if not psutil.LINUX:
        return process.memory_info().rss
    with open(f"/proc/{process.pid}/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) * 1024 for line in status if line.startswith("VmHWM"))
