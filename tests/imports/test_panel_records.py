"""Loan-by-month records. Every loan here is made up or simulated."""

import numpy as np
import pytest

from app.imports.panel import import_panel
from app.pricing.dates import month_name
from app.pricing.delinquency.fit import fit_reset_response
from app.pricing.delinquency.fit_request import ResetFitRequest
from tests.imports.reading import faults, read, refusal
from tests.imports.test_panel import cells

# Months late by age from 1, and how the loan ended.
LOANS = [("0 0 0 0 0", ""), ("0 1 2 0 1", ""), ("0 0 0", "01"), ("1 2 3 4 RA", "09")]
AT_30_DAYS = [(4, 1), (3, 1), (2, 0), (1, 0), (2, 1)]


def months(loans=LOANS):
    for number, (history, end) in enumerate(loans):
        for age, status in enumerate(statuses := history.split(), 1):
            yield number, age, status, end * (age == len(statuses))


def records(heading="Months delinquent", spelled=None, loans=LOANS):
    return f"Loan ID,Vintage,MOB,{heading}" + "".join(
        f"\n{number},2005-01,{age},{(spelled or {}).get(status, status)}"
        for number, age, status, _ in months(loans)
    )


def counts(content, **options):
    return [cell[2:] for cell in cells(content, **options)]


def test_a_loan_is_at_risk_until_it_is_late_or_gone_and_again_once_cured():
    assert counts(records(), days_late=30) == AT_30_DAYS
    assert counts(records(), days_late=30, counts="first") == [*AT_30_DAYS[:4], (1, 0)]
    assert counts(records(), days_late=90) == [(4, 0), (4, 0), (4, 1), (2, 0), (2, 0)]


@pytest.mark.parametrize(
    ("heading", "statuses"),
    [
        ("DPD", "0 34 61 95 120 REO"),
        ("Status", "Current 30 60 90+ FC REO"),
        ("Status", "C 3 6 9 F R"),
        ("Loan status", "current 30-59 60-89 90-119 120+ Liquidated"),
        ("Delinquency status", "00 01 02 03 04 R"),
    ],
)
def test_statuses_in_other_spellings(heading, statuses):
    spelled = dict(zip(["0", "1", "2", "3", "4", "RA"], statuses.split(), strict=True))
    assert counts(records(heading, spelled), days_late=30) == AT_30_DAYS


def test_a_flag_that_stays_up_is_one_event():
    assert counts(records("Delinquent", dict.fromkeys(["2", "3", "4", "RA"], "1"))) == AT_30_DAYS


def line(width, fields):
    return "|".join(str(fields.get(position, "")) for position in range(1, width + 1))


def test_the_agencies_files_are_read_with_no_header():
    freddie = [
        line(32, {1: f"F05Q1000000{n}", 2: 200501 + age, 4: status, 5: age, 9: end, 11: 5.75})
        for n, age, status, end in months()
    ]
    fannie = [
        line(110, {2: n + 100, 3: f"{age + 1:02}2005", 9: 5.75, 35: "FRM", 44: end}
             | ({40: "XX"} if end else {16: age, 40: status.zfill(2)}))
        for n, age, status, end in months()
    ]  # fmt: skip
    for lines in (freddie, fannie):
        assert cells("\n".join(lines), days_late=30) == cells(records(), days_late=30)


def test_a_short_sale_is_an_event_and_a_modification_does_not_restart_the_age():
    content = """Loan Sequence Number,Monthly Reporting Period,Loan Age,DLQ_STATUS,Zero Balance Code
        A,200502,1,0,\nA,200503,2,1,\nA,200504,0,1,03\nA,200505,1,0,"""
    assert cells(content, days_late=90) == [("2005-01", age, 1, age // 3) for age in (1, 2, 3)]


def test_a_loan_is_not_at_risk_after_a_month_whose_status_is_unknown():
    assert counts(records(loans=[("0 XX 1 0 0", "")]), days_late=30) == [(1, 0), (1, 0)]


def test_a_repeated_month_is_rejected():
    result = read(import_panel, records() + "\n0,2005-01,2,1", days_late=30)
    assert faults(result) == [(20, None)]
    assert [(cell.accounts, cell.events) for cell in result.panel] == AT_30_DAYS


@pytest.mark.parametrize(
    ("content", "options", "said"),
    [
        (records(), {}, "?days_late=90"),
        (records("Status"), {"days_late": 30}, "?column=Status:months_late"),
        (records(spelled={"4": "BK"}), {"days_late": 30}, '"BK" is not known'),
        (records("DPD", {"1": "30", "2": "60+"}), {"days_late": 90}, "last bucket"),
        (records(loans=[("0 30 60", "")] * 3), {"days_late": 30}, ":days_late"),
        (records("Default", loans=[("0 0 0", ""), ("1 1 1", "")]), {}, "marks whole loans"),
        (records(loans=[("0", ""), ("1", "")]), {"days_late": 30}, "as a tape does"),
    ],
)
def test_what_records_leave_open_is_asked(content, options, said):
    assert said in refusal(import_panel, content, **options)


def test_a_reset_is_not_inferred_from_a_change_of_rate():
    content = "id,vintage,mob,default,rate\nA,2005-01,1,0,4.0\nA,2005-01,2,0,6.0"
    result = read(import_panel, content)
    assert {cell.reset_age_months for cell in result.panel} == {None}
    assert "no reset age" in result.warnings[0]


def test_simulated_loans_give_back_their_response():
    random, lines = np.random.default_rng(0), ["id,vintage,date,default,rate,fixed months"]
    for loan in range(12_000):
        vintage, shock = 24_060 + loan % 6, random.uniform(0, 0.6)
        for age in range(1, 25):
            response = 2 * shock * np.interp(age - 12, [0, 3, 10], [0, 1, 0])
            is_event, rate = random.random() < 0.02 * np.exp(response), 5 + 5 * shock * (age > 12)
            months = f"{month_name(vintage)},{month_name(vintage + age)}"
            lines.append(f"{loan},{months},{is_event:d},{rate:.3f},12")
            if is_event or random.random() < 0.01:
                break
    panel = read(import_panel, "\n".join(lines)).panel
    fit = fit_reset_response(ResetFitRequest(panel=panel, shocks=[0.4]))
    assert fit.warnings == []
    assert fit.reset_curves[0].height == pytest.approx(0.8, rel=0.2)
