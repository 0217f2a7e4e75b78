"""House prices: a lognormal index, and one home's own departures from it."""

import math
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from app.pricing.errors import invalid
from app.pricing.fields import Fraction, Frozen
from app.pricing.markets.rate_model import MONTH
from app.pricing.numerics.arrays import Array, empty_block
from app.pricing.numerics.compiled import BLOCK, kernel
from app.pricing.numerics.lanes import LANES, in_every_lane, rows_of
from app.pricing.numerics.vector_math import exp

_USUAL_DRIFT = 0.035

Factor = NDArray[np.float32]
"""Its Brownian levels, by month and path."""
Levels = tuple[Factor, Factor, Factor]


class HousePriceModel(Frozen):
    """Give `drift` or `service_flow`. The defaults are round figures for the US, not a fit."""

    drift: Annotated[float, Fraction(-0.3, 0.3)] | None = None
    """The yearly growth of the expected value, continuously compounded. Both absent: 3.5%."""
    service_flow: Annotated[float, Fraction(-0.1, 0.3)] | None = None
    """The rent that an owner saves, less upkeep. Prices then grow at the short rate less it. A
    loan with a `workout` needs it."""
    first_years: Annotated[list[Annotated[float, Fraction(-0.6, 0.6)]], Field(max_length=50)] = (
        Field(default=[])
    )
    """The expected change in each of the coming years, as in a stress test. `drift` follows."""
    volatility: Annotated[float, Fraction(0, 0.5)] = 0.05
    """Of the index, a year."""
    home_volatility: Annotated[float, Fraction(0, 0.5)] = 0.09
    """Of one home around the index, a year."""
    rate_correlation: Annotated[float, Fraction(-1, 1)] = 0.0
    """Between the index's shocks and those to rates; under brennan_schwartz, to the long rate."""

    @model_validator(mode="after")
    def _settle(self) -> Self:
        if self.service_flow is None:
            self._fill(drift=_USUAL_DRIFT)
        elif self.drift is not None or self.first_years:
            raise invalid("service_flow", "sets the growth: leave out drift and first_years")
        return self

    def values(
        self, own: Factor, of_rates: Factor, short_rates: Array, of_index: Factor | None = None
    ) -> Array:
        """The home's, over today's, as each month opens. Where the index has no factor, the home's
        own stands for both."""
        if of_index is None:
            loadings = math.hypot(self.home_volatility, self._apart_from_rates), 0.0
            return self._lognormal((own, own, of_rates), loadings, short_rates)
        loadings = self.home_volatility, self._apart_from_rates
        return self._lognormal((own, of_index, of_rates), loadings, short_rates)

    def index_levels(self, own: Factor, of_rates: Factor, short_rates: Array) -> Array:
        return self._lognormal((own, own, of_rates), (self._apart_from_rates, 0.0), short_rates)

    @property
    def _apart_from_rates(self) -> float:
        """The index's volatility."""
        return self.volatility * math.sqrt(1 - self.rate_correlation**2)

    def _lognormal(
        self, levels: Levels, loadings: tuple[float, float], short_rates: Array
    ) -> Array:
        all_three = np.array([*loadings, self.volatility * self.rate_correlation])
        months = min(len(short_rates), len(levels[0]) - 1)
        growth = np.full(months, (self.drift or 0.0) - (self.service_flow or 0.0))
        stated = np.repeat(np.log1p(self.first_years), 12)[:months]
        growth[: len(stated)] = stated
        growth -= all_three @ all_three / 2
        follows_rates = float(self.service_flow is not None)
        return _values(levels, all_three * math.sqrt(MONTH), short_rates, growth, follows_rates)


@kernel
def _values(
    levels: Levels, loadings: Array, short_rates: Array, growth: Array, on_short_rate: float
) -> Array:
    """It has a row more than `growth`, for the last month's end."""
    values = empty_block(len(growth) + 1)
    on_first, on_second, on_third = loadings
    for path in range(0, BLOCK, LANES):
        grown = in_every_lane(0)
        rows_of(values, path)[0] = in_every_lane(1)
        for month in range(1, len(values)):
            rate = rows_of(short_rates, path)[month - 1]
            grown += (growth[month - 1] + on_short_rate * rate) * MONTH
            shock = on_first * in_every_lane(rows_of(levels[0], path)[month])
            shock += on_second * in_every_lane(rows_of(levels[1], path)[month])
            shock += on_third * in_every_lane(rows_of(levels[2], path)[month])
            rows_of(values, path)[month] = exp(grown + shock)
    return values
