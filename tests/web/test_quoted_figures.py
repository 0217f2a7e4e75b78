"""The quoting screen's figures, against those worked out by hand."""

import re

import pytest
from playwright.sync_api import expect

from tests.web.by_hand import (
    amortize,
    apr,
    half_up,
    interest,
    level_payment,
    money,
    months_to_save,
    whole,
)
from tests.web.quoting import (
    LOANS,
    ON_EXAMPLES,
    cost_row,
    figures,
    points_of,
    posted,
    rate_of,
    row,
    value,
)
from tests.web.visit import downloaded_rows, field, offer

PRINCIPAL, FEES = 400_000_00, 4_000_00

EXAMPLE_YIELDS = {"1M": 0.04, "6M": 0.039, "1Y": 0.0385, "2Y": 0.038}
EXAMPLE_YIELDS |= {"5Y": 0.039, "7Y": 0.0405, "10Y": 0.042, "30Y": 0.047}
EXAMPLE_ASSUMPTIONS = {
    "market": {
        "model": "hull_white",
        "curve": {"par_yields": EXAMPLE_YIELDS},
        "mean_reversion": 0.03,
        "volatility": 0.01,
    },
    "prepayment": {"model": "refinancing", "mortgage_rate": 0.062},
    "credit": {"model": "score_and_ltv"},
    "house_prices": {"service_flow": 0.03, "volatility": 0.1},
    "servicing_fee": 0.0025,
    "spread": 0.015,
}
FIXED = {"term_months": 360, "fixed_months": 360}
TERMS = {
    "Fixed-rate": FIXED,
    "ARM": {"product": "5/6", "margin": 0.0275},
    "CWM": FIXED | {"workout": {"share": 1, "payoff": "scheduled"}},
}


def expect_apr(page, loan, financed, payments):
    shown = float(value(page, loan, "apr").inner_text().rstrip("%")) / 100
    assert shown == pytest.approx(apr(financed, payments), abs=6e-6)


def test_five_percent_down_is_priced_insured_and_disclosed(visitor, service):
    page = visitor.open(f"{ON_EXAMPLES}&down=5&score=700&escrow=650")
    expect(row(page, "ARM", "payment")).to_contain_text("Mortgage insurance (estimate)")
    field(page, "Mortgage insurance").fill("0.78")
    principal, premium = 475_000_00, 308_75
    borrower = {"principal": 475_000, "home_value": 500_000, "credit_score": 700}

    for loan in LOANS:
        rate = rate_of(page, loan)
        points = points_of(page, loan)
        note = TERMS[loan] | borrower | {"initial_rate": rate, "insurance_coverage": 0.3}
        price = service.result(EXAMPLE_ASSUMPTIONS | {"loan": note})["price"]["value"]
        assert 100 * points / principal == pytest.approx(100 - price, abs=0.1)
        assert abs(points) < 0.0035 * principal, "within half an eighth of par"

        later = 0.0675 if loan == "ARM" else rate
        months = amortize(principal, [rate] * 60 + [later] * 300)
        insured = next(at for at, each in enumerate(months, 1) if each.balance <= 390_000_00)
        expect(value(page, loan, "payment")).to_have_text(
            money(months[0].payment + premium + 650_00)
        )
        expect(row(page, loan, "payment")).to_contain_text(f"ends after {insured} payments")
        payments = [each.payment + premium * (at < insured) for at, each in enumerate(months)]
        expect_apr(page, loan, principal - FEES - max(points, 0), payments)
        cost = interest(months, 7) + 84 * premium + points + FEES
        assert int(re.sub(r"\D", "", value(page, loan, "cost").inner_text())) == pytest.approx(
            cost / 100, abs=0.55
        )

    jobs = posted(page, "offers")
    field(page, "Mortgage insurance").fill("0")
    figures(page)
    expect(page.locator("#warnings")).to_contain_text("None is counted")
    assert [each["loan"].get("insurance_coverage") for each in jobs[-1]["products"]] == [None] * 3
    field(page, "Mortgage insurance").fill("250")
    field(page, "Term").fill("15")
    figures(page)
    expect(row(page, "CWM", "payment")).to_contain_text("Mortgage insurance $250.00")
    coverage = [each["loan"]["insurance_coverage"] for each in jobs[-1]["products"]]
    assert coverage == [0.25, 0.3, 0.25]


