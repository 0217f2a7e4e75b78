"""A loan with a workout, in every kind that takes one."""

import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.optimize import brentq

from app.catalogue.examples.cwm import VALUATION
from app.catalogue.kinds import KINDS
from app.pricing import (
    ArmQuoteRequest,
    CwmRequest,
    CwmValuationRequest,
    PortfolioRequest,
    RiskRequest,
    SolveRequest,
    SweepRequest,
    ValuationRequest,
    assess_risk,
    quote_arm,
    quote_cwm,
    solve_arm,
    sweep_arm,
    value_arm,
    value_portfolio,
)
from tests.support.flat_workout import (
    FLAT,
    FLOW,
    RATE,
    STILL,
    VOLATILITY,
    black_scholes_price,
    par_rate,
)

FIXED = {"principal": 100, "initial_rate": 0.066, "fixed_months": 360}
PSA = {"model": "psa", "speed": 200}
FEW = {"simulation": {"paths": 1024}}
PLAIN = {name: term for name, term in VALUATION["loan"].items() if name != "workout"}
PAYOFFS = pytest.mark.parametrize("payoff", ["scheduled", "worked_out"])


def valued(world, loan, **more):
    return value_arm(ValuationRequest(**world | {"loan": loan} | more))


@PAYOFFS
@pytest.mark.parametrize(("share", "psa"), [(1, 0), (1, 200), (0.4, 350)])
def test_on_a_flat_curve_the_price_is_a_sum_of_black_scholes_terms(share, psa, payoff):
    loan = FIXED | {"workout": {"share": share, "payoff": payoff}}
    result = valued(
        FLAT, loan, prepayment=PSA | {"speed": psa}, simulation={"target_std_error": 0.004}
    )
    price = black_scholes_price(0.066, share, payoff, psa)
    assert result.price.value == pytest.approx(price, abs=3.5 * result.price.std_error)
    option = black_scholes_price(0.066, 0, payoff, psa) - price
    assert result.workout_option.value == pytest.approx(option, abs=3.5 * result.price.std_error)


@pytest.mark.parametrize(
    ("psa", "payoff", "premium_bp"),
    [(0, "scheduled", 73), (200, "scheduled", 48), (200, "worked_out", 115)],
)
def test_the_payoff_rule_decides_the_premium(psa, payoff, premium_bp):
    def solved(share):
        loan = FIXED | {"workout": {"share": share, "payoff": payoff}}
        more = {"prepayment": PSA | {"speed": psa}, "simulation": {"target_std_error": 0.005}}
        request = SolveRequest(**FLAT, **more, loan=loan, solve_for="initial_rate")
        return solve_arm(request).solutions[0].solution.value

    exact = par_rate(1, payoff, psa) - par_rate(0, payoff, psa)
    assert round(1e4 * exact) == premium_bp
    assert solved(1) - solved(0) == pytest.approx(exact, abs=0.3e-4)


def test_paid_continuously_a_cwm_at_the_closed_forms_rate_is_worth_par():
    market = {"risk_free_rate": RATE, "service_flow": FLOW, "volatility": VOLATILITY}
    loan = {"principal": 100, "home_value": 125}
    flow = quote_cwm(CwmRequest(loan=loan, market=market, default_model="none")).cwm.payment_flow
    rate = brentq(lambda rate: 100 * rate / -math.expm1(-30 * rate) - flow, 0.01, 0.2)
    terms = {"initial_rate": rate, "compounding": "continuous", "workout": {"payoff": "scheduled"}}
    price = valued(FLAT, FIXED | terms, simulation={"target_std_error": 0.004}).price
    assert price.value == pytest.approx(100, abs=3.5 * price.std_error)


@PAYOFFS
def test_a_share_of_zero_is_the_plain_loan(payoff):
    plain = valued(VALUATION, PLAIN, **FEW)
    nothing = valued(VALUATION, PLAIN | {"workout": {"share": 0, "payoff": payoff}}, **FEW)
    assert nothing.workout_option.value == 0
    assert nothing.model_dump(exclude={"workout_option"}) == plain.model_dump()


