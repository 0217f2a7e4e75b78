"""The ARM valuation in plain NumPy: the tests' reference and the benchmarks' baseline.

It shares no arithmetic with the kernel, and adds up the cash flows just as the paper states them.
"""

import numpy as np

MONTH = 1 / 12


def pseudo_random_shocks(paths, seed):
    rng = np.random.default_rng(seed)
    while True:
        yield rng.standard_normal((2, paths))


def brennan_schwartz_rates(market, shocks, paths):
    short, long = np.full(paths, market.short_rate), np.full(paths, market.long_rate)
    own_share = np.sqrt(1 - market.correlation**2)
    while True:
        yield short
        long_shock, own_shock = next(shocks) * np.sqrt(MONTH)
        short_shock = market.correlation * long_shock + own_share * own_shock
        drift = market.short_drift + market.mean_reversion * (long - short)
        drift -= market.market_price_of_risk * market.short_volatility * short
        long_drift = long * (market.long_volatility**2 + long - short)
        short = np.clip(
            short + drift * MONTH + market.short_volatility * short * short_shock, -1, 1
        )
        long = np.clip(long + long_drift * MONTH + market.long_volatility * long * long_shock, 0, 1)


def annuity(rate, years):
    rate = np.where(rate == 0, 1e-300, rate)
    return -np.expm1(-rate * years) / rate


def four_limits(loan):
    """Ceiling, floor and periodic cap of contracts A to D, as columns."""
    ceiling = np.inf if loan.max_rate is None else loan.max_rate
    floor = -np.inf if loan.min_rate is None else loan.min_rate
    cap = np.inf if loan.periodic_cap is None else loan.periodic_cap
    limits = [[ceiling] + [np.inf] * 3, [floor] * 2 + [-np.inf] * 2, [cap] * 3 + [np.inf]]
    return np.array(limits)[:, :, None]


def hazard_at(prepayment, month, fall):
    if prepayment.model == "none":
        return 0 * fall
    baseline = prepayment.psa / 100 * min(0.024 * (month + 0.5) * MONTH, 0.06)
    return baseline * np.exp(prepayment.beta * fall)


def value_paths(request, paths, shocks):
    """Prices and fee annuities by contract and path, and the average life by path."""
    loan, fee = request.loan, request.servicing_fee
    continuous = loan.compounding == "continuous"
    ceiling, floor, cap = four_limits(loan)
    rate, balance = np.full((4, paths), loan.initial_rate), np.full((4, paths), 100.0)
    price, fee_annuity = np.zeros((4, paths)), np.zeros((4, paths))
    weight, survival, life = np.ones(paths), np.ones(paths), np.zeros(paths)
    rates = brennan_schwartz_rates(request.market, shocks, paths)

    for month in range(loan.term_months):
        short = next(rates)
        resets = month >= loan.fixed_months and (month - loan.fixed_months) % loan.reset_months == 0
        if resets:
            rate = np.clip(np.clip(short + loan.margin, rate - cap, rate + cap), floor, ceiling)
        if resets or month == 0:
            force = rate if continuous else np.log1p(rate * MONTH) / MONTH
            flow = balance / annuity(force, (loan.term_months - month) * MONTH)
            growth = np.exp(force * MONTH)
            payment = flow * annuity(-force, MONTH)
        hazard = hazard_at(request.prepayment, month, request.market.short_rate - short)
        discount_rate = short + request.spread
        staying, discount = np.exp(-hazard * MONTH), np.exp(-discount_rate * MONTH)
        closing = balance * growth - payment
        if continuous:
            decay = discount_rate + hazard
            paying = annuity(decay, MONTH)
            held = (flow * paying + (balance * rate - flow) * annuity(decay - rate, MONTH)) / rate
            price += weight * (flow * paying + (hazard - fee) * held)
            life += survival * (balance[0] + closing[0] * staying) / 2 * MONTH / 100
        else:
            held = discount * balance * MONTH
            price += weight * (discount * (payment + (1 - staying) * closing) - fee * held)
            life += survival * balance[0] * MONTH / 100
        fee_annuity += weight * held
        weight, survival, balance = weight * discount * staying, survival * staying, closing
    return price, fee_annuity, life


def figures(price, fee_annuity, life):
    a, b, c, d = price.mean(axis=1)
    return {
        "price": a,
        "lifetime_cap_option": b - a,
        "lifetime_floor_option": b - c,
        "lifetime_collar_option": c - a,
        "periodic_cap_option": d - c,
        "cap_insurance_fee_bp": 1e4 * (b - a) / fee_annuity[1].mean(),
        "collar_insurance_fee_bp": 1e4 * (c - a) / fee_annuity[2].mean(),
        "average_life_years": life.mean(),
    }
