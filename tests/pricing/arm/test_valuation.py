import math

import numpy as np
import pytest
from scipy.integrate import quad

from app.catalogue.examples.arm import ARM_VALUATION
from app.pricing.arm.figures import Figures
from app.pricing.arm.valuation import ValuationRequest, value_arm
from app.pricing.simulation import sampling
from tests.support import numpy_arm
from tests.support.service import changed


def value(**changes):
    return value_arm(ValuationRequest(**changed(ARM_VALUATION, **changes)))


def still_market(rate):
    steady = {"short_drift": 0, "short_volatility": 0, "long_volatility": 0}
    return {"short_rate": rate, "long_rate": rate, **steady}


def test_the_base_case_stays_at_this_projects_own_figures():
    """A guard against drift, not an outside check. The figures come from this project's reading
    of Schwartz and Torous, so they share any misreading. The paper prints a price of 100 and
    options of 1.87 and 5.58, which `reproduce.schwartz_torous` holds to wider tolerances."""
    result = value()
    assert result.converged
    assert result.price.value == pytest.approx(100.41, abs=0.04)
    assert result.lifetime_cap_option.value == pytest.approx(1.91, abs=0.04)
    assert result.lifetime_collar_option.value == pytest.approx(1.72, abs=0.04)
    assert result.periodic_cap_option.value == pytest.approx(5.71, abs=0.04)
    assert result.cap_insurance_fee_bp.value == pytest.approx(31, abs=1)


def test_agrees_with_pseudo_random_numbers():
    paths, request = 20_000, ValuationRequest(**ARM_VALUATION)
    prices = numpy_arm.value_paths(request, paths, numpy_arm.pseudo_random_shocks(paths, 0))[0][0]
    assert abs(value().price.value - prices.mean()) < 3 * prices.std() / math.sqrt(paths)


@pytest.mark.parametrize("simulation", [{"target_std_error": 0.01}, {"paths": 1000}], ids=str)
def test_over_100_seeds_the_reported_error_is_the_real_scatter(simulation):
    results = [value(simulation=simulation | {"seed": seed}) for seed in range(100)]
    for name in Figures.model_fields:
        figures = [getattr(result, name) for result in results]
        scatter = np.std([figure.value for figure in figures], ddof=1)
        reported = math.sqrt(np.mean([figure.std_error**2 for figure in figures]))
        # A deviation from 100 draws is itself uncertain by 7%: allow three times that.
        assert scatter / reported == pytest.approx(1, abs=0.21), name


def test_the_target_holds_for_the_price_and_every_option():
    result = value(simulation={"target_std_error": 0.001})
    assert result.converged
    assert result.paths > sampling.REPLICATES * sampling.MAX_POINTS
    per_100 = [name for name in Figures.model_fields if name == "price" or name.endswith("option")]
    assert max(getattr(result, name).std_error for name in per_100) <= 0.001


def test_a_target_out_of_reach_is_reported():
    result = value(loan={"term_months": 2}, simulation={"target_std_error": 1e-300})
    assert not result.converged
    assert result.paths == sampling.MAX_PATHS_TO_TARGET


@pytest.mark.parametrize("paths", [32, 33, 1000, 4096, 65_537])
def test_runs_exactly_the_paths_asked_for(paths):
    assert value(loan={"term_months": 24}, simulation={"paths": paths}).paths == paths


@pytest.mark.parametrize(("fee", "insured"), [("cap", {}), ("collar", {"min_rate": None})])
def test_charging_the_insurance_fee_brings_the_insured_loan_down_to_the_price(fee, insured):
    simulation = {"paths": 4096}
    written = value(simulation=simulation)
    charge = 0.01 + getattr(written, f"{fee}_insurance_fee_bp").value / 10_000
    charged = value(loan={"max_rate": None, **insured}, servicing_fee=charge, simulation=simulation)
    assert charged.price.value == pytest.approx(written.price.value, abs=1e-9)


def test_an_absent_limit_is_worth_exactly_nothing():
    result = value(loan={"max_rate": None, "min_rate": None, "periodic_cap": None})
    for name in set(Figures.model_fields) - {"price", "average_life_years"}:
        assert getattr(result, name).model_dump() == {"value": 0, "std_error": 0}


@pytest.mark.parametrize("coupon", [0.07, 0, -0.005])
@pytest.mark.parametrize("rate", [0.05, 0])
def test_a_fixed_rate_loan_in_a_still_market_is_an_annuity(coupon, rate):
    loan = {"initial_rate": coupon, "fixed_months": 360, "margin": None, "min_rate": None}
    common = {"market": still_market(rate), "prepayment": {"model": "none"}, "servicing_fee": 0}
    months = np.arange(1, 361)
    payment = 100 / ((1 + coupon / 12) ** -months).sum()
    monthly = value(loan=loan | {"compounding": "monthly"}, **common)
    assert monthly.price.value == pytest.approx(
        payment * np.exp(-rate * months / 12).sum(), abs=1e-9
    )
    assert monthly.bands[0].payment.p50 == pytest.approx(payment)

    flow = 100 / quad(lambda t: math.exp(-coupon * t), 0, 30)[0]
    expected = flow * quad(lambda t: math.exp(-rate * t), 0, 30)[0]
    continuous = value(loan=loan, **common)
    assert continuous.price.value == pytest.approx(expected, abs=1e-6)
    assert continuous.bands[0].payment.p50 == pytest.approx(flow / 12)


def test_bands_follow_the_note():
    bands = value(loan={"principal": 250_000, "term_months": 354}).bands
    assert [band.year for band in bands] == list(range(1, 31))
    assert bands[0].rate.p5 == bands[0].rate.p95 == 0.08
    assert bands[1].rate.p95 == pytest.approx(0.09)
    assert (bands[-1].rate.p5, bands[-1].rate.p95) == (0.08, 0.14)
    assert bands[0].balance.p50 == pytest.approx(250_000 * np.expm1(-2.28) / np.expm1(-2.36))
    assert bands[-1].balance.p95 == pytest.approx(0, abs=1e-6)
