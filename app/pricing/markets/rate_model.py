"""What the valuation needs from a model of interest rates."""

from abc import abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.pricing.fields import Frozen


class RatePaths(NamedTuple):
    """Yearly rates, by month and path."""

    discount_rate: NDArray[np.float64]
    """The continuously compounded rate that discounts across the month."""
    index_rate: NDArray[np.float64]
    """The loan's index as the month opens."""


class RateModel(Frozen):
    factors: ClassVar[int]

    @abstractmethod
    def paths(self, brownian: NDArray[np.float32]) -> RatePaths:
        """Turn a block of Brownian levels, most important factor first, into rates."""
