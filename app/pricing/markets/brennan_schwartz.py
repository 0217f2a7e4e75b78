"""The two-factor model of short and long rates in Schwartz and Torous (1991)."""

import math
from typing import Annotated, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from app.pricing.compiled import BLOCK, kernel
from app.pricing.fields import Fraction, MarketRate, Numeric
from app.pricing.markets.rate_model import RateModel, RatePaths
from app.pricing.vector_math import clamp

# Equation 3' explodes: the long rate passes 100% on about one path in twenty.
RATE_BOUND = 1.0


class BrennanSchwartz(RateModel):
    """Equations 2' and 3' of Schwartz and Torous (1991). The defaults describe 1982 to 1987."""

    factors: ClassVar[int] = 2

    model: Literal["brennan_schwartz"]
    short_rate: MarketRate
    """Today's instantaneous rate, which is also the loan's index."""
    long_rate: Annotated[float, Fraction(0, 0.4)]
    """Today's yield on a consol bond."""
    short_drift: Annotated[float, Fraction(-0.2, 0.2)] = -0.0416
    """The constant in the short rate's yearly drift."""
    mean_reversion: Annotated[float, Field(ge=0, le=12), Numeric] = 1.987
    """How fast the short rate is pulled to the long rate, a year."""
    short_volatility: Annotated[float, Fraction(0, 0.8)] = 0.189
    """Yearly, in proportion to the short rate."""
    long_volatility: Annotated[float, Fraction(0, 0.5)] = 0.125
    """Yearly, in proportion to the long rate."""
    correlation: Annotated[float, Fraction(-1, 1)] = 0.373
    """Between the two rates' shocks."""
    market_price_of_risk: Annotated[float, Field(ge=-2, le=2), Numeric] = -0.01
    """The price of short-rate risk."""

    def paths(self, brownian: NDArray[np.float32]) -> RatePaths:
        short_rates = _euler_paths(
            brownian,
            self.short_rate,
            self.long_rate,
            self.short_drift,
            self.mean_reversion,
            self.short_volatility,
            self.long_volatility,
            self.correlation,
            self.market_price_of_risk,
        )
        return RatePaths(discount_rate=short_rates, index_rate=short_rates)


@kernel
def _euler_paths(
    brownian: NDArray[np.float32],
    short_rate: float,
    long_rate: float,
    short_drift: float,
    mean_reversion: float,
    short_volatility: float,
    long_volatility: float,
    correlation: float,
    market_price_of_risk: float,
) -> NDArray[np.float64]:
    months, step = brownian.shape[1] - 1, 1 / 12
    long_loading = long_volatility * math.sqrt(step)
    shared_loading = short_volatility * math.sqrt(step) * correlation
    own_loading = short_volatility * math.sqrt(step * (1 - correlation**2))
    risk_premium = market_price_of_risk * short_volatility

    shorts, longs = np.empty((months, BLOCK)), np.full(BLOCK, long_rate)
    shorts[0] = short_rate
    for month in range(months - 1):
        for path in range(BLOCK):
            shared = brownian[0, month + 1, path] - brownian[0, month, path]
            own = brownian[1, month + 1, path] - brownian[1, month, path]
            short, long = shorts[month, path], longs[path]
            drift = short_drift + mean_reversion * (long - short) - risk_premium * short
            short_move = drift * step + short * (shared_loading * shared + own_loading * own)
            long_return = (long_volatility**2 + long - short) * step + long_loading * shared
            shorts[month + 1, path] = clamp(short + short_move, -RATE_BOUND, RATE_BOUND)
            longs[path] = clamp(long + long * long_return, 0.0, RATE_BOUND)
    return shorts
