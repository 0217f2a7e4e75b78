"""Brownian paths from scrambled Sobol points, one block at a time."""

import math
from collections import deque
from functools import cache, lru_cache
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.pricing.numerics.arrays import Array
from app.pricing.numerics.compiled import BLOCK, inlined, kernel
from app.pricing.numerics.lanes import LANES, as_in, rows_of
from app.pricing.simulation.sobol import MAX_DIMENSIONS, MAX_POINTS, reversed_bits, sobol_digits

_DIGITS = 14  # Binary digits in a coordinate. The table of normals then fits a fast cache.

# These only rank and turn the normals: they change a result's error, never its mean.
_DECAY_MONTHS = 45
_LATER_FACTOR_WEIGHT = 0.2
_COMPONENTS = 16

_BRIDGE_STEP = np.dtype(
    [(name, "u4") for name in ("before", "month", "after")]
    + [(name, "f4") for name in ("before_weight", "after_weight", "deviation")]
    + [("component", "i4")]  # Its row in the rotation, or -1.
)


class _Construction(NamedTuple):
    """How one factor's path is made from normals. Every factor's is made alike."""

    steps: NDArray[np.void]
    leading: NDArray[np.int64]
    """The steps that matter most."""
    rotation: NDArray[np.float32]
    """From principal components to those steps' normals."""
    dimensions: NDArray[np.int64]
    """Sobol's, by factor and step. A rotated step has that of its row's component."""


class Factors(NamedTuple):
    """How many of each, in the order of a block's levels. Each name has Sobol dimensions and random
    keys of its own, so adding one leaves the others' paths as they were."""

    rates: int
    house_prices: int = 0
    house_index: int = 0


# Fifty years and a delay take 612. Two rate factors then share their faintest few with the index,
# under other keys, which biases nothing.
_FIRST_DIMENSIONS = Factors(0, MAX_DIMENSIONS - 612, MAX_DIMENSIONS - 2 * 612)


class BrownianSource:
    """Independent scramblings of one Sobol sequence, each laid out by a Brownian bridge.

    Paths of one scrambling are not independent, so an error must be measured across scramblings.
    """

    def __init__(
        self, factors: Factors | int, months: int, scramblings: int, seed: tuple[int, ...]
    ) -> None:
        counts = factors if isinstance(factors, Factors) else Factors(rates=factors)
        self._shape, self._groups = (sum(counts), months + 1, BLOCK), []
        for number, (count, first) in enumerate(zip(counts, _FIRST_DIMENSIONS, strict=True)):
            if count:
                # A bit generator's raw stream, unlike a Generator's, is the same in every release.
                stream = np.random.PCG64(seed).jumped(number) if number else np.random.PCG64(seed)
                keys = stream.random_raw((scramblings, count * months, 1)).view(np.uint16)
                rows = slice(sum(counts[:number]), sum(counts[: number + 1]))
                self._groups.append((rows, _construction(count, months), first, keys))

    def block(self, scrambling: int, number: int) -> NDArray[np.float32]:
        """Levels by factor, month and path: zero at month 0, with unit variance a month."""
        first_block, masks = _sobol_blocks()
        levels = np.empty(self._shape, np.float32)
        for rows, construction, first, keys in self._groups:
            points = first_block[first:], masks[number, first:], keys[scrambling]
            _fill(*construction, *points, _normals(), levels[rows])
        return levels


@cache
def _sobol_blocks() -> tuple[NDArray[np.uint16], NDArray[np.uint16]]:
    """The first block's points by dimension, and the masks that turn them into each block's."""
    return sobol_digits(np.arange(BLOCK)), sobol_digits(np.arange(0, MAX_POINTS, BLOCK)).T.copy()


@cache
def _normals() -> NDArray[np.float32]:
    """The normal's mean in each of its equally likely cells, scaled to a variance of exactly 1."""
    cells, normal = 2**_DIGITS, NormalDist()
    densities = [normal.pdf(normal.inv_cdf(edge / cells)) for edge in range(1, cells)]
    means = -np.diff([0, *densities, 0])
    return np.array(means / means.std(), np.float32)[reversed_bits(np.arange(cells), _DIGITS)]


