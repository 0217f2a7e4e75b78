import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from app.catalogue.examples.arm import ARM_ON_HULL_WHITE, ARM_VALUATION, PASS_THROUGH
from app.catalogue.kinds import JOB_KINDS
from app.pricing import (
    Curve,
    PortfolioRequest,
    RiskRequest,
    SolveRequest,
    SweepRequest,
    ValuationRequest,
    assess_risk,
    solve_arm,
    sweep_arm,
    value_arm,
    value_portfolio,
)
from app.pricing.portfolio import batches
from tests.support.service import changed
from tests.support.tapes import portfolio, simulated_loans
from tests.support.term_sheets import term_sheets

HULL_WHITE = ARM_ON_HULL_WHITE["market"]
PREPAYMENTS = [{"model": "none"}, {"model": "psa", "speed": 300}, ARM_VALUATION["prepayment"]]


def value(request, **changes):
    return value_arm(ValuationRequest(**changed(request, **changes)))


def columns(result):
    names = list(result.cash_flows[0].model_dump())
    return {name: np.array([getattr(each, name) for each in result.cash_flows]) for name in names}


def received(flows):
    return flows["interest"] - flows["servicing"] + flows["principal"] + flows["prepayment"]


def test_the_standard_formulas_pass_through_is_worth_par():
    """Bond Market Association (1999), page SF-50."""
    assert 2 * math.expm1(PASS_THROUGH["market"]["curve"]["flat_rate"] / 2) == pytest.approx(
        0.0910675
    )
    result = value(PASS_THROUGH)
    assert round(result.price.value, 4) == 100
    assert round(result.average_life_years.value, 5) == 9.77844


@settings(max_examples=60)
@given(
    term_sheets(),
    st.sampled_from(["monthly", "continuous"]),
    st.sampled_from(PREPAYMENTS),
    st.sampled_from([HULL_WHITE, ARM_VALUATION["market"]]),
)
def test_flows_repay_the_loan_month_by_month(terms, compounding, prepayment, market):
    request = {"loan": terms | {"compounding": compounding}, "market": market}
    request |= {"prepayment": prepayment, "simulation": {"paths": 45}}
    flows = columns(value(request, include_cash_flows=True))
    assert flows["month"].tolist() == list(range(1, terms["term_months"] - terms["age_months"] + 1))
    repaid = np.cumsum(flows["principal"] + flows["prepayment"])
    assert flows["balance"] == pytest.approx(
        100 - repaid, abs=1e-10 * flows["balance"].max() + 1e-10
    )
    assert flows["balance"][-1] == 0
    assert flows["prepayment"].min() >= 0


@settings(max_examples=60)
@given(term_sheets(), st.sampled_from(PREPAYMENTS), st.sampled_from([0, 14, 30, 55, 360]))
def test_without_volatility_the_flows_discount_to_the_price(terms, prepayment, delay):
    market = HULL_WHITE | {"volatility": 0}
    request = {"loan": terms, "market": market, "prepayment": prepayment, "spread": 0.01}
    request |= {"servicing_fee": 0.004, "payment_delay_days": delay, "include_cash_flows": True}
    result = value(request, simulation={"paths": 32})
    flows, curve = columns(result), Curve(**market["curve"]).discounting()
    years = flows["month"] / 12 + delay / 360
    discount = np.exp(curve.log_discount(years) - 0.01 * years)
    assert result.price.value == pytest.approx(discount @ received(flows), abs=1e-8)
    repaid = flows["principal"] + flows["prepayment"]
    assert result.average_life_years.value == pytest.approx(repaid @ years / 100, abs=1e-8)


def test_continuous_flows_discount_to_the_price_from_mid_month():
    market = HULL_WHITE | {"volatility": 0, "curve": {"flat_rate": 0.07}}
    result = value(ARM_VALUATION, market=market, include_cash_flows=True, payment_delay_days=20)
    flows = columns(result)
    discount = np.exp(-0.07 * ((flows["month"] - 0.5) / 12 + 20 / 360))
    assert result.price.value == pytest.approx(discount @ received(flows), abs=0.001)


def test_with_volatility_a_delayed_flow_is_worth_the_curves_discount_factor():
    loan = {"principal": 1, "initial_rate": 0, "term_months": 120}
    loan |= {"fixed_months": 120, "interest_only_months": 120}
    price = value({"loan": loan, "market": HULL_WHITE}, payment_delay_days=100).price
    log_discount = Curve(**HULL_WHITE["curve"]).discounting().log_discount(10 + 100 / 360)
    assert price.value == pytest.approx(100 * math.exp(log_discount), abs=4 * price.std_error)