def test_a_worked_out_loan_defaults_less_and_loses_less():
    world, loan = VALUATION | FEW | {"prepayment": PSA}, PLAIN | {"home_value": 420_000}
    plain = valued(world, loan)
    scheduled, worked_out = (
        valued(world, loan | {"workout": {"payoff": each}}) for each in ("scheduled", "worked_out")
    )
    assert scheduled.default_probability == plain.default_probability
    assert worked_out.default_probability.value < 0.8 * plain.default_probability.value
    assert worked_out.expected_loss.value < 0.6 * plain.expected_loss.value


@pytest.mark.parametrize("terms", [{}, {"interest_only_months": 360}], ids=["level", "balloon"])
def test_on_a_known_fall_the_engine_pays_what_the_schedule_in_cents_does(terms):
    workout = {"share": 0.7, "payoff": "worked_out", "index_ratio": 1.05}
    loan = FIXED | terms | {"principal": 4e6, "age_months": 24, "workout": workout}
    falling = FLAT | {"house_prices": {"service_flow": RATE + 0.02, "volatility": 0}}
    years = np.arange(1, 337) / 12
    path = (1.05 * np.exp(-0.02 * years)).tolist()
    rows = quote_arm(ArmQuoteRequest(loan=loan, house_index_path=path)).schedule
    staying, opening = 0.9 ** (1 / 12), rows[0].balance + rows[0].principal
    paid = np.array([row.payment + (1 - staying) * row.payoff for row in rows])
    expected = 100 * paid @ (staying ** np.arange(336) * np.exp(-RATE * years)) / opening
    result = valued(falling, loan, prepayment={"model": "cpr", "rate": 0.1})
    assert result.price.value == pytest.approx(expected, abs=1e-4)
    assert result.bands[9].payment.p50 == pytest.approx(rows[119].payment, abs=0.02)


@PAYOFFS
@pytest.mark.parametrize("terms", [{}, {"interest_only_months": 360}], ids=["level", "balloon"])
def test_the_flows_are_net_of_the_workout_and_discount_to_the_price(payoff, terms):
    world = FLAT | FEW | {"prepayment": PSA, "servicing_fee": 0.0025, "include_cash_flows": True}
    world |= {"credit": {"model": "cdr", "rate": 0.02, "severity": 0.3}}
    result = valued(world, FIXED | terms | {"workout": {"payoff": payoff}})

    def received(flow):
        return flow.interest - flow.servicing + flow.principal + flow.prepayment + flow.recovery

    value = sum(received(flow) * math.exp(-RATE * flow.month / 12) for flow in result.cash_flows)
    assert value == pytest.approx(result.price.value, abs=1e-8)
    plain = valued(world, FIXED | terms).cash_flows
    assert plain[0].workout is None
    assert sum(received(f) + f.loss + f.workout for f in result.cash_flows) == pytest.approx(
        sum(received(f) + f.loss for f in plain)
    )


@PAYOFFS
def test_continuous_payments_cost_the_workout_about_what_monthly_ones_do(payoff):
    world = VALUATION | FEW | {"include_cash_flows": True}
    loan = PLAIN | {"interest_only_months": 360, "workout": {"payoff": payoff}}
    monthly, continuous = (
        valued(world, loan | {"compounding": each}) for each in ("monthly", "continuous")
    )
    assert continuous.workout_option.value == pytest.approx(monthly.workout_option.value, rel=0.02)
    given_up = [sum(flow.workout for flow in each.cash_flows) for each in (monthly, continuous)]
    assert given_up[1] == pytest.approx(given_up[0], rel=0.02)


def test_a_sweep_risk_and_a_tape_agree_with_the_loan_valued_alone():
    world = {name: part for name, part in (VALUATION | FEW).items() if name != "loan"}
    loan = VALUATION["loan"]
    half = loan | {"workout": loan["workout"] | {"share": 0.5}}
    alone, halved, plain = (valued(world, each) for each in (loan, half, PLAIN))
    sweep = sweep_arm(SweepRequest(**world, loan=loan, vary={"share": [0.5, 1]}))
    risk = assess_risk(RiskRequest(**world, loan=loan, assumption_moves={}))
    loans = [{"id": str(number)} | each for number, each in enumerate([loan, PLAIN, half])]
    tape = value_portfolio(PortfolioRequest(**world, loans=loans))
    found = [*sweep.points, risk, tape.loans[0], tape.loans[2]]
    for each, expected in zip(found, [halved, alone, alone, alone, halved], strict=True):
        assert each.price.value == pytest.approx(expected.price.value, abs=1e-9)
        assert each.workout_option.value == pytest.approx(expected.workout_option.value, abs=1e-9)
    assert tape.loans[1].price.value == pytest.approx(plain.price.value, abs=1e-9)
    assert tape.loans[1].workout_option.value == 0
    assert tape.loans[0].duration.value == pytest.approx(risk.duration.value, abs=1e-6)
    assert alone.workout_option.value == pytest.approx(plain.price.value - alone.price.value)

    moves = {each.assumption: each for each in risk.assumption_risk}
    wilder = valued(world | {"house_prices": world["house_prices"] | {"volatility": 0.125}}, loan)
    assert moves["house_volatility"].up.value == pytest.approx(
        wilder.price.value - alone.price.value
    )
    assert moves["service_flow"].up.value < 0 < moves["house_prices"].up.value


