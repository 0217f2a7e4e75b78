"""The price of an ARM and of the options in it: Schwartz and Torous (1991), section 9.3.5."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from app.pricing.arm.bands import YearBand, yearly_bands
from app.pricing.arm.kernel import value_block
from app.pricing.arm.sampling import (
    REPLICATES,
    Sample,
    Sampler,
    Simulation,
    estimate,
    pooled,
    ratio_estimate,
)
from app.pricing.fields import Estimate, Fraction, Frozen
from app.pricing.loans.contract import balance_today, contracts_of
from app.pricing.loans.terms import ArmLoan
from app.pricing.markets.models import Market
from app.pricing.markets.prepayment import NoPrepayment, Prepayment
from app.pricing.markets.rate_model import Array, semiannual
from app.pricing.slices import SlicedPricer

# The four contracts, each with one limit fewer than the last.
AS_WRITTEN, NO_CEILING, NO_COLLAR, NO_LIMITS = range(4)


class ValuationRequest(Frozen):
    """A loan to value, and the world to value it in."""

    loan: ArmLoan
    market: Market
    prepayment: Prepayment = NoPrepayment(model="none")
    """Absent: the loan is never prepaid."""
    servicing_fee: Annotated[float, Fraction(0, 0.05)] = 0.0
    """A yearly charge on the balance, taken from what the investor receives."""
    spread: Annotated[float, Fraction(-0.1, 0.2)] = 0.0
    """Added to the continuously compounded discount rate."""
    simulation: Simulation = Simulation()

    @model_validator(mode="after")
    def _is_within_the_models_reach(self) -> Self:
        self.market.check_reach(self.loan.months_left, self.loan.index_tenor_months or 0)
        return self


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
    """The mean time until a unit of principal is repaid or prepaid."""


class Valuation(Figures):
    paths: int
    converged: bool
    """False when the path limit came before the target error. The errors are right either way."""
    bands: list[YearBand]


class ValuationPart(Frozen):
    sample: Sample
    bands: list[YearBand]


def _four_contracts(loan: ArmLoan) -> NDArray[np.void]:
    contracts = contracts_of(loan, copies=4)
    contracts["ceiling"][NO_CEILING:] = math.inf
    contracts["floor"][NO_COLLAR:] = contracts["index_floor"][NO_COLLAR:] = -math.inf
    contracts["first_cap"][NO_LIMITS:] = contracts["periodic_cap"][NO_LIMITS:] = math.inf
    return contracts


def _sampler(request: ValuationRequest) -> Sampler:
    loan = request.loan
    reamortizations = loan.months_left if loan.payment_cap else 0
    work = loan.months_left + 2 * (len(loan.resets_to_come) + reamortizations)
    return Sampler(request.simulation, request.market.factors, loan.months_left, work)


def _run_slice(request: ValuationRequest, number: int) -> ValuationPart:
    loan, market = request.loan, request.market
    contracts = _four_contracts(loan)
    hazard = request.prepayment.hazard(np.arange(loan.age_months, loan.term_months))
    simulate = market.simulator(loan.months_left, loan.index_tenor_months or 0)
    continuous = loan.compounding == "continuous"
    histories: list[Array] = []

    def quantities(brownian: NDArray[np.float32]) -> Array:
        """Four prices, four annuities and the average life, by path."""
        discount_rate, index = simulate(brownian)
        if loan.index_compounding == "semiannual":
            index = semiannual(index)
        given = loan.index_at_origination
        origin = index[0, 0] if given is None else given - loan.index_spread
        loans, life, history = value_block(
            contracts, discount_rate, index, *hazard, origin, request.spread, continuous
        )
        if number == 0 and len(histories) < REPLICATES:
            histories.append(history)
        prices = 100 * (1 + loans["premium"] - request.servicing_fee * loans["annuity"])
        return np.concatenate([prices, 100 * loans["annuity"], life[None]])

    sample = _sampler(request).draw(number, quantities, _worst_error)
    bands = yearly_bands(histories, balance_today(loan)) if histories else []
    return ValuationPart(sample=sample, bands=bands)


def _per_100(means: Array) -> dict[str, Estimate]:
    prices = means.T
    return {
        "price": estimate(prices[AS_WRITTEN]),
        "lifetime_cap_option": estimate(prices[NO_CEILING] - prices[AS_WRITTEN]),
        "lifetime_floor_option": estimate(prices[NO_CEILING] - prices[NO_COLLAR]),
        "lifetime_collar_option": estimate(prices[NO_COLLAR] - prices[AS_WRITTEN]),
        "periodic_cap_option": estimate(prices[NO_LIMITS] - prices[NO_COLLAR]),
    }


def _worst_error(means: Array) -> float:
    return max(figure.std_error for figure in _per_100(means).values())


def _insurance_fee_bp(means: Array, insured: int) -> Estimate:
    """A price is linear in a fee on the balance, so the fair fee is an option over an annuity."""
    prices, annuities = means.T[:4], means.T[4:8]
    return ratio_estimate(10_000 * (prices[insured] - prices[AS_WRITTEN]), annuities[insured])


def _slice_count(request: ValuationRequest, parts: Sequence[ValuationPart]) -> int:
    std_error = _worst_error(pooled([part.sample for part in parts])) if parts else math.inf
    return _sampler(request).slice_count(len(parts), std_error)


def _merge(request: ValuationRequest, parts: Sequence[ValuationPart]) -> Valuation:
    means = pooled([part.sample for part in parts])
    return Valuation(
        **_per_100(means),
        cap_insurance_fee_bp=_insurance_fee_bp(means, NO_CEILING),
        collar_insurance_fee_bp=_insurance_fee_bp(means, NO_COLLAR),
        average_life_years=estimate(means[:, -1]),
        paths=sum(part.sample.paths for part in parts),
        converged=request.simulation.is_met(_worst_error(means)),
        bands=parts[0].bands,
    )


value_arm = SlicedPricer(_slice_count, _run_slice, _merge)
