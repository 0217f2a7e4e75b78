"""Refinancing and default in a valuation, a sweep, a solve, risk and a tape."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from app.catalogue.examples.arm import (
    ARM_ON_CIR,
    ARM_ON_HULL_WHITE,
    ARM_VALUATION,
    ARM_WITH_BORROWER,
)
from app.catalogue.kinds import JOB_KINDS
from app.pricing import Curve, ValuationRequest
from app.pricing.arm.figures import FIGURES
from app.pricing.portfolio import batches
from app.pricing.simulation.brownian import BrownianSource, Factors
from tests.support.service import changed
from tests.support.tapes import simulated_loans, with_borrowers
from tests.support.term_sheets import term_sheets

FEW = changed(ARM_WITH_BORROWER, simulation={"paths": 512})
STILL = ARM_ON_HULL_WHITE["market"] | {"volatility": 0}
CDR = {"model": "cdr", "rate": 0.03, "severity": 0.4}
FIXED = {"principal": 100, "initial_rate": 0.06, "fixed_months": 360}


def run(name, request, **changes):
    kind = JOB_KINDS[name]
    return kind.pricer(kind.request(**changed(request, **changes)))


def value(request=FEW, **changes):
    return run("arm-valuation", request, **changes)


def tape(loans, request=FEW, **changes):
    world = {name: each for name, each in request.items() if name != "loan"}
    return run(
        "portfolio", world, loans=[{"id": at, **each} for at, each in enumerate(loans)], **changes
    )


def flows_of(result):
    names = list(dict(result.cash_flows[0]))
    return {name: np.array([getattr(each, name) for each in result.cash_flows]) for name in names}


@pytest.mark.parametrize("market", [each["market"] for each in (FEW, ARM_ON_CIR, ARM_VALUATION)])
def test_every_kind_gives_the_valuations_figures(market):
    request = FEW | {"market": market}
    own, risk = value(request), run("arm-risk", request)
    [point, _] = run("arm-sweep", request, vary={"default_multiplier": [1, 2]}).points
    [loan] = tape([FEW["loan"]], request).loans
    assert {each.option_cost is None for each in (own, risk, point, loan)} == {
        "curve" not in market
    }
    for name in (
        FIGURES.keys() - {"workout_option"} - (set() if "curve" in market else {"option_cost"})
    ):
        expected = pytest.approx(dict(getattr(own, name)), abs=1e-8)
        assert [dict(getattr(each, name)) for each in (point, loan)] == [expected] * 2, name
        assert not hasattr(risk, name) or dict(getattr(risk, name)) == expected, name
    assert loan.duration.value == pytest.approx(risk.duration.value, rel=1e-6)


@pytest.mark.parametrize(
    ("section", "name", "level"),
    [
        ("prepayment", "refinancing_multiplier", 1.7),
        ("prepayment", "turnover_multiplier", 0.4),
        ("credit", "default_multiplier", 3.4),
    ],
)
def test_a_solve_finds_the_multiplier_behind_a_price(section, name, level):
    price = value(
        ARM_WITH_BORROWER, **{section: {name: level}}, simulation={"target_std_error": 0.001}
    ).price
    [found] = run(
        "arm-solve", ARM_WITH_BORROWER, solve_for=name, target_prices=[price.value]
    ).solutions
    assert found.solution.value == pytest.approx(level, abs=4 * found.solution.std_error)
    assert found.solution.std_error < 0.05
    with pytest.raises(ValidationError, match=f"can be {name} only with"):
        run("arm-solve", ARM_ON_HULL_WHITE, solve_for=name)


def test_the_mortgage_rate_moves_with_a_shift_of_the_curve():
    def price(shift):
        moved = {
            "prepayment": {"mortgage_rate": 0.06 + shift},
            "market": {"curve": {"flat_rate": 0.04 + shift}},
        }
        return value(request, **moved).price.value

    request = FEW | {"loan": FIXED | {"home_value": 110, "credit_score": 700}}
    request |= {"house_prices": {"service_flow": 0.03}}
    risk = run(
        "arm-risk",
        request,
        prepayment={"mortgage_rate": 0.06},
        market={"curve": {"flat_rate": 0.04}},
    )
    assert risk.duration.value == pytest.approx(
        (price(-0.0025) - price(0.0025)) / 0.005 / price(0), rel=1e-6
    )


def test_each_bar_of_the_tornado_is_the_change_that_a_valuation_shows():
    request = FEW | {"loan": FIXED | {"home_value": 105, "credit_score": 660}}
    bars = run("arm-risk", request, assumption_moves={"default": "30%"}).assumption_risk
    raised = {
        "volatility": {"market": {"volatility": 0.0125}},
        "refinancing": {"prepayment": {"refinancing_multiplier": 1.25}},
        "turnover": {"prepayment": {"turnover_multiplier": 1.25}},
        "default": {"credit": {"default_multiplier": 1.3}},
        "house_prices": {"loan": {"home_value": 115.5}},
    }
    base = value(request).price.value
    expected = {
        name: value(request, **change).price.value - base for name, change in raised.items()
    }
    assert {bar.assumption: bar.up.value for bar in bars} == pytest.approx(expected, abs=1e-8)
    assert all(bar.down.value * bar.up.value < 0 for bar in bars)
    simple = run("arm-risk", ARM_ON_HULL_WHITE, assumption_moves={}, simulation={"paths": 32})
    assert {bar.assumption for bar in simple.assumption_risk} == {"volatility", "turnover"}


def test_option_cost_is_the_price_without_volatility_less_the_price():
    result, still = value(), value(market=STILL)
    assert result.option_cost.value == pytest.approx(still.price.value - result.price.value)
    assert result.option_cost.value > 1
    assert still.option_cost.value == 0


@settings(max_examples=40)
@given(term_sheets(), st.sampled_from([0, 12, 60]), st.sampled_from([0, 45]))
def test_with_default_the_flows_still_account_for_the_loan_and_its_price(terms, wait, delay):
    request = FEW | {"loan": terms | {"insurance_coverage": 0.1}, "market": STILL, "spread": 0}
    request |= {"credit": CDR | {"months_to_liquidation": wait}, "payment_delay_days": delay}
    result = value(request, include_cash_flows=True, simulation={"paths": 32})
    flows, curve = flows_of(result), Curve(**STILL["curve"]).discounting()
    gone = np.cumsum(flows["principal"] + flows["prepayment"] + flows["default"])
    assert flows["balance"] == pytest.approx(100 - gone, abs=1e-8)
    assert flows["loss"] == pytest.approx(0.3 * np.roll(flows["default"], wait), abs=1e-12)
    assert flows["recovery"] == pytest.approx(0.7 * np.roll(flows["default"], wait), abs=1e-12)
    years = flows["month"] / 12 + delay / 360
    discount, principal = (
        np.exp(curve.log_discount(years)),
        flows["principal"] + flows["prepayment"],
    )
    received = flows["interest"] - flows["servicing"] + principal + flows["recovery"]
    assert result.price.value == pytest.approx(discount @ received, abs=1e-7)
    assert result.expected_loss.value == pytest.approx(discount @ flows["loss"], abs=1e-8)
    life = (principal + flows["recovery"] + flows["loss"]) @ years / 100
    assert result.average_life_years.value == pytest.approx(life, abs=1e-8)


def test_a_continuous_loan_defaults_too():
    market = STILL | {"curve": {"flat_rate": 0.07}}
    result = value(ARM_VALUATION, market=market, credit=CDR, include_cash_flows=True)
    flows = flows_of(result)
    ends, paid = flows["month"] / 12, flows["principal"] + flows["prepayment"]
    price = np.exp(-0.07 * (ends - 1 / 24)) @ (flows["interest"] - flows["servicing"] + paid)
    assert result.price.value == pytest.approx(
        price + np.exp(-0.07 * ends) @ flows["recovery"], abs=0.001
    )
    life = paid @ (ends - 1 / 24) + (flows["recovery"] + flows["loss"]) @ ends
    assert result.average_life_years.value == pytest.approx(life / 100, abs=1e-8)
    assert (paid + flows["default"]).sum() == pytest.approx(100)


def test_a_constant_default_rate_is_a_yearly_one_and_stops_when_the_loan_is_paid_off():
    request = {"loan": FIXED, "market": STILL, "credit": CDR}
    assert value(request).default_probability.value == pytest.approx(1 - 0.97**29)
    early = {
        "age_months": 12,
        "current_balance": 10,
        "current_payment": 0.44321,
    }  # 24 more payments.
    assert value(request, loan=early).default_probability.value == pytest.approx(1 - 0.97**2)


def test_adding_house_prices_leaves_the_rate_paths_alone():
    alone, both = (BrownianSource(Factors(2, count), 60, 2, (0, 3)).block(1, 2) for count in (0, 1))
    assert np.array_equal(alone, both[:2])
    assert abs(np.corrcoef(np.diff(both, axis=1).reshape(3, -1))[2, :2]).max() < 0.04


@pytest.mark.parametrize("name", ["credit_score", "home_value"])
def test_a_loan_that_lacks_what_a_model_needs_is_named(service, name):
    lacking = {term: each for term, each in FEW["loan"].items() if term != name}
    for kind, more in {
        "arm-valuation": {},
        "arm-risk": {},
        "arm-sweep": {"vary": {"spread": [0]}},
        "arm-solve": {"solve_for": "spread"},
    }.items():
        refusal = service.submit(FEW | {"loan": lacking} | more, kind).json()
        assert (refusal["status"], refusal["errors"][0]["field"]) == (422, f"loan.{name}"), kind
    good, bad = tape([FEW["loan"], lacking]).loans
    assert good.expected_loss.value > 0
    assert bad.error == f"{name}: is required by the score_and_ltv model"


def test_a_missing_mortgage_rate_or_a_figure_that_no_model_gives_is_named(service):
    refusal = service.submit(FEW | {"prepayment": {"model": "refinancing"}}).json()
    assert refusal["errors"][0]["field"] == "prepayment.mortgage_rate"
    with pytest.raises(ValidationError, match="expected_loss"):
        tape([FIXED], ARM_ON_HULL_WHITE, figures=["expected_loss"])
    with pytest.raises(ValidationError, match="no part"):
        run("default-premium", FEW, home_value=450_000)


def test_a_result_says_what_it_rests_on():
    quickly = ARM_ON_HULL_WHITE | {"simulation": {"paths": 32}}
    never = quickly | {"prepayment": {"model": "none"}}
    hedging = {
        "hedge_bonds": [{"coupon": 0.04, "maturity_years": n} for n in (1, 9)],
        "horizon_months": 1,
    }
    for result in (
        value(never),
        run("arm-sweep", never, vary={"spread": [0, 0.01]}),
        run("arm-solve", never, solve_for="spread"),
        run("arm-hedge-test", never, **hedging),
        tape([FIXED], never),
    ):
        assert [each[:13] for each in result.warnings] == ["No prepayment"]
    for result in (run("arm-risk", quickly), tape([FIXED], quickly)):
        assert [each[:14] for each in result.warnings] == ["PSA prepayment"]
    assert "no effect" in value(quickly, house_prices={"drift": -0.1}).warnings[0]
    assert value(quickly).warnings == tape([FIXED], quickly, figures=["price"]).warnings == []
    assert run("arm-risk", FEW).warnings == []
    for home_value, count in {500_000: 0, 499_000: 1}.items():
        premium = run("default-premium", quickly, home_value=home_value)
        assert sum("1985" in each for each in premium.warnings) == count


def test_the_default_premium_takes_refinancing_and_the_loans_insurance():
    request = ARM_ON_HULL_WHITE | {"home_value": 420_000, "simulation": {"paths": 512}}
    request |= {"prepayment": {"model": "refinancing", "mortgage_rate": 0.1}}
    slow = run("default-premium", request, loan={"insurance_coverage": 0.25})
    fast = run("default-premium", request, prepayment={"mortgage_rate": 0.04})
    assert fast.years[3].survival.value < slow.years[3].survival.value / 1.5
    assert slow == run("default-premium", request, insurance={"coverage": 0.25})


@pytest.mark.parametrize("world", [{}, {"credit": CDR, "house_prices": {"drift": -0.1}}])
def test_single_precision_holds_with_these_models_too(world):
    loans = with_borrowers(simulated_loans(40))
    request = changed(
        FEW, prepayment={"mortgage_rate": 0.045, "refinancing_multiplier": 2}, **world
    )
    double = tape(loans, request, simulation={"paths": 64})
    with mock.patch.object(batches, "MOST_IN_DOUBLE_PRECISION", 0):
        single = tape(loans, request, simulation={"paths": 64})
    assert single != double
    for exact, rounded in zip(double.loans, single.loans, strict=True):
        for name in ("price", "option_cost", "expected_loss", "default_probability"):
            assert getattr(rounded, name).value == pytest.approx(
                getattr(exact, name).value, abs=1e-4
            )


def test_over_100_seeds_the_reported_error_is_the_real_scatter():
    request = ValuationRequest(**FEW).model_dump()
    results = [value(request, simulation={"paths": 1024, "seed": seed}) for seed in range(100)]
    for name in ("price", "option_cost", "expected_loss", "default_probability"):
        values, errors = np.array([list(dict(getattr(each, name)).values()) for each in results]).T
        assert values.std(ddof=1) == pytest.approx(np.sqrt((errors**2).mean()), rel=0.21), name


def test_a_loan_with_no_option_shows_no_option_cost_under_any_model():
    plain = {"loan": FIXED, "simulation": {"paths": 4096}}
    cost = value(plain | {"market": ARM_ON_HULL_WHITE["market"]}).option_cost
    assert abs(cost.value) < 4 * cost.std_error
    for example in (ARM_VALUATION, ARM_ON_CIR):
        assert value(plain | {"market": example["market"]}).option_cost is None


def test_the_worst_borrower_defaults_no_faster_than_99_percent_a_year():
    loan = FIXED | {"age_months": 36, "current_balance": 100, "home_value": 70, "credit_score": 300}
    credit = {"model": "score_and_ltv", "default_multiplier": 10}
    result = value(FEW | {"loan": loan, "credit": credit}, include_cash_flows=True)
    assert result.cash_flows[0].default == pytest.approx(100 * (1 - 0.01 ** (1 / 12)))


def test_house_prices_that_no_loan_reads_are_warned_of():
    request = FEW | {"loan": FIXED, "credit": None, "house_prices": {"drift": -0.2}}
    for result in (value(request), tape([FIXED], request)):
        assert "house_prices has no effect" in result.warnings[0]


def test_the_margin_reads_the_requests_home_value_for_refinancing():
    request = next(iter(JOB_KINDS["arm-margin"].examples.values())) | {
        "prepayment": FEW["prepayment"],
        "simulation": {"paths": 256},
    }
    repeated = {"home_value": request["home_value"]}
    assert run("arm-margin", request) == run("arm-margin", request, loan=repeated)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("house_prices.service_flow", {"house_prices": {"service_flow": 0.1}}),
        ("first_reset.cpr", {"prepayment": {"first_reset": {"cpr": 0.1}}}),
    ],
)
def test_a_sweep_varies_a_term_that_the_request_leaves_out(name, change):
    [point] = run("arm-sweep", FEW, vary={name: [0.1]}).points
    assert point.price.value == pytest.approx(value(**change).price.value, abs=1e-9)


def test_a_name_that_two_models_share_must_say_which():
    request = FEW | {"prepayment": {"model": "cpr", "rate": 0.1}, "credit": CDR}
    with pytest.raises(ValidationError, match=r"prepayment\.rate or credit\.rate"):
        run("arm-sweep", request, vary={"rate": [0.1]})
