"""The default premium's rules restated in plain NumPy, in money rather than per unit of balance.

It checks the kernel's arithmetic: resets, payments, moves, default, loss, insurance and discounts.
It is no independent model. It has the kernel's rules and their order within a month, is given the
kernel's Brownian paths, and takes the prepayment hazard and the reset dates from the code under
test, so a fault in any of those passes. It covers only Brennan-Schwartz rates and a loan that is
worth its balance (`horizon_years` of 0, where the default is 12), so it never checks what a
below-market rate is worth to the borrower.
"""

import numpy as np

from tests.support.numpy_arm import brennan_schwartz_rates


def _houses_and_incomes(request, brownian):
    """By month end, today first."""
    prices, borrower = request.house_prices, request.borrower
    own, rates, _, earnings = brownian / np.sqrt(12)
    years = np.arange(len(own))[:, None] / 12

    def mixed(correlation, shared, apart):
        return correlation * shared + np.sqrt(1 - correlation**2) * apart

    def noise(volatility, shock):
        return np.exp(volatility * shock - volatility**2 * years / 2)

    house_shock = mixed(prices.rate_correlation, rates, own)
    income_shock = mixed(borrower.income_house_correlation, house_shock, earnings)
    house = request.home_value * np.exp(prices.drift * years)
    income = borrower.annual_income / 12 * (1 + borrower.income_growth) ** years
    return (
        house * noise(prices.volatility, house_shock),
        income * noise(borrower.income_volatility, income_shock),
    )


def _payments(loan, shorts):
    """Each month's rate, payment and opening balance."""
    rate = np.full(shorts.shape[1], loan.current_rate or loan.initial_rate)
    balance, payment = loan.current_balance or loan.principal, None
    for made, short in enumerate(shorts, loan.age_months):
        if made in loan.resets_to_come:
            cap = loan.periodic_cap or np.inf
            rate = np.minimum(np.clip(short + loan.margin, rate - cap, rate + cap), loan.max_rate)
        level = balance * rate / 12 / (1 - (1 + rate / 12) ** (made - loan.term_months))
        if made < loan.interest_only_months:
            payment = balance * rate / 12
        elif loan.payment_cap is None or payment is None:
            payment = level
        elif made % 12 == 0:
            payment = np.minimum(level, payment * (1 + loan.payment_cap.rate))
        owed = balance * (1 + rate / 12)
        yield rate, np.minimum(payment, owed), balance
        balance = np.maximum(owed - payment, 0)


def _insured(request, claim, loss):
    insurance = request.insurance
    if insurance.coverage is not None:
        return np.minimum(loss, insurance.coverage * claim)
    return np.clip(claim - insurance.attachment * request.loan.principal, 0, loss)


def figures(request, brownian):
    loan, borrower, paths = request.loan, request.borrower, brownian.shape[-1]
    shocks = iter(np.diff(brownian[1:3], axis=1).transpose(1, 0, 2).astype(float))
    rates = brennan_schwartz_rates(request.market, shocks, paths)
    shorts = np.array([next(rates) for _ in range(loan.months_left)])
    discount = np.exp(-np.cumsum(shorts + request.spread, axis=0) / 12)
    houses, incomes = _houses_and_incomes(request, brownian.astype(float))
    baseline, beta = request.prepayment.hazard(np.arange(loan.age_months, loan.term_months))
    alive, months = np.ones(paths), []

    for month, (rate, payment, balance) in enumerate(_payments(loan, shorts)):
        house, burden = houses[month + 1], payment / incomes[month]
        excess = np.maximum(burden - borrower.affordable_payment_to_income, 0)
        moves = -np.expm1(-(borrower.move_rate + borrower.move_sensitivity * excess) / 12)
        moves = 1 if month == loan.months_left - 1 else moves
        walks = house < balance - borrower.default_cost * house
        cannot_sell = house < balance - borrower.mover_default_cost * house
        defaults = alive * np.where(walks, 1, moves * cannot_sell)
        claim = balance * (1 + rate * request.foreclosure.interest_months / 12)
        loss = np.maximum(claim - (1 - request.foreclosure.sale_cost) * house, 0)
        flows = {
            "loss_value": discount[month] * defaults * loss,
            "insured_value": discount[month] * defaults * _insured(request, claim, loss),
            "annuity": discount[month] * alive * balance / 12,
            "defaults": defaults,
            "defaulted": defaults * balance,
            "loss": defaults * loss,
            "alive": alive,
            "burden": alive * burden,
        }
        months.append({name: values.mean() for name, values in flows.items()})
        hazard = baseline[month] * np.exp(beta * (shorts[0] - shorts[month]))
        alive = alive * ~walks * (1 - moves) * np.where(house < balance, 1, np.exp(-hazard / 12))

    mean = {name: np.array([month[name] for month in months]) for name in months[0]}
    return {
        "premium_bp": 1e4 * mean["loss_value"].sum() / mean["annuity"].sum(),
        "insurer_premium_bp": 1e4 * mean["insured_value"].sum() / mean["annuity"].sum(),
        "severity": mean["loss"].sum() / mean["defaulted"].sum(),
        "default_probability": np.add.reduceat(mean["defaults"], range(0, len(months), 12)),
        "payment_to_income": mean["burden"][::12] / mean["alive"][::12],
    }
