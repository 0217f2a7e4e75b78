"""A loan's price and options from four contracts: Schwartz and Torous (1991), section 9.3.5."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from app.pricing.fields import Estimate, Frozen, OnRequest
from app.pricing.loans.contract import next_resets
from app.pricing.numerics.arrays import Array, Records
from app.pricing.simulation.estimates import Estimates, mean_of, ratio_of
from app.pricing.simulation.sampling import Means

# The four contracts, each with one limit fewer than the last.
AS_WRITTEN, NO_CEILING, NO_COLLAR, NO_LIMITS = range(4)


class Figures(Frozen):
    """The price and option values are per 100 of balance."""

    price: Estimate
    lifetime_cap_option: Estimate
    """What removing the ceiling would add to the price."""
    lifetime_floor_option: Estimate
    """What the floors on rate and index add to the price of the loan without its ceiling."""
    lifetime_collar_option: Estimate
    """The cap option less the floor option."""
    periodic_cap_option: Estimate
    """What removing the first and periodic caps would add, once ceiling and floor are gone."""
    cap_insurance_fee_bp: Estimate
    """The yearly charge on the balance that is worth the cap option."""
    collar_insurance_fee_bp: Estimate
    """The yearly charge on the balance that is worth the collar option."""
    average_life_years: Estimate
    """The mean time until a unit of principal is repaid, prepaid or liquidated."""


class ModelFigures(Frozen):
    """Each is left out where the models do not give it."""

    option_cost: OnRequest[Estimate] = None
    """The price with the volatility of rates switched off, less the price. Only for Hull-White."""
    workout_option: OnRequest[Estimate] = None
    """What removing the workout would add to the price, with any change in who refinances or
    defaults. Only for a loan that has one."""
    expected_loss: OnRequest[Estimate] = None
    """The present value of losses from default, after insurance. Only with a `credit` model."""
    default_probability: OnRequest[Estimate] = None
    """Over the rest of the loan's life. Only with a `credit` model."""


def four_contracts(contracts: Records) -> Records:
    """By loan and contract. A loan that never resets is the same four times, and so valued once."""
    four = np.repeat(contracts[:, None], 4, axis=1)
    resets = next_resets(contracts) < contracts["term_months"]
    four["ceiling"][resets, NO_CEILING:] = math.inf
    four["floor"][resets, NO_COLLAR:] = four["index_floor"][resets, NO_COLLAR:] = -math.inf
    four["first_cap"][resets, NO_LIMITS:] = four["periodic_cap"][resets, NO_LIMITS:] = math.inf
    return four


class Figure(NamedTuple):
    estimates: Callable[[Means], Estimates]
    """From the engine's measures, whose last axis is the four contracts."""
    contracts: tuple[int, ...] = (AS_WRITTEN,)
    """Those that it reads."""
    has_target: bool = False
    """Whether a target error holds for it."""
    measure: str = "price"
    """One that it needs, where not every valuation has it."""


def _as_written(measure: str) -> Figure:
    return Figure(lambda means: mean_of(means[measure][..., AS_WRITTEN]), measure=measure)


def _above_the_price(measure: str) -> Figure:
    def estimates(means: Means) -> Estimates:
        return mean_of(means[measure][..., 0] - means["price"][..., AS_WRITTEN])

    return Figure(estimates, measure=measure)


def _gain(means: Means, looser: int, tighter: int) -> Array:
    return means["price"][..., looser] - means["price"][..., tighter]


def _option(looser: int, tighter: int) -> Figure:
    return Figure(lambda means: mean_of(_gain(means, looser, tighter)), (looser, tighter), True)


def _insurance_fee_bp(insured: int) -> Figure:
    """A price is linear in a fee on the balance, so the fair fee is an option over an annuity."""

    def estimates(means: Means) -> Estimates:
        return ratio_of(10_000 * _gain(means, insured, AS_WRITTEN), means["annuity"][..., insured])

    return Figure(estimates, (insured, AS_WRITTEN))


FIGURES = {
    "price": _as_written("price")._replace(has_target=True),
    "lifetime_cap_option": _option(NO_CEILING, AS_WRITTEN),
    "lifetime_floor_option": _option(NO_CEILING, NO_COLLAR),
    "lifetime_collar_option": _option(NO_COLLAR, AS_WRITTEN),
    "periodic_cap_option": _option(NO_LIMITS, NO_COLLAR),
    "cap_insurance_fee_bp": _insurance_fee_bp(NO_CEILING),
    "collar_insurance_fee_bp": _insurance_fee_bp(NO_COLLAR),
    "average_life_years": _as_written("life"),
    "option_cost": _above_the_price("still_price"),
    "workout_option": _above_the_price("plain_price")._replace(has_target=True),
    "expected_loss": _as_written("loss"),
    "default_probability": _as_written("defaults"),
}


def figures_of(means: Means, names: Iterable[str] = FIGURES) -> dict[str, Estimate]:
    """Those that these measures allow."""
    named = ((name, FIGURES[name]) for name in names)
    return {name: each.estimates(means).alone() for name, each in named if each.measure in means}


def target_errors(means: Means, figures: Iterable[Figure] = FIGURES.values()) -> Array:
    """Of those that a target holds for, along the first axis."""
    held = [each for each in figures if each.has_target and each.measure in means]
    return np.array([each.estimates(means).std_error for each in held])


def worst_error(means: Means) -> float:
    return float(target_errors(means).max())