@lru_cache(maxsize=64)
def _construction(factors: int, months: int) -> _Construction:
    """What matters most gets Sobol's best dimensions. A mortgage's early months matter most, so
    the leading steps are turned into the principal components of a path that fades with time."""
    steps = _bridge(months)
    times, variances = np.arange(months + 1), steps["deviation"].astype(float) ** 2
    spans = np.maximum(steps["after"], steps["month"]) - steps["before"]
    importance = variances * spans / 3 * np.exp(steps["month"] / -_DECAY_MONTHS)
    importance[0] = np.inf
    leading = np.sort(np.argsort(-importance, kind="stable")[:_COMPONENTS])
    shapes = np.array([_shape(step, times) for step in steps[leading]])
    faded = shapes * np.exp(times / -_DECAY_MONTHS) @ shapes.T
    importance[leading], rotation = np.linalg.eigh(faded)
    rotation *= np.sign(rotation[np.abs(rotation).argmax(axis=0), range(len(leading))])
    steps["component"][leading] = range(len(leading))
    weighted = np.outer(_LATER_FACTOR_WEIGHT ** np.arange(factors), importance)
    dimensions = np.argsort(np.argsort(-weighted.ravel(), kind="stable")).reshape(weighted.shape)
    return _Construction(steps, leading, np.ascontiguousarray(rotation, np.float32), dimensions)


def _bridge(months: int) -> NDArray[np.void]:
    """Steps that fill a path by halving. The last month's level comes first."""
    steps = [(0, months, 0, 0.0, 0.0, math.sqrt(months), -1)]
    gaps = deque([(0, months)])
    while gaps:
        before, after = gaps.popleft()
        if after - before > 1:
            month = (before + after) // 2
            share = (month - before) / (after - before)
            deviation = math.sqrt(share * (after - month))
            steps.append((before, month, after, 1 - share, share, deviation, -1))
            gaps += [(before, month), (month, after)]
    return np.array(steps, _BRIDGE_STEP)


def _shape(step: Any, times: NDArray[np.int64]) -> Array:
    """What a normal of 1 at this step adds to the finished path."""
    knots = [step["before"], step["month"], step["after"] or len(times)]
    return np.asarray(np.interp(times, knots, [0, step["deviation"], 0]))


@kernel
def _fill(
    steps: NDArray[np.void],
    leading: NDArray[np.int64],
    rotation: NDArray[np.float32],
    dimensions: NDArray[np.int64],
    first_block: NDArray[np.uint16],
    masks: NDArray[np.uint16],
    keys: NDArray[np.uint16],
    normal_table: NDArray[np.float32],
    levels: NDArray[np.float32],
) -> None:
    cells, count = np.empty(BLOCK, np.uint16), len(rotation)
    normals = np.empty((count + 1, BLOCK), np.float32)  # The components, and then a step's own.
    own = normals[count]
    for factor in range(len(levels)):
        level = levels[factor]
        for path in range(BLOCK):
            level[0, path] = 0
        for row in range(count):
            at = dimensions[factor, leading[row]]
            _scramble(first_block[at], masks[at], keys[at], cells)
            _look_up(cells, normal_table, normals[row])
        for number in range(len(steps)):
            step, at = steps[number], dimensions[factor, number]
            if step["component"] < 0:
                _scramble(first_block[at], masks[at], keys[at], cells)
                _look_up(cells, normal_table, own)
            else:
                _combine(rotation[step["component"]], normals)
            _bridge_step(step, own, level)


@inlined
def _look_up(
    cells: NDArray[np.uint16], table: NDArray[np.float32], normals: NDArray[np.float32]
) -> None:
    for path in range(BLOCK):
        normals[path] = table[cells[path]]


@inlined
def _combine(weights: NDArray[np.float32], normals: NDArray[np.float32]) -> None:
    for path in range(0, BLOCK, LANES):
        rows = rows_of(normals, path)
        total = as_in(0, rows)
        for component in range(len(weights)):
            total += weights[component] * rows[component]
        rows[len(weights)] = total


@inlined
def _scramble(
    digits: NDArray[np.uint16], mask: int, key: NDArray[np.uint16], cells: NDArray[np.uint16]
) -> None:
    """A keyed nested scrambling: each digit's flip depends on the digits before it alone.

    The multiply-add makes each point uniform and gives each pair of points the joint law of
    Owen's scrambling, hence its variance. The second step breaks up what is left of linearity.
    """
    odd, shift, even = key[0] | 1, key[1], key[2] << 1
    for path in range(BLOCK):
        mixed = (digits[path] ^ mask) * odd + shift
        cells[path] = (mixed ^ (mixed * even)) & (2**_DIGITS - 1)


@inlined
def _bridge_step(step: Any, normals: NDArray[np.float32], level: NDArray[np.float32]) -> None:
    before, new, after = level[step.before], level[step.month], level[step.after]
    before_weight, after_weight, deviation = step.before_weight, step.after_weight, step.deviation
    for path in range(BLOCK):
        expected = before_weight * before[path] + after_weight * after[path]
        new[path] = expected + deviation * normals[path]
