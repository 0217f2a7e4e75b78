import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from app.catalogue.examples.cwm import CWM
from app.pricing.cwm.quote import quote_cwm
from app.pricing.cwm.quote_request import CwmRequest
from tests.support.cwm_reference import promised_value
from tests.support.service import changed


def quote(**changes):
    return quote_cwm(CwmRequest(**changed(CWM, **changes)))


def requests(rates, volatilities):
    loan = {
        "principal": st.just(500_000) | st.integers(25_000, 500_000),
        "term_months": st.just(360) | st.integers(1, 600),
        "points": st.floats(-0.1, 0.1),
        "prepayment_penalty": st.floats(0, 0.2),
        "workout_share": st.sampled_from([1, 0.5]) | st.floats(0, 1),
    }
    rates = st.just(0) | rates
    market = {"risk_free_rate": rates, "service_flow": rates, "volatility": volatilities}
    sections = {"loan": loan, "market": market, "prepayment": {"intensity": st.floats(0, 100)}}
    changes = st.fixed_dictionaries({k: st.fixed_dictionaries(v) for k, v in sections.items()})
    return changes.map(lambda change: CwmRequest(**changed(CWM, **change)))


def default_option_by_search(request, share):
    """Equations 39 and 50 to 52, by looking everywhere for the best boundary."""
    loan, (rate, service_flow, volatility) = request.loan, request.market.model_dump().values()
    ltv, years = loan.principal / loan.home_value, loan.term_months / 12
    urgency = rate / -math.expm1(-rate * years) if abs(rate) > 1e-12 else 1 / years
    centre = 0.5 - (rate - service_flow) / volatility**2
    power = centre - math.sqrt(centre**2 + 2 * urgency / volatility**2)
    scale = ltv / promised_value(request, 1, share)

    def loss(index):
        return -(scale * promised_value(request, index, share) - index) * index**-power

    grid = np.concatenate([np.geomspace(1e-6, 0.04, 10), np.linspace(0.05, 1, 30)])
    gains = [scale * promised_value(request, index, share) - index for index in grid]
    if max(gains) <= 0:
        return 0
    end = next((index for index, gain in zip(grid, gains, strict=True) if gain <= 0), 1)
    best = minimize_scalar(loss, bounds=(1e-9, end), options={"xatol": 1e-10})
    return -100 * best.fun / ltv


@settings(max_examples=60)
@given(requests(st.floats(-0.02, 0.15), st.floats(0.02, 0.4)))
def test_quotes_match_quadrature_and_a_search_for_the_boundary(request):
    answer, loan = quote_cwm(request), request.loan
    for contract, share in ((answer.cwm, loan.workout_share), (answer.frm, 0)):
        option = default_option_by_search(request, share)
        assert contract.default_option == pytest.approx(option, abs=1e-5)
        lent = loan.principal * (1 - loan.points + option / 100)
        assert contract.payment_flow * promised_value(request, 1, share) == pytest.approx(lent)


@settings(max_examples=1000)
@given(requests(st.floats(-0.1, 0.4), st.floats(0, 0.8)))
def test_anywhere_within_the_bounds_the_payment_repays_the_loan_at_the_rate(request):
    answer, months = quote_cwm(request), np.arange(1, request.loan.term_months + 1)
    for contract in (answer.cwm, answer.frm):
        discounts = (1 + contract.contract_rate / 12) ** -months
        assert contract.monthly_payment * discounts.sum() == pytest.approx(request.loan.principal)
        assert contract.default_option >= 0
        assert contract.default_boundary is None or 0 < contract.default_boundary <= 1
    assert answer.cwm.default_option <= answer.frm.default_option + 1e-7


@pytest.mark.parametrize("rate", [0.06, 0, 1e-12, -0.01])
def test_a_riskless_fixed_rate_loan_earns_the_riskless_rate(rate):
    frm = quote(
        market={"risk_free_rate": rate}, prepayment={"intensity": 0}, default_model="none"
    ).frm
    assert frm.contract_rate == pytest.approx(12 * math.expm1(rate / 12), abs=1e-13)
    assert (frm.default_option, frm.default_boundary) == (0, None)


def test_no_workout_is_the_fixed_rate_loan_and_half_a_workout_lies_between():
    none, half, full = (quote(loan={"workout_share": share}) for share in (0, 0.5, 1))
    assert none.cwm == none.frm
    assert 0 == none.spread_bp < half.spread_bp < full.spread_bp


def test_a_cwm_that_never_pays_to_default_on_has_no_boundary():
    cwm = quote(market={"risk_free_rate": 0.02, "service_flow": 0.12}).cwm
    assert (cwm.default_option, cwm.default_boundary) == (0, None)


@pytest.mark.parametrize(("threshold", "intensity"), [(0.08, 0.1 + 20 * 0.02), (0.05, 0.1)])
def test_intensity_rises_as_the_rate_falls_below_the_threshold(threshold, intensity):
    refinancing = {"refinancing_multiplier": 20, "refinancing_threshold": threshold}
    dependent = quote(prepayment={"intensity": 0.1, **refinancing})
    constant = quote(prepayment={"intensity": intensity})
    assert dependent.cwm.contract_rate == pytest.approx(constant.cwm.contract_rate, abs=1e-14)
