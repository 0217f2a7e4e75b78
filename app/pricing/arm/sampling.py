"""How many paths to run, and the error of what they give.

A slice runs 32 replicates: independent scramblings of the same Sobol points. Each replicate's
mean is an unbiased estimate, and their scatter is the only source of a standard error.
"""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from app.pricing.compiled import BLOCK
from app.pricing.errors import PricingError, invalid
from app.pricing.fields import Estimate, Frozen, Numeric
from app.pricing.markets.brownian import BrownianSource
from app.pricing.markets.sobol import MAX_POINTS

REPLICATES = 32
SLICE_PATHS = REPLICATES * MAX_POINTS
MAX_PATHS = 50_000_000
MAX_SLICES_TO_TARGET = 64

# Blocks a replicate has run when the first slice looks at its error. Looking more often would
# favour stopping on an estimate that is low by chance.
_CHECKPOINTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, MAX_POINTS // BLOCK)

Array = NDArray[np.float64]


class Simulation(Frozen):
    """How precisely to simulate. Give `paths` or `target_std_error`, not both."""

    paths: Annotated[int, Field(ge=REPLICATES, le=MAX_PATHS), Numeric] | None = None
    """Run exactly this many paths. Powers of two give the smallest error for the work."""
    target_std_error: Annotated[float, Field(gt=0, le=10), Numeric] | None = None
    """Run until the price and each option, per 100, are this precise. Both absent: 0.01."""
    seed: Annotated[int, Field(ge=0, lt=2**64), Numeric] = 0
    """The same seed gives the same result; another gives an independent one."""

    @model_validator(mode="after")
    def _settle(self) -> Self:
        if self.paths is None:
            self._fill(target_std_error=0.01)
        elif self.target_std_error is not None:
            raise invalid("paths", "give either paths or target_std_error, not both")
        return self

    def is_met(self, std_error: float) -> bool:
        return self.target_std_error is None or std_error <= self.target_std_error

    def slice_count(self, slices_run: int, std_error: float) -> int:
        if self.target_std_error is None:
            return math.ceil((self.paths or 0) / SLICE_PATHS)
        if slices_run == 0 or self.is_met(std_error):
            return max(slices_run, 1)
        # A tenth more than the estimate says, so that one further round is usually the last.
        shortfall = min(std_error / self.target_std_error, MAX_SLICES_TO_TARGET)
        return min(math.ceil(1.1 * slices_run * shortfall**2), MAX_SLICES_TO_TARGET)


class Sample(Frozen):
    """What one slice simulated."""

    paths: int
    means: list[list[float]]
    """By replicate and quantity."""


def draw_sample(
    simulation: Simulation,
    slice_number: int,
    factors: int,
    months: int,
    quantities: Callable[[NDArray[np.float32]], Array],
    std_error: Callable[[Array], float],
) -> Sample:
    """Average `quantities`, which maps Brownian levels to an array by quantity and path."""
    source = BrownianSource(factors, months, REPLICATES, (slice_number, simulation.seed))
    totals: Array | float = 0.0
    points_run = np.zeros(REPLICATES, np.int64)
    for points in _stages(simulation, slice_number):
        totals += np.array(
            [
                sum(
                    quantities(source.block(replicate, start // BLOCK))[:, : stop - start].sum(1)
                    for start in range(points_run[replicate], stop, BLOCK)
                )
                for replicate, stop in enumerate(points)
            ]
        )
        points_run = points
        means = totals / points[:, None]
        if not np.isfinite(means).all():
            raise PricingError("The simulated rates overflow: check the market's parameters.")
        if simulation.is_met(std_error(means)):
            break
    return Sample(paths=int(points_run.sum()), means=means.tolist())


def _stages(simulation: Simulation, slice_number: int) -> list[NDArray[np.int64]]:
    """Points in each replicate at each place where the slice may stop."""
    if simulation.paths is not None:
        replicates = REPLICATES * simulation.slice_count(0, math.inf)
        each, extra = divmod(simulation.paths, replicates)
        return [each + (slice_number * REPLICATES + np.arange(REPLICATES) < extra)]
    checkpoints = _CHECKPOINTS if slice_number == 0 else _CHECKPOINTS[-1:]
    return [np.full(REPLICATES, blocks * BLOCK) for blocks in checkpoints]


def pooled(samples: Sequence[Sample]) -> Array:
    """Every replicate's means, in the order of the slices."""
    return np.array([means for sample in samples for means in sample.means])


def estimate(replicates: Array) -> Estimate:
    std_error = replicates.std(ddof=1) / math.sqrt(len(replicates))
    return Estimate(value=replicates.mean(), std_error=std_error)


def ratio_estimate(numerators: Array, denominators: Array) -> Estimate:
    """The ratio of two means, with its error by the delta method."""
    ratio = numerators.mean() / denominators.mean()
    residuals = (numerators - ratio * denominators) / denominators.mean()
    return Estimate(value=ratio, std_error=estimate(residuals).std_error)
