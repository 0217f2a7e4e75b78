"""A block of the market's paths: all that one valuation reads of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from app.pricing.markets.rate_model import RateModel, Simulator
from app.pricing.numerics.arrays import Array


class MarketPaths(NamedTuple):
    """The rates are as in `RatePaths`."""

    discount_rate: Array
    index_rate: Array
    long_yield: Array | None
    """What mortgage rates move with, where something reads them."""
    rate_levels: NDArray[np.float32]
    house_levels: NDArray[np.float32]
    """The Brownian levels of the rates' factors; and the home's and the index's, where drawn."""

    def opening_as(self, other: "MarketPaths") -> "MarketPaths":
        """With the other's index today."""
        return self._replace(index_rate=np.vstack([other.index_rate[:1], self.index_rate[1:]]))


@dataclass(frozen=True)
class MarketSimulator:
    market: RateModel
    months: int
    index_tenor_months: int
    with_long_yield: bool

    def __call__(self, levels: NDArray[np.float32]) -> MarketPaths:
        """The rates' factors come first."""
        of_rates, of_house = levels[: self.market.factors], levels[self.market.factors :]
        long_yield = self._long_yield(of_rates).index_rate if self.with_long_yield else None
        return MarketPaths(*self._rates(of_rates), long_yield, of_rates, of_house)

    def of(self, market: RateModel) -> Self:
        return replace(self, market=market)

    @cached_property
    def _rates(self) -> Simulator:
        return self.market.simulator(self.months, self.index_tenor_months)

    @cached_property
    def _long_yield(self) -> Simulator:
        return self.market.long_yield_simulator(self.months)
