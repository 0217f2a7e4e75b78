"""The CWM's formulas by brute force: quadrature of Black-Scholes puts."""

import math

import numpy as np
from scipy.special import ndtr

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_EDGES = np.union1d(np.geomspace(1e-7, 1, 80), np.linspace(0, 1, 1500))


def _integral(function, years):
    """In the root of time, on panels fine enough for a volatility of 0.5%."""
    half = np.diff(_EDGES)[:, None] / 2
    root = _EDGES[:-1, None] + half * (1 + _NODES)
    return float((function(years * root**2) * 2 * years * root * half * _WEIGHTS).sum())


def _put(index, time, rate, service_flow, volatility):
    deviation = volatility * np.sqrt(time)
    d1 = (math.log(index) + (rate - service_flow) * time) / deviation + deviation / 2
    strike_leg = np.exp(-rate * time) * ndtr(deviation - d1)
    return strike_leg - index * np.exp(-service_flow * time) * ndtr(-d1)


def floor_by_quadrature(index, years, rate, service_flow, volatility):
    return _integral(lambda time: _put(index, time, rate, service_flow, volatility), years)


def promised_value(request, index, workout_share):
    """Equation 28: a payment is either made, or prepaid with the penalty on top."""
    market, penalty = request.market, request.loan.prepayment_penalty
    rate, intensity = market.risk_free_rate, request.prepayment.at(market.risk_free_rate)

    def payment(time):
        put = _put(index, time, rate, market.service_flow, market.volatility)
        prepaid = -np.expm1(-intensity * time)
        return (np.exp(-rate * time) - workout_share * put) * (1 + penalty * prepaid)

    return _integral(payment, request.loan.term_months / 12)
