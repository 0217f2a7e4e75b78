"""A loan whose borrower refinances and defaults, in plain NumPy, from the docs alone.

It imports nothing from the product. Arrays are by month and path.
"""

import numpy as np


def hull_white(log_discount, reversion, volatility, months, shocks):
    """Each month's mean short rate, and the 1-month and 10-year yields as it opens."""
    years, step = np.arange(months + 1)[:, None] / 12, 1 / 12
    deviation = volatility * np.sqrt(-np.expm1(-2 * reversion * step) / (2 * reversion))
    state = np.zeros((months + 1, shocks.shape[1]))
    for month in range(months):
        state[month + 1] = state[month] * np.exp(-reversion * step) + deviation * shocks[month]

    def variance(time):
        """Of the integrated state: Brigo and Mercurio (2006), section 3.3."""
        decayed = 2 * np.exp(-reversion * time) - np.exp(-2 * reversion * time) / 2 - 1.5
        return (volatility / reversion) ** 2 * (time + decayed / reversion)

    def bond_yield(tenor):
        convexity = (variance(tenor) - variance(years + tenor) + variance(years)) / 2
        loading = -np.expm1(-reversion * tenor) / reversion
        forward = log_discount(years + tenor) - log_discount(years)
        return ((loading * state - forward - convexity) / tenor)[:-1]

    drift = np.diff(variance(years) / 2 - log_discount(years), axis=0) / step
    return drift + (state[1:] + state[:-1]) / 2, bond_yield(step), bond_yield(10.0)


def house_prices(prices, short_rates, rate_shocks, own_shocks, index_shocks=None):
    """The home and the index over today's, as each month opens and as the last ends. Without the
    index's shocks, the home's own stand for both."""
    on_rates = prices["volatility"] * prices["rate_correlation"]
    apart, own = np.sqrt(prices["volatility"] ** 2 - on_rates**2), prices["home_volatility"]
    growth = prices["drift"] if "drift" in prices else short_rates - prices["service_flow"]

    def levels(shocks, variance):
        moves = (on_rates * rate_shocks + shocks) / np.sqrt(12) + (growth - variance / 2) / 12
        return np.exp(np.vstack([np.zeros_like(moves[:1]), np.cumsum(moves, axis=0)]))

    variance = prices["volatility"] ** 2
    if index_shocks is None:
        home = levels(np.hypot(apart, own) * own_shocks, variance + own**2)
        return home, np.ones_like(home)
    index = apart * index_shocks
    return levels(index + own * own_shocks, variance + own**2), levels(index, variance)


def _reset(loan, rate, index, is_first):
    """A 7/6 on the agencies' terms."""
    cap = 0.05 if is_first else 0.01
    indexed = np.floor((np.maximum(index, 0) + loan["margin"]) * 800 + 0.5) / 800
    return indexed.clip(rate - cap, rate + cap).clip(loan["margin"], loan["initial_rate"] + 0.05)


def value(request, short_rates, index, long_yields, home_prices, house_index):
    """Price, expected loss, chance of default and average life, by path."""
    loan, prepay, credit = request["loan"], request["prepayment"], request["credit"]
    age, (months, paths) = loan["age_months"], short_rates.shape
    is_hybrid, wait = "product" in loan, credit["months_to_liquidation"]
    discount = np.exp(-np.cumsum(short_rates + request["spread"], axis=0) / 12)
    rate, balance = np.full(paths, loan["initial_rate"]), np.full(paths, loan["current_balance"])
    burnout = (1 - prepay["burnout"] / 12) ** (loan["months_in_the_money"] - 12)
    alive, (price, loss, defaults, life) = np.ones(paths), np.zeros((4, paths))
    workout = loan.get("workout", {"share": 0, "payoff": "scheduled", "index_ratio": 1})
    kept = 1 - workout["share"] * np.maximum(1 - workout["index_ratio"] * house_index, 0)
    owed = kept if workout["payoff"] == "worked_out" else np.ones_like(kept)
    years = loan.get("term_months", 360) / 12
    discounts = np.interp(years, [15, 30], [prepay["fifteen_year_discount"], 0])
    discounts = prepay["hybrid_discount"] if is_hybrid else discounts

    for month in range(months):
        made = age + month
        if is_hybrid and made >= 84 and made % 6 == 0:
            early = 45 * 12 / 365.25 - 1
            rate = _reset(
                loan, rate, early * index[month - 2] + (1 - early) * index[month - 1], made == 84
            )
        payment = balance * rate / 12 / (1 - (1 + rate / 12) ** (month - months))
        closing = balance * (1 + rate / 12) - payment
        paying = rate - 12 * payment * (owed[month] - kept[month]) / balance
        ltv = owed[month] * balance / (loan["home_value"] * home_prices[month])
        market = prepay["mortgage_rate"] + long_yields[max(month - 1, 0)] - long_yields[0]
        incentive = paying - market + discounts
        wanting = (1 + np.tanh((incentive - prepay["midpoint"]) / prepay["width"] / 2)) / 2
        able = wanting * np.interp(ltv, [prepay["full_ltv"], prepay["full_ltv"] + 0.2], [1, 0])
        cpr = prepay["turnover"] * np.exp(prepay["lock_in"] * np.minimum(incentive, 0))
        cpr = prepay["turnover_multiplier"] * cpr
        cpr += prepay["refinancing_multiplier"] * prepay["refinancing"] * burnout * able
        cpr *= min((made + 1) / prepay["seasoning_months"], 1)
        if is_hybrid and "first_reset" in prepay and made >= 84:
            rise = prepay["first_reset"]
            cpr = np.maximum(cpr, rise["cpr"] if made < 84 + rise["months"] else rise["later_cpr"])
        prepaying = 1 - (1 - np.minimum(cpr, 0.99)) ** (1 / 12)
        burnout = burnout * (1 - able * prepay["burnout"] / 12)

        intensity = credit["level"] * credit["default_multiplier"] * min((made + 1) / 30, 1)
        intensity *= credit["score_factor"] ** ((loan["credit_score"] - 740) / 40)
        intensity *= credit["ltv_factor"] ** ((np.minimum(ltv, 1.5) - 0.8) / 0.1)
        defaulting = -np.expm1(-intensity / 12) * (month + wait < months)
        claim = 1 + credit["costs"]
        severity = (claim - (1 - credit["sale_discount"]) / ltv).clip(0, 1)
        severity = np.maximum(severity - loan["insurance_coverage"] * claim, 0)
        severity *= np.interp(ltv, [credit["safe_ltv"], 1.2], [0, 1])

        paid = (1 - defaulting) * (
            kept[month + 1] * payment - request["servicing_fee"] / 12 * balance
        )
        price += alive * discount[month] * (paid + prepaying * owed[month + 1] * closing)
        liquidated = alive * defaulting * balance * discount[min(month + wait, months - 1)]
        liquidated *= owed[month]
        price += liquidated * (1 - severity)
        loss += liquidated * severity
        defaults += alive * defaulting
        repaid = (1 - defaulting) * (balance - closing) + prepaying * closing
        life += alive * (repaid * (month + 1) + defaulting * balance * (month + 1 + wait)) / 12
        alive, balance = alive * (1 - defaulting - prepaying), closing

    today = loan["current_balance"]
    return {
        "price": 100 * price / today,
        "expected_loss": 100 * loss / today,
        "default_probability": defaults,
        "average_life_years": life / today,
    }