def test_a_weaker_score_and_a_smaller_down_payment_each_cost_more(visitor):
    page = visitor.open(f"{ON_EXAMPLES}&fixed_rate=6.5&rate=6&cwm_rate=7&insurance=0")
    points = []
    for label, text in (("Credit score", "780"), ("Credit score", "660"), ("Down payment", "5")):
        field(page, label).fill(text)
        figures(page)
        lent = 475 if label == "Down payment" else 400
        points.append([points_of(page, loan) / lent for loan in LOANS])
    assert all(good < weak < thin for good, weak, thin in zip(*points, strict=True))


def test_a_seven_year_arm_is_set_against_a_fixed_rate_for_eight_years(visitor):
    page = visitor.open(ON_EXAMPLES)
    field(page, "ARM product").select_option("7/6")
    field(page, "Years to stay").fill("8")
    fixed, first = rate_of(page, "Fixed-rate"), rate_of(page, "ARM")
    top = round(first + 0.05, 8)
    cases = {
        "Fixed-rate": ("Fixed-rate", [fixed] * 360),
        "ARM, lowest": ("ARM", [first] * 84 + [0.0275] * 276),
        "ARM, index holds": ("ARM", [first] * 84 + [0.0675] * 276),
        "ARM, highest": ("ARM", [first] * 84 + [top] * 276),
    }
    for label, (loan, rates) in cases.items():
        months, shown = amortize(PRINCIPAL, rates), cost_row(page, label)
        cost = interest(months, 8) + points_of(page, loan) + FEES
        # The second reset works the payment out again, which may move it by a cent.
        for column, cents in (("Cost", cost), ("Owed then", months[95].balance)):
            assert int(re.sub(r"\D", "", shown[column])) == pytest.approx(cents, abs=7)
        expect(row(page, loan, "cost")).to_contain_text(
            whole(int(re.sub(r"\D", "", shown["Cost"])))
        )
    expect(value(page, "ARM", "highest")).to_have_text(money(months[84].payment))

    for loan, label in (("Fixed-rate", "Fixed-rate"), ("ARM", "ARM, index holds")):
        rows = downloaded_rows(page, offer(page, loan).get_by_role("button"))
        paid = sum(round(100 * float(each["interest"])) for each in rows[:96])
        assert cost_row(page, label)["Interest"] == money(paid)
        assert cost_row(page, label)["Owed then"] == f"${float(rows[95]['balance']):,.2f}"


def test_two_points_lower_the_payment_and_break_even(visitor):
    page = visitor.open(ON_EXAMPLES)
    par, par_points = rate_of(page, "Fixed-rate"), points_of(page, "Fixed-rate")
    jobs, ladder = posted(page, "offers"), field(page, "Fixed-rate ladder")
    ladder.select_option(label=ladder.get_by_text(re.compile(r"pay 2\.")).last.inner_text())
    rate, points = rate_of(page, "Fixed-rate"), points_of(page, "Fixed-rate")
    assert 8_000_00 <= points < 12_000_00
    assert jobs == [], "a rung of the ladder needs no new job"

    bought, plain = (amortize(PRINCIPAL, [each] * 360) for each in (rate, par))
    pairs, outlay = list(zip(plain, bought, strict=True)), points - par_points
    by_payments = months_to_save(outlay, (a.payment - b.payment for a, b in pairs))
    by_cost = months_to_save(outlay, (a.interest - b.interest for a, b in pairs))
    remarks = row(page, "Fixed-rate", "points")
    expect(remarks).to_contain_text(f"{money(plain[0].payment - bought[0].payment)} less a month")
    expect(remarks).to_contain_text(f"{by_payments} months by payments, {by_cost} months by cost")
    expect_apr(page, "Fixed-rate", PRINCIPAL - FEES - points, [bought[0].payment] * 360)


@pytest.mark.parametrize("terms", ["product=1/1", "product=5/6&term=15", "product=3/6&term=10"])
def test_two_points_can_be_bought_on_every_loan(visitor, terms):
    page = visitor.open(f"{ON_EXAMPLES}&{terms}")
    figures(page)
    for loan in LOANS:
        lowest = field(page, f"{loan} ladder").locator("option").nth(1).inner_text()
        assert float(re.search(r"pay ([\d.]+)", lowest)[1]) >= 2


def test_a_typed_rate_is_priced_and_its_credit_lowers_the_cost_but_not_the_apr(visitor):
    page = visitor.open(ON_EXAMPLES)
    figures(page)
    jobs, points = posted(page, "offers"), []
    for typed in ("7.375", "7.25", "7.3"):
        field(page, "Fixed-rate rate").fill(typed)
        figures(page)
        points.append(points_of(page, "Fixed-rate"))
    assert points[0] < points[2] < points[1] < -FEES
    assert [each.get("other_rates") for each in jobs[-1]["products"]] == [[0.073], None, None]

    months = amortize(PRINCIPAL, [0.073] * 360)
    expect_apr(page, "Fixed-rate", PRINCIPAL - FEES, [months[0].payment] * 360)
    assert cost_row(page, "Fixed-rate")["Cost"] == money(interest(months, 7) + points[2] + FEES)
    expect(row(page, "Fixed-rate", "points")).to_contain_text("More than the fees")


