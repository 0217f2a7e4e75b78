"""What a pricing desk asks of an ARM."""

from typing import Any

from app.catalogue import tables
from app.catalogue.examples import desk as examples
from app.catalogue.kinds.kind import CalibrationKind, JobKind, Kind
from app.catalogue.words import headline_at, loan_in_words
from app.pricing.arm.solve import Solutions, SolveRequest, solve_arm
from app.pricing.arm.sweep import Sweep, SweepRequest, sweep_arm
from app.pricing.behaviour.refinancing_fit import (
    PrepaymentFit,
    PrepaymentFitRequest,
    fit_prepayment,
)
from app.pricing.caps.backtest import Backtest, BacktestPart, backtest_caps
from app.pricing.caps.backtest_request import BacktestRequest
from app.pricing.caps.cap_cost import CapCost, cost_caps
from app.pricing.caps.cap_cost_request import CapCostRequest
from app.pricing.markets.hull_white_fit import HullWhiteFit, HullWhiteFitRequest, fit_hull_white
from app.pricing.markets.index_volatility import (
    IndexVolatility,
    IndexVolatilityRequest,
    calibrate_index_volatility,
)
from app.pricing.risk.assessment import Risk, RiskRequest, assess_risk
from app.pricing.risk.dynamic_hedge import HedgeTest, HedgeTestPart, HedgeTestRequest, follow_hedge
from app.pricing.simulation.point_grid import GridPart
from app.pricing.simulation.sampling import Sample


def _cap_cost_rows(result: dict[str, Any]) -> tables.Rows:
    return tables.record_rows(result["points"]) if result["points"] else tables.figure_rows(result)


def _price_range(result: dict[str, Any]) -> str:
    prices = [point["price"]["value"] for point in result["points"]]
    return f"prices from {min(prices):.2f} to {max(prices):.2f}"


def _first_solution(result: dict[str, Any]) -> str:
    first, name = result["solutions"][0], result["solve_for"]
    return f"{headline_at(name)({name: first['solution']})} for {first['target_price']:g}"


KINDS: tuple[Kind, ...] = (
    JobKind(
        name="arm-sweep",
        summary="Value an ARM at each value of one or two terms",
        subject=lambda request: loan_in_words(request.loan, request.vary),
        headline=_price_range,
        request=SweepRequest,
        result=Sweep,
        examples={"arm-sweep": examples.SWEEP},
        needs_warm_up=False,
        pricer=sweep_arm,
        result_bytes=lambda request: 900 * len(request.points),
        part=GridPart,
        table=tables.records_in("points"),
    ),
    JobKind(
        name="arm-solve",
        summary="Find the margin, initial rate, spread or multiplier that gives each price",
        subject=lambda request: loan_in_words(request.loan, [request.solve_for]),
        headline=_first_solution,
        request=SolveRequest,
        result=Solutions,
        examples={"arm-solve": examples.SOLVE},
        needs_warm_up=False,
        pricer=solve_arm,
        part=GridPart,
        table=tables.records_in("solutions"),
    ),
    JobKind(
        name="arm-risk",
        summary="Measure an ARM's sensitivities and durations, and hedge it with two bonds",
        headline=headline_at("duration"),
        request=RiskRequest,
        result=Risk,
        examples={"arm-risk": examples.RISK, "arm-risk-assumptions": examples.ASSUMPTION_RISK},
        needs_warm_up=False,
        pricer=assess_risk,
        part=Sample,
        table=tables.figure_rows,
    ),
    JobKind(
        name="arm-hedge-test",
        summary="Follow the dynamic hedge along simulated paths",
        headline=headline_at("variance_reduction"),
        request=HedgeTestRequest,
        result=HedgeTest,
        examples={"arm-hedge-test": examples.HEDGE_TEST},
        needs_warm_up=False,
        pricer=follow_hedge,
        part=HedgeTestPart,
        table=tables.records_in("outcomes"),
    ),
    JobKind(
        name="arm-cap-cost",
        summary="Cost an ARM's caps on a random walk of its index",
        headline=headline_at("cost"),
        request=CapCostRequest,
        result=CapCost,
        examples={"arm-cap-cost": examples.CAP_COST},
        pricer=cost_caps,
        part=GridPart,
        table=_cap_cost_rows,
    ),
    JobKind(
        name="arm-cap-backtest",
        summary="Find the margin that an ARM's caps needed, in hindsight",
        headline=headline_at("average", "margin_needed"),
        request=BacktestRequest,
        result=Backtest,
        examples={"arm-cap-backtest": examples.CAP_BACKTEST},
        pricer=backtest_caps,
        part=BacktestPart,
        table=tables.records_in("dates"),
    ),
    CalibrationKind(
        name="index-volatility",
        summary="Measure an index's volatility from its history",
        request=IndexVolatilityRequest,
        result=IndexVolatility,
        examples={"index-volatility": examples.INDEX_VOLATILITY},
        pricer=calibrate_index_volatility,
    ),
    CalibrationKind(
        name="hull-white",
        summary="Fit Hull-White to a curve and swaption volatilities",
        request=HullWhiteFitRequest,
        result=HullWhiteFit,
        examples={"hull-white": examples.HULL_WHITE_FIT},
        needs_warm_up=False,
        pricer=fit_hull_white,
        table=tables.records_in("swaptions"),
    ),
    CalibrationKind(
        name="prepayment",
        summary="Fit the refinancing curve to payoffs by incentive",
        request=PrepaymentFitRequest,
        result=PrepaymentFit,
        examples={"prepayment": examples.PREPAYMENT_TABLE},
        needs_warm_up=False,
        pricer=fit_prepayment,
        table=tables.records_in("fit"),
    ),
)
