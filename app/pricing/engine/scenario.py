"""The first stage: a block of simulated rates, as a loan reads them and is discounted by them."""

from typing import NamedTuple

import numpy as np

from app.pricing.engine.assumptions import Assumptions
from app.pricing.markets.paths import MarketPaths
from app.pricing.markets.rate_model import MONTH, semiannual
from app.pricing.numerics.arrays import Array, Records
from app.pricing.numerics.compiled import BLOCK

_NONE = np.empty((0, BLOCK))


class Basis(NamedTuple):
    """Contracts that are alike in these can read one scenario."""

    index_tenor_months: int
    index_is_semiannual: bool
    is_continuous: bool
    has_workout: bool

    @classmethod
    def of(cls, contracts: Records) -> "Basis":
        return cls(*contracts[list(cls._fields)][0].tolist())


class Scenario(NamedTuple):
    """By month and path."""

    discount_rate: Array
    """From one payment's arrival to the next's, before the spread."""
    delay_discount: Array | float
    """By path: what the payment delay alone takes off, before the first month."""
    index_rate: Array
    """As quoted."""
    long_yield: Array
    home: Array
    house_index: Array
    """Both are over today's. They and `long_yield` are empty where nothing reads them."""
    index_today: float
    long_yield_today: float
    """Both are before any move of the market."""


def scenario_of(
    paths: MarketPaths, unmoved: MarketPaths, basis: Basis, assumptions: Assumptions
) -> Scenario:
    index, today = _as_block(paths.index_rate), unmoved.index_rate
    if basis.index_is_semiannual:
        index, today = semiannual(index), semiannual(_as_block(today[:1]))
    short_rates, long_yield, long_today = _as_block(paths.discount_rate), _NONE, 0.0
    if paths.long_yield is not None and unmoved.long_yield is not None:
        long_yield, long_today = _as_block(paths.long_yield), float(unmoved.long_yield[0, 0])
    houses = _house_prices(paths, short_rates, basis, assumptions)
    delayed = _delayed(short_rates, assumptions)
    return Scenario(*delayed, index, long_yield, *houses, float(today[0, 0]), long_today)


def _house_prices(
    paths: MarketPaths, short_rates: Array, basis: Basis, assumptions: Assumptions
) -> tuple[Array, Array]:
    model, home, index = assumptions.house_prices, _NONE, _NONE
    if model and len(paths.house_levels):
        of_rates, own, last = map(
            np.ascontiguousarray,
            (paths.rate_levels[0], paths.house_levels[0], paths.house_levels[-1]),
        )
        of_index = last if assumptions.has_service_flow else None
        if assumptions.simulated_house_prices:
            home = model.values(own, of_rates, short_rates, of_index)
        if basis.has_workout and of_index is not None:
            index = model.index_levels(of_index, of_rates, short_rates)
    return home, index


def _as_block(rates: Array) -> Array:
    """Compiled code checks no bounds, so it must get just what it expects from any rate model."""
    if rates.shape[1:] != (BLOCK,):
        raise ValueError(f"Rates must be by month and {BLOCK} paths, not {rates.shape}.")
    return np.ascontiguousarray(rates, np.float64)


def _delayed(rates: Array, assumptions: Assumptions) -> tuple[Array, Array | float]:
    """A month's rate holds all through it, so a delayed month spans two of them."""
    if not (delay := assumptions.delay_months):
        return rates, 1.0
    whole, part = int(delay), delay % 1
    waited = rates[:whole].sum(axis=0) + part * rates[whole] + delay * assumptions.spread
    later = rates[whole:]
    return later[:-1] + part * np.diff(later, axis=0) if part else later, np.exp(-waited * MONTH)
