"""Regulation Z's worked examples."""

import json

import pytest

from app.pricing.loans.contract import level_payment_of
from app.pricing.loans.quote import quote_arm
from app.pricing.loans.quote_request import ArmQuoteRequest
from tests.support import published

CASES = json.loads((published.FOLDER / "regulation_z_examples.json").read_text())
TERMS = {
    "amount": "principal",
    "term_months": "term_months",
    "initial_months": "fixed_months",
    "reset_months": "reset_months",
    "initial_rate_pct": "initial_rate",
    "margin_pct": "margin",
    "periodic_cap_pct": "periodic_cap",
    "max_rate_pct": "max_rate",
}


def percents(values):
    return [f"{value:.10g}%" for value in values]


def request_for(given):
    loan = {
        TERMS[name]: f"{value}%" if name.endswith("_pct") else value
        for name, value in given.items()
        if name in TERMS
    }
    request = {"loan": loan, "index": f"{given.get('index_pct', 0)}%"}
    if "payment_cap_pct" in given:
        loan["payment_cap"] = {"rate": f"{given['payment_cap_pct']}%"}
    if "neg_am_cap_pct" in given:
        loan["payment_cap"]["max_balance_ratio"] = f"{given['neg_am_cap_pct']}%"
        loan["payment_cap"]["recast_months"] = given["min_payment_months_max"]
        request["index_path"] = [loan["max_rate"]]  # The example raises the rate all it can.
    if "rates_pct" in given:
        initial, *request["index_path"] = percents(given["rates_pct"])
        loan |= {"initial_rate": initial, "margin": 0}
    if "index_pct_years_1_5" in given:
        first, *later = given["index_pct_years_1_5"]
        initial, cap = first + given["margin_pct"], given["lifetime_cap_pct_up_and_down"]
        names = "initial_rate", "lifetime_cap", "min_rate"
        loan |= dict(zip(names, percents([initial, cap, initial - cap]), strict=True))
        request["index_path"] = percents(later)
    if "advance_date" in given:
        [(months, payment)] = given["payments_count_amount"]
        rate = rate_for(payment, given["amount"], months)
        loan |= {"term_months": months, "fixed_months": months, "initial_rate": rate}
        request["closing_date"] = given["advance_date"]
        request["first_payment_date"] = given["first_payment_date"]
    return ArmQuoteRequest(**request)


def rate_for(payment, amount, months):
    rates = (units / 1e6 for units in range(90_000, 130_000))
    return next(rate for rate in rates if level_payment_of(amount, rate, months) >= payment)


def recast(quote):
    return next(row.month for row in quote.schedule if row.payment_limit == "max_balance_ratio")


def years(quote, month_of_year):
    return quote.schedule[month_of_year - 1 : 60 : 12]


# Each printed figure, from a quote, to the digits printed.
FIGURES = {
    "apr_pct": lambda q: round(100 * q.apr, 2),
    "payments_count_amount": lambda q: [[level.count, level.payment] for level in q.payment_levels],
    "finance_charge": lambda q: q.finance_charge,
    "total_of_payments": lambda q: q.total_of_payments,
    "initial_payment": lambda q: round(q.monthly_payment),
    "fully_indexed_rate_pct": lambda q: 100 * q.fully_indexed_rate,
    "atr_payment": lambda q: round(q.qualifying.atr_payment),
    # The commentary drops the cents here: 742 and 7.5% make 797.65.
    "min_payments": lambda q: [int(level.payment) for level in q.payment_levels[:3]],
    "recast_at_payment": lambda q: recast(q) - 1,
    "max_loan_amount": lambda q: pytest.approx(q.qualifying.atr_amount, abs=10),
    "remaining_months": lambda q: q.qualifying.atr_months,
    "max_rate_first_5y_pct": lambda q: 100 * q.qualifying.qm_rate,
    "balance_after_60": lambda q: round(q.schedule[59].balance),
    "qm_payment_on_balance": lambda q: round(q.qualifying.qm_payment),
    "qm_payment_on_amount": lambda q: round(q.qualifying.qm_payment_on_amount),
    "rates_pct": lambda q: [round(100 * row.rate, 2) for row in years(q, 1)],
    "payments": lambda q: [row.payment for row in years(q, 1)],
    "year_end_balances": lambda q: [row.balance for row in years(q, 12)],
    "balance_after_180": lambda q: q.schedule[179].balance,
    "payment_year_1": lambda q: q.monthly_payment,
    "balance_after_12": lambda q: q.schedule[11].balance,
    "payment_year_2": lambda q: q.schedule[12].payment,
    "negative_amortization": lambda q: round(-sum(row.principal for row in q.schedule[12:24]), 2),
    "balance_after_24": lambda q: q.schedule[23].balance,
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["source"])
def test_worked_example(case):
    expected = dict(case["expected"])
    if "uncapped_payment_year_2" in expected:
        uncapped = {name: value for name, value in case["inputs"].items() if "cap" not in name}
        payment = quote_arm(request_for(uncapped)).schedule[12].payment
        assert payment == expected.pop("uncapped_payment_year_2")
    quote = quote_arm(request_for(case["inputs"]))
    assert {name: FIGURES[name](quote) for name in expected} == expected
