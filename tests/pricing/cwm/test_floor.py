import math

import mpmath
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from app.pricing.cwm.floor import annuity, capped_flow
from tests.support.cwm_reference import floor_by_quadrature

rates = st.sampled_from([0, -0.005, 1e-9, -3e-6, 4e-6, 0.02]) | st.floats(-0.03, 0.15)
volatilities = st.sampled_from([0.005, 0.1]) | st.floats(0.005, 0.6)
indexes = st.just(1.0) | st.floats(0.05, 3)
terms = st.sampled_from([30.0, 1 / 12]) | st.floats(0.1, 50)


def floor_value(index, years, rate, service_flow, volatility):
    """Equation 100 at a strike of 1: puts on the index, one for every instant until maturity."""
    capped, _ = capped_flow(math.log(index), years, rate, service_flow, volatility)
    return annuity(rate, years) - capped


@settings(max_examples=400)
@given(indexes, terms, rates, rates, volatilities)
@example(1, 30, 0, 0, 0.005)
@example(0.7, 30, 0.06, 0, 0.005)
@example(1.3, 30, 0, 0.06, 0.005)
@example(0.9, 30, -0.01, -0.01, 0.1)  # The roots of equation 102 are complex.
@example(0.9, 30, -0.005, -0.02, 0.1)  # They coincide.
@example(0.9, 30, 10.06, 10.02, 0.05)  # A prepayment intensity of 10.
def test_floor_is_the_integral_of_its_puts(index, years, rate, service_flow, volatility):
    arguments = tuple(map(float, (index, years, rate, service_flow, volatility)))
    assert floor_value(*arguments) == pytest.approx(floor_by_quadrature(*arguments), abs=1e-8)


def equation_100(s, years, r, delta, sigma):
    centre = mpmath.mpf(1) / 2 - (r - delta) / sigma**2
    root = mpmath.sqrt(centre**2 + 2 * r / sigma**2)
    a, b, below = centre + root, centre - root, int(s < 1)

    def tail(beta):
        drift = r - delta + (beta - 0.5) * sigma**2
        return mpmath.ncdf(-(mpmath.log(s) + drift * years) / (sigma * mpmath.sqrt(years)))

    return (
        (b / r - (b - 1) / delta) / (a - b) * s**a * (below - tail(a))
        - s / delta * (below - mpmath.exp(-delta * years) * tail(1))
        + (below - mpmath.exp(-r * years) * tail(0)) / r
        - (a / r - (a - 1) / delta) / (a - b) * s**b * (below - tail(b))
    )


@given(indexes, terms, st.floats(0.001, 0.15), st.floats(0.001, 0.15), st.floats(0.02, 0.6))
def test_floor_and_slope_are_equation_100s(index, years, rate, service_flow, volatility):
    market = years, rate, service_flow, volatility
    cancelling_digits = abs(math.log10(index)) * 2 * abs(rate - service_flow) / volatility**2
    with mpmath.workdps(100 + int(cancelling_digits)):
        exact = [mpmath.mpf(x) for x in market]
        step = mpmath.mpf(10) ** -20
        floor, beside = (equation_100(index + shift, *exact) for shift in (0 * step, step))
        slope = (floor - beside) / step
    assert floor_value(index, *market) == pytest.approx(float(floor), abs=1e-10)
    assert capped_flow(math.log(index), *market)[1] == pytest.approx(float(slope), abs=1e-10)


@pytest.mark.parametrize("rate", [0.0, 0.03])
def test_without_volatility_the_index_just_drifts(rate):
    service_flow, crossing = rate + 0.04, math.log(1.2) / 0.04
    expected = mpmath.quad(
        lambda t: mpmath.exp(-rate * t) - 1.2 * mpmath.exp(-service_flow * t), [crossing, 30]
    )
    assert floor_value(1.2, 30.0, rate, service_flow, 0.0) == pytest.approx(
        float(expected), abs=1e-8
    )