def test_asking_for_flows_changes_no_figure_and_they_are_absent_otherwise():
    plain = value(ARM_ON_HULL_WHITE, simulation={"paths": 70_000}).model_dump()
    asked = value(ARM_ON_HULL_WHITE, simulation={"paths": 70_000}, include_cash_flows=True)
    assert asked.model_dump(exclude={"cash_flows"}) == plain
    flows = columns(asked)
    life = (flows["principal"] + flows["prepayment"]) @ flows["month"] / 1200
    assert life == pytest.approx(asked.average_life_years.value, abs=1e-9)


@pytest.mark.parametrize("paths", [50, 300])
def test_a_tapes_flows_are_its_loans_own_in_money(monkeypatch, paths):
    monkeypatch.setattr(batches, "BATCH_WORK", 4e5)
    monkeypatch.setattr(batches, "_DRAW_PATHS", 128)
    loans, world = simulated_loans(12), {"market": HULL_WHITE | {"volatility": 0}}
    world |= {"include_cash_flows": True, "simulation": {"paths": paths}}
    tape = value_portfolio(PortfolioRequest(**portfolio([*loans, {"id": "bad"}], **world)))
    flows = columns(tape)
    expected = {name: np.zeros(len(flows["month"])) for name in flows.keys() - {"month"}}
    for loan, valued in zip(loans, tape.loans, strict=False):
        terms = {name: each for name, each in loan.items() if name != "id"}
        own = columns(value(ARM_ON_HULL_WHITE | world | {"loan": terms}))
        for name, total in expected.items():
            total[: len(own[name])] += own[name] * valued.balance / 100
    for name, total in expected.items():
        assert flows[name] == pytest.approx(total, abs=1e-6), name
    assert (flows["principal"] + flows["prepayment"]).sum() == pytest.approx(tape.total.balance)


def test_loans_that_run_again_on_more_paths_are_in_the_flows_once():
    world = {"include_cash_flows": True, "simulation": {"target_std_error": 0.002}}
    tape = value_portfolio(PortfolioRequest(**portfolio(simulated_loans(5), **world)))
    flows = columns(tape)
    assert len({loan.paths for loan in tape.loans}) > 1
    assert (flows["principal"] + flows["prepayment"]).sum() == pytest.approx(tape.total.balance)


def test_every_kind_that_takes_a_delay_gives_the_valuations_price():
    request = changed(ARM_ON_HULL_WHITE, payment_delay_days=44, simulation={"paths": 1024})
    price = value(request).price.value
    assert price < value(request, payment_delay_days=0).price.value - 0.5
    tape = {name: each for name, each in request.items() if name != "loan"}
    tape["loans"] = [{"id": "a", **request["loan"]}]
    sweep = sweep_arm(SweepRequest(**request, vary={"payment_delay_days": [10, 44]}))
    assert sweep.points[1].price.value == pytest.approx(price, abs=1e-9)
    assert assess_risk(RiskRequest(**request)).price.value == pytest.approx(price, abs=1e-9)
    assert value_portfolio(PortfolioRequest(**tape)).total.price.value == pytest.approx(price)
    solved = solve_arm(SolveRequest(**request, solve_for="spread", target_prices=[price]))
    assert solved.solutions[0].solution.value == pytest.approx(0.015, abs=1e-5)


@pytest.mark.parametrize(
    ("kind", "field", "given"),
    [
        *(
            (kind, "include_cash_flows", True)
            for kind in ("arm-sweep", "arm-solve", "arm-risk", "arm-hedge-test", "arm-margin")
        ),
        ("default-premium", "include_cash_flows", True),
        ("default-premium", "payment_delay_days", 14),
        ("arm-margin", "payment_delay_days", 14),
    ],
)
def test_a_kind_refuses_by_name_what_it_cannot_honour(kind, field, given):
    model, example = JOB_KINDS[kind].request, JOB_KINDS[kind].examples[kind]
    assert model(**example | {field: type(given)()}) == model(**example)
    with pytest.raises(ValidationError) as refusal:
        model(**example | {field: given})
    assert refusal.value.errors()[0]["ctx"]["field"] == field