@pytest.mark.parametrize("payoff", ["scheduled", "worked_out"])
def test_the_cwms_cost_is_net_of_its_workout_and_agrees_with_its_statement(visitor, payoff):
    page = visitor.open(f"{ON_EXAMPLES}&fall=24&recovery=0&stay=5")
    field(page, "Workout share").fill("50")
    field(page, "On a sale or refinance").select_option(payoff)
    months = amortize(PRINCIPAL, [rate_of(page, "CWM")] * 360)[:60]
    cuts = [0.5 * min(max(month - 12, 0), 24) / 100 for month in range(1, 61)]
    off_payments = sum(each.payment * cut for each, cut in zip(months, cuts, strict=True))
    owed = half_up(months[-1].balance * (0.88 if payoff == "worked_out" else 1))

    rows = downloaded_rows(page, offer(page, "CWM").get_by_role("button"))
    assert (len(rows), len(rows[0])) == (360, 9)
    assert all(re.fullmatch(r"\d+\.\d\d", cell) for each in rows for cell in [*each.values()][2:])
    taken = sum(round(100 * float(each["workout"])) for each in rows[:60])
    assert taken == pytest.approx(off_payments, abs=30)
    assert rows[59]["payoff"] == f"{owed / 100:.2f}"

    workout = taken + months[-1].balance - owed
    held = interest(months, 5) + points_of(page, "CWM") + FEES
    shown = cost_row(page, "CWM, prices fall 24%")
    assert (shown["Workout"], shown["Owed then"]) == (money(-workout), money(owed))
    assert shown["Cost"] == money(held - workout)
    expect(value(page, "CWM", "cost")).to_have_text(whole(held))
    expect(row(page, "CWM", "cost")).to_contain_text(f"{whole(held - workout)} after a fall of 24%")


def test_a_refinance_saves_what_the_current_loan_would_cost_more(visitor):
    page = visitor.open(ON_EXAMPLES)
    field(page, "Purpose").select_option("refinance")
    expect(field(page, "Down payment")).to_be_hidden()
    for label, text in {
        "Current balance": "350k",
        "Current rate": "7.5",
        "Time left": "26",
    }.items():
        field(page, label).fill(text)
    new = amortize(350_000_00, [rate_of(page, "Fixed-rate")] * 360)
    old, closing = amortize(350_000_00, [0.075] * 312), points_of(page, "Fixed-rate") + FEES
    saving = interest(old, 7) - interest(new, 7) - closing
    assert cost_row(page, "Fixed-rate")["Saving"] == money(saving)
    assert cost_row(page, "Current loan")["Owed then"] == money(old[83].balance)
    expect(value(page, "Fixed-rate", "saving")).to_have_text(whole(saving))
    back = months_to_save(
        closing, (a.interest - b.interest for a, b in zip(old, new, strict=False))
    )
    expect(row(page, "Fixed-rate", "saving")).to_contain_text(f"earned back in {back} months")

    # A lower payment over a longer term is no saving, and the old loan may end before the stay.
    field(page, "Current rate").fill("5")
    field(page, "Time left").fill("6")
    figures(page)
    loss = interest(new, 7) + closing - interest(amortize(350_000_00, [0.05] * 72), 7)
    expect(value(page, "Fixed-rate", "saving")).to_have_text(f"{whole(loss)} loss")
    lower = level_payment(350_000_00, 0.05, 72) - new[0].payment
    expect(row(page, "Fixed-rate", "saving")).to_contain_text(f"starts {money(lower)} lower")
    expect(row(page, "Fixed-rate", "saving")).not_to_contain_text("earned back")


def test_a_refinance_counts_mortgage_insurance_on_both_sides(visitor):
    loan = "purpose=refinance&balance=450k&insurance=150&current_insurance=220&stay=3"
    page = visitor.open(f"{ON_EXAMPLES}&{loan}")
    new = amortize(450_000_00, [rate_of(page, "Fixed-rate")] * 360)
    saving = interest(amortize(450_000_00, [0.0725] * 336), 3) - interest(new, 3) + 36 * 70_00
    closing = points_of(page, "Fixed-rate") + FEES
    assert cost_row(page, "Fixed-rate")["Saving"] == money(saving - closing)
