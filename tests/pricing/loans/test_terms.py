import pytest
from hypothesis import given

from app.pricing.loans.terms import ArmLoan
from tests.support.term_sheets import term_sheets

PLAIN = {"principal": 300_000, "initial_rate": 0.06125, "margin": 0.0275}
AGENCY = {"lookback_days": 45, "rounding": {"step": 0.00125, "mode": "nearest"}}
SOFR = AGENCY | {"reset_months": 6, "index_tenor_months": 1, "index_floor": 0, "min_rate": 0.0275}
TREASURY = AGENCY | {"index_tenor_months": 12, "index_compounding": "semiannual"}


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ({"caps": "5/2/5"}, {"first_cap": 0.05, "periodic_cap": 0.02, "max_rate": 0.11125}),
        ({"caps": " 1.5 / 6"}, {"periodic_cap": 0.015, "lifetime_cap": 0.06}),
        ({"product": "3/6"}, SOFR | {"fixed_months": 36, "caps": "2/1/5"}),
        ({"product": "5/6"}, SOFR | {"fixed_months": 60, "caps": "2/1/5"}),
        ({"product": "7/6"}, SOFR | {"fixed_months": 84, "caps": "5/1/5"}),
        ({"product": "10/6", "caps": "2/6"}, SOFR | {"fixed_months": 120, "caps": "2/2/6"}),
        ({"product": "5/1", "caps": "2/2/5"}, TREASURY | {"fixed_months": 60, "caps": "2/2/5"}),
        (
            {"product": "7/6", "max_rate": 0.09, "min_rate": 0, "lookback_days": 0},
            SOFR
            | {"fixed_months": 84, "first_cap": 0.05, "periodic_cap": 0.01, "max_rate": 0.09}
            | {"min_rate": 0, "lookback_days": 0},
        ),
    ],
    ids=lambda terms: terms.get("product") or terms.get("caps"),
)
def test_shorthand_is_the_same_loan_as_its_terms(short, long):
    assert ArmLoan(**PLAIN, **short) == ArmLoan(**PLAIN, **long)


@given(term_sheets())
def test_a_loan_as_understood_reads_back_unchanged(terms):
    loan = ArmLoan(**terms)
    assert ArmLoan.model_validate_json(loan.model_dump_json(exclude_none=True)) == loan
