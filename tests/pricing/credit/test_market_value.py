"""The borrower's formula, against the interest saved month by month under the reset rule."""

import math

import pytest

from app.pricing.credit.market_value import interest_saved, outlook_after
from app.pricing.loans.contract import contracts_of
from app.pricing.loans.terms import ArmLoan


def saved_month_by_month(loan, made, market_rate):
    rate, saved = loan.initial_rate, 0
    for month in range(min(144, loan.term_months - made)):
        if month and made + month in loan.resets_to_come:
            cap = loan.first_cap if made + month == loan.fixed_months else loan.periodic_cap
            rate = min(market_rate, rate + (1 if cap is None else cap), loan.max_rate or 1)
        saved += (market_rate - rate) / 12 * math.exp(-market_rate * (month + 0.5) / 12)
    return saved


@pytest.mark.parametrize("made", [0, 12, 30, 300])
@pytest.mark.parametrize(
    ("terms", "tolerance"),
    [
        ({"fixed_months": 360}, 1e-4),
        ({}, 1e-4),
        ({"fixed_months": 60}, 1e-4),
        ({"max_rate": 0.08}, 1e-4),
        ({"periodic_cap": 0}, 1e-4),
        # Where caps take several resets to catch up, the formula is an approximation.
        ({"caps": "1/5"}, 0.04),
        ({"caps": "2/1/3", "reset_months": 6, "fixed_months": 36}, 0.04),
    ],
)
def test_interest_saved(terms, tolerance, made):
    loan = ArmLoan(principal=100, initial_rate=0.06, margin=0.02, **terms)
    contract = contracts_of(loan)[0]
    saved = interest_saved(contract, outlook_after(contract, made, 12.0), 0.06, 0.08, 0.10)
    assert saved == pytest.approx(saved_month_by_month(loan, made, 0.10), rel=tolerance)
