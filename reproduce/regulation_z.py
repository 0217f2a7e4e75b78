import json
import math

from reproduce.comparison import Exhibit, Figure
from tests.support import published

TITLE = "Regulation Z (12 CFR 1026)"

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
EXACT, TWO_DECIMALS, DOLLAR = 0, 0.005, 0.5


def _percents(values):
    return [f"{value:.10g}%" for value in values]


def _rate_for(payment, amount, months):
    rates = (units / 1e6 for units in range(90_000, 130_000))
    return next(r for r in rates if amount * r / 12 / (1 - (1 + r / 12) ** -months) >= payment)


def _request(given):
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
        initial, *request["index_path"] = _percents(given["rates_pct"])
        loan |= {"initial_rate": initial, "margin": 0}
    if "index_pct_years_1_5" in given:
        first, *later = given["index_pct_years_1_5"]
        initial, cap = first + given["margin_pct"], given["lifetime_cap_pct_up_and_down"]
        names = "initial_rate", "lifetime_cap", "min_rate"
        loan |= dict(zip(names, _percents([initial, cap, initial - cap]), strict=True))
        request["index_path"] = _percents(later)
    if "advance_date" in given:
        [(months, payment)] = given["payments_count_amount"]
        rate = _rate_for(payment, given["amount"], months)
        loan |= {"term_months": months, "fixed_months": months, "initial_rate": rate}
        request["closing_date"] = given["advance_date"]
        request["first_payment_date"] = given["first_payment_date"]
    return request


def _field(name, scale=1):
    return lambda quote: scale * (quote | quote["qualifying"])[name]


def _month(number, name):
    return lambda quote: quote["schedule"][number - 1][name]


def _five_years(month, name, scale=1):
    return lambda quote: [scale * row[name] for row in quote["schedule"][month - 1 : 60 : 12]]


def _levels(name):
    return lambda quote: [level[name] for level in quote["payment_levels"]]


def _minimum_payments(quote):
    return list(map(math.floor, _levels("payment")(quote)[:3]))


def _payments_before_recast(quote):
    return [row["payment_limit"] for row in quote["schedule"]].index("max_balance_ratio")


def _deferred_in_year_2(quote):
    return -sum(row["principal"] for row in quote["schedule"][12:24])


# Each printed figure: its name here, its tolerance, and where a quote has it.
FIGURES = {
    "apr_pct": ("APR, %", TWO_DECIMALS, _field("apr", 100)),
    "level_counts": ("payments at level", EXACT, _levels("count")),
    "level_payments": ("payment level", EXACT, _levels("payment")),
    "finance_charge": ("finance charge", EXACT, _field("finance_charge")),
    "total_of_payments": ("total of payments", EXACT, _field("total_of_payments")),
    "initial_payment": ("first payment", DOLLAR, _field("monthly_payment")),
    "fully_indexed_rate_pct": ("fully indexed rate, %", EXACT, _field("fully_indexed_rate", 100)),
    "atr_payment": ("ability-to-repay payment", DOLLAR, _field("atr_payment")),
    "min_payments": ("whole dollars of the payment in year", EXACT, _minimum_payments),
    "recast_at_payment": ("payments before the recast", EXACT, _payments_before_recast),
    "max_loan_amount": ("maximum loan amount", 10, _field("atr_amount")),
    "remaining_months": ("months left then", EXACT, _field("atr_months")),
    "max_rate_first_5y_pct": ("highest rate in five years, %", EXACT, _field("qm_rate", 100)),
    "balance_after_60": ("balance after 5 years", DOLLAR, _month(60, "balance")),
    "qm_payment_on_balance": ("qualified-mortgage payment", DOLLAR, _field("qm_payment")),
    "qm_payment_on_amount": ("the same on the whole loan", DOLLAR, _field("qm_payment_on_amount")),
    "rates_pct": ("rate, %, in year", TWO_DECIMALS, _five_years(1, "rate", 100)),
    "payments": ("payment in year", EXACT, _five_years(1, "payment")),
    "year_end_balances": ("balance after year", EXACT, _five_years(12, "balance")),
    "balance_after_180": ("balance after year 15", EXACT, _month(180, "balance")),
    "payment_year_1": ("payment in year 1", EXACT, _month(1, "payment")),
    "balance_after_12": ("balance after year 1", EXACT, _month(12, "balance")),
    "uncapped_payment_year_2": ("payment in year 2 with no cap", EXACT, _month(13, "payment")),
    "payment_year_2": ("payment in year 2", EXACT, _month(13, "payment")),
    "negative_amortization": ("interest deferred in year 2", TWO_DECIMALS, _deferred_in_year_2),
    "balance_after_24": ("balance after year 2", EXACT, _month(24, "balance")),
}


def _figures(service, case):
    request, expected = _request(case["inputs"]), dict(case["expected"])
    if levels := expected.pop("payments_count_amount", None):
        counts, payments = map(list, zip(*levels, strict=True))
        expected |= {"level_counts": counts, "level_payments": payments}
    quote = service.quote(request, "arm")
    uncapped = service.quote(request | {"loan": request["loan"] | {"payment_cap": None}}, "arm")
    for key, printed in expected.items():
        label, tolerance, read = FIGURES[key]
        name = f"{case['source'].removeprefix('Reg Z ')}: {label}"
        ours = read(uncapped if key.startswith("uncapped") else quote)
        if isinstance(printed, list):
            for number, pair in enumerate(zip(printed, ours, strict=True), 1):
                yield Figure(f"{name} {number}", *pair, tolerance)
        else:
            yield Figure(name, printed, ours, tolerance)


def worked_examples(service):
    return Exhibit(
        "Worked examples, in dollars",
        """`arm` quotes for nine examples from the regulation's appendices and commentary, and one
        of ProEducate's. The negative-amortization example prints a payment of 797.66 as 797.
        Appendix J gives payments and no rate, so ours is the rate that makes those payments.""",
        [figure for case in CASES for figure in _figures(service, case)],
    )


EXHIBITS = (worked_examples,)