def test_a_tape_sets_aside_a_workout_that_its_assumptions_cannot_price():
    loans = [{"id": "plain"} | FIXED, {"id": "cwm", "workout": {"payoff": "scheduled"}} | FIXED]
    tape = value_portfolio(PortfolioRequest(market=STILL, loans=loans))
    assert tape.loans[1].error.startswith("house_prices.service_flow: is required")
    assert tape.total.workout_option is None


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"house_prices": {"drift": 0.03}}, "not on a forecast drift"),
        ({"house_prices": None}, "is required for a loan with a workout"),
        ({"loan": PLAIN}, "is required, such as"),
        ({"loan": PLAIN | {"workout": {"share": 1}}}, "payoff"),
        ({"loan": VALUATION["loan"] | {"age_months": 12}}, "the loan is seasoned"),
        ({"loan": PLAIN | {"workout": {"payoff": "scheduled", "index_ratio": 0.9}}}, "a new one"),
    ],
)
def test_what_a_price_needs_is_asked_for(changes, said):
    with pytest.raises(ValidationError, match=said):
        CwmValuationRequest(**VALUATION | changes)


def test_the_default_volatility_is_not_taken_in_silence():
    unstated = valued(VALUATION | FEW, VALUATION["loan"], house_prices={"service_flow": 0.03})
    assert [each[:23] for each in unstated.warnings] == ["house_prices.volatility"]
    assert valued(VALUATION | FEW, VALUATION["loan"]).warnings == []


@pytest.mark.parametrize(
    "kind",
    ["default-premium", "arm-margin", "arm-cap-cost", "arm-cap-backtest", "delinquency-forecast"],
)
def test_a_kind_that_would_price_the_plain_loan_refuses_a_workout(kind):
    [example] = KINDS[kind].examples.values()
    loan = {"principal": 100, "initial_rate": 0.05, "margin": 0.02}
    loan = example.get("loan", loan) | {"workout": {"payoff": "scheduled"}}
    given = {"loan": loan} if "loan" in example else {"loans": [loan]}
    with pytest.raises(ValidationError, match="value such a loan with cwm-valuation"):
        KINDS[kind].request(**example | given)


@PAYOFFS
def test_the_statement_is_in_cents_and_its_disclosure_is_the_plain_loans(payoff):
    loan = {"principal": 400_000, "initial_rate": 0.07, "fixed_months": 360}
    plain = quote_arm(ArmQuoteRequest(loan=loan))
    loan |= {"workout": {"share": 0.5, "payoff": payoff}}
    quote = quote_arm(ArmQuoteRequest(loan=loan, house_index_path=[1.1, 0.8]))
    first, second, last = (quote.schedule[month] for month in (0, 1, -1))
    assert (first.payment, first.workout, first.payoff) == (2661.21, 0, 399_672.12)
    assert (second.payment, second.workout, second.balance) == (2395.09, 266.12, 399_342.33)
    assert second.payoff == {"scheduled": 399_342.33, "worked_out": 359_408.10}[payoff]
    assert (last.house_index, last.payoff) == (0.8, 0)
    assert [row.balance for row in quote.schedule] == [row.balance for row in plain.schedule]
    assert (quote.apr, quote.loan_estimate) == (plain.apr, plain.loan_estimate)
    assert [level.payment for level in quote.payment_levels][:2] == [2661.21, 2395.09]


def test_a_house_index_path_without_a_workout_is_refused():
    with pytest.raises(ValidationError, match="has no part without"):
        ArmQuoteRequest(loan=FIXED, house_index_path=[0.8])
