"""Prices with one thing switched off, from which its cost follows."""

import numpy as np
from numpy.typing import NDArray

from app.pricing.engine.assumptions import Assumptions
from app.pricing.engine.scenario import Basis, Scenario
from app.pricing.engine.valuer import Valuer
from app.pricing.loans.contract import without_workout
from app.pricing.numerics.arrays import Array, Precision, Records


class PlainValuer:
    """Without the workout."""

    def __init__(
        self, contracts: Records, assumptions: Assumptions, precision: Precision = np.float64
    ) -> None:
        self._value = None
        if contracts["has_workout"].any():
            self._value = Valuer(without_workout(contracts), assumptions, precision=precision)

    def measures(self, scenario: Scenario, weights: Array | None = None) -> dict[str, Array]:
        """`plain_price` by contract and path, where any has a workout."""
        if not self._value:
            return {}
        return {"plain_price": self._value.on(scenario, weights=weights).price}


class StillValuer:
    """Without the volatility of rates."""

    def __init__(
        self,
        contracts: Records,
        assumptions: Assumptions,
        months: int,
        precision: Precision = np.float64,
    ) -> None:
        market, tenor = assumptions.market.stilled(), Basis.of(contracts.ravel()).index_tenor_months
        self._simulate = market and assumptions.market_simulator(months, tenor).of(market)
        self._value = Valuer(contracts, assumptions, precision=precision)
        self._is_random = assumptions.simulated_house_prices or contracts["has_workout"].any()
        self._price: Array | None = None

    def measures(self, levels: NDArray[np.float32]) -> dict[str, Array]:
        """`still_price` by contract and path, where the rate model can be stilled."""
        if not self._simulate:
            return {}
        if self._price is None or self._is_random:
            self._price = self._value(self._simulate(levels)).price
        return {"still_price": self._price}
