"""A 30-year CWM on a flat curve, in closed form. It imports nothing from the product."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

RATE, FLOW, VOLATILITY = 0.059065, 0.0475, 0.1
STILL = {"model": "hull_white", "curve": {"flat_rate": RATE}, "mean_reversion": 0, "volatility": 0}
FLAT = {"market": STILL, "house_prices": {"service_flow": FLOW, "volatility": VOLATILITY}}


def black_scholes_price(rate, share, payoff, psa):
    """Each month's payment and prepayments, less that many puts on the index."""
    months = np.arange(1, 361)
    years, monthly = months / 12, rate / 12
    payment = 100 * monthly / (1 - (1 + monthly) ** -360)
    balance = payment * (1 - (1 + monthly) ** (months - 360.0)) / monthly
    staying = (1 - psa / 100 * 0.06 * np.minimum(months / 30, 1)) ** (1 / 12)
    alive = np.cumprod(staying) / staying
    spread = VOLATILITY * np.sqrt(years)
    above = (RATE - FLOW) * years / spread + spread / 2
    discount = np.exp(-RATE * years)
    put = discount * ndtr(spread - above) - np.exp(-FLOW * years) * ndtr(-above)
    worked = discount - share * put
    on_payoff = worked if payoff == "worked_out" else discount
    return float(alive @ (payment * worked + (1 - staying) * balance * on_payoff))


def par_rate(share, payoff, psa):
    return brentq(lambda rate: black_scholes_price(rate, share, payoff, psa) - 100, 0.01, 0.2)
