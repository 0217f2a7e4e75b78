"""The Hull-White (1990) model, fitted to today's curve."""

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field

from app.pricing.errors import invalid
from app.pricing.fields import Fraction, Numeric, number_or_object
from app.pricing.markets.curve import Curve
from app.pricing.markets.moves import FactorMoves, Shift
from app.pricing.markets.rate_model import (
    MONTH,
    RateModel,
    RatePaths,
    Simulator,
    decay_integral,
    integrals_by_month,
)
from app.pricing.markets.tenors import in_tenor_order, in_whole_months, months_in
from app.pricing.numerics.arrays import Array, empty_block
from app.pricing.numerics.compiled import BLOCK, kernel

Months = NDArray[np.int64]

# Past this, a few paths that sampling rarely finds carry much of a discount factor's mean.
_MAX_LOG_DISCOUNT_VARIANCE = 6.0
HIGHEST_VOLATILITY = 0.05


def _by_whole_months(levels: dict[str, float]) -> dict[str, float]:
    return {in_whole_months(tenor): level for tenor, level in in_tenor_order(levels).items()}


_Level = Annotated[float, Fraction(0, HIGHEST_VOLATILITY)]
_Levels = Annotated[
    dict[str, _Level], Field(min_length=1, max_length=1200), AfterValidator(_by_whole_months)
]


class HullWhite(RateModel):
    """The short rate is a normal deviation that decays, around a drift that reprices the curve."""

    factors: ClassVar[int] = 1
    has_curve: ClassVar[bool] = True

    model: Literal["hull_white"]
    curve: Curve
    mean_reversion: Annotated[float, Field(ge=0, le=5), Numeric]
    """How fast a deviation decays, a year."""
    volatility: Annotated[float | dict[str, float], number_or_object(_Level, _Levels)]
    """Of the short rate, absolute: 0.01 is 100 bp a year. Or by period, as {"1Y": 0.012, "2Y":
    0.011}: each holds up to its tenor, in whole months, and the last beyond."""

    @property
    def overnight_rate(self) -> float | None:
        return self.curve.sofr.overnight if self.curve.sofr else None

    def doubts(self) -> list[str]:
        return self.curve.doubts()

    def check_reach(self, months: int, index_tenor_months: int) -> None:
        if self._log_discount_variance(0, np.array([months]))[0] > _MAX_LOG_DISCOUNT_VARIANCE:
            raise invalid(
                "market.volatility",
                f"is too high to simulate reliably for {months} months with a mean_reversion of"
                f" {self.mean_reversion:g}: lower it, or raise mean_reversion",
            )

    def simulator(self, months: int, index_tenor_months: int) -> Simulator:
        """Exact at month ends: a month is discounted by its expectation, given both its ends."""
        reversion, curve = self.mean_reversion, self.curve.discounting()
        persistence = math.exp(-reversion * MONTH)
        end_weight = float(decay_integral(reversion, MONTH)) / (1 + persistence)
        openings, ends = np.arange(months), np.arange(months + index_tenor_months + 1)
        starts, levels = self._periods()
        by_month = levels[np.searchsorted(starts, openings, side="right") - 1]
        deviations = by_month * math.sqrt(decay_integral(2 * reversion, MONTH))

        drift = self._log_discount_variance(0, ends) / 2 - curve.log_discount(ends / 12)
        unseen = (
            self._log_discount_variance(openings, openings + 1) - (end_weight * deviations) ** 2
        )
        discount_drift = (np.diff(drift[: months + 1]) - unseen / 2) / MONTH

        if tenor := index_tenor_months * MONTH:
            growth = drift[index_tenor_months:][:months] - drift[:months]
            variance = self._log_discount_variance(openings, openings + index_tenor_months)
            index_drift = (growth - variance / 2) / tenor
            index_loading = float(decay_integral(reversion, tenor)) / tenor
        else:
            convexity = self._over_periods(
                lambda t: decay_integral(reversion, t) ** 2, openings / 12
            )
            index_drift, index_loading = curve.forward(openings / 12) + convexity / 2, 1.0

        shared = persistence, deviations, discount_drift, end_weight / MONTH, index_drift
        return lambda brownian: RatePaths(*_exact_paths(brownian, *shared, index_loading))

    def variance_at(self, years: Array) -> Array:
        """Of the short rate."""
        return self._over_periods(partial(decay_integral, 2 * self.mean_reversion), years)

    def with_volatility_times(self, factor: float) -> Self:
        return self._with_volatility(lambda level: level * factor)

    def with_volatility_plus(self, amount: float) -> Self:
        """A level below zero only mirrors the paths."""
        return self._with_volatility(lambda level: level + amount)

    def factor_moves(self) -> FactorMoves:
        """A shock to the short rate decays; the long rate is the level that it decays to."""
        shock = partial(decay_integral, self.mean_reversion)
        return FactorMoves(Shift(shock), Shift(lambda years: years - shock(years)))

    def _with_volatility(self, change: Callable[[float], float]) -> Self:
        if isinstance(levels := self.volatility, dict):
            changed = {tenor: change(level) for tenor, level in levels.items()}
            return self.model_copy(update={"volatility": changed})
        return self.model_copy(update={"volatility": change(levels)})

    def _periods(self) -> tuple[Months, Array]:
        """The month in which each starts, and its volatility."""
        levels = self.volatility if isinstance(self.volatility, dict) else {"1Y": self.volatility}
        return np.array([0, *map(months_in, levels)][:-1]), np.array([*levels.values()])

    def _over_periods(self, at_unit_volatility: Callable[[Array], Array], years: Array) -> Array:
        """A variance is linear in the squared volatility, so each step of that adds its own."""
        starts, levels = self._periods()
        since = np.maximum(years[:, None] - starts / 12, 0)
        return np.asarray(at_unit_volatility(since) @ np.diff(levels**2, prepend=0))

    def _log_discount_variance(self, seen_from: Months | int, to: Months) -> Array:
        starts, levels = self._periods()
        at_unit_volatility = integrals_by_month(
            lambda years: decay_integral(self.mean_reversion, years) ** 2, int(to.max())
        )
        since = np.maximum(to - np.maximum(starts[:, None], seen_from), 0)
        return np.asarray(np.diff(levels**2, prepend=0) @ at_unit_volatility[since])


@kernel
def _exact_paths(
    brownian: NDArray[np.float32],
    persistence: float,
    deviations: Array,
    discount_drift: Array,
    end_weight: float,
    index_drift: Array,
    index_loading: float,
) -> tuple[Array, Array]:
    months = len(discount_drift)
    discount_rate, index_rate = empty_block(months), empty_block(months)
    state = np.zeros(BLOCK)
    for month in range(months):
        discount_mean, index_mean = discount_drift[month], index_drift[month]
        deviation = deviations[month]
        for path in range(BLOCK):
            shock = brownian[0, month + 1, path] - brownian[0, month, path]
            opening, closing = state[path], persistence * state[path] + deviation * shock
            index_rate[month, path] = index_mean + index_loading * opening
            discount_rate[month, path] = discount_mean + end_weight * (opening + closing)
            state[path] = closing
    return discount_rate, index_rate
