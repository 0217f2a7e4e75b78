"""The `delinquency-forecast` job: loans and cohorts in batches, then added up."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from app.pricing.credit.delinquency.cells import Floats
from app.pricing.credit.delinquency.forecast_request import (
    DEFAULT_LOSS_SEVERITY,
    DEFAULT_ROLL_RATE,
    ForecastRequest,
)
from app.pricing.credit.delinquency.forecast_result import (
    Forecast,
    ForecastMonth,
    ForecastPart,
    PositionForecast,
    Totals,
    VintageForecast,
)
from app.pricing.credit.delinquency.projection import Projector, environment_of
from app.pricing.credit.panel import month_name
from app.pricing.slices import SlicedPricer

_BATCH = 1000
_IDS_NAMED = 3


def _slice_count(request: ForecastRequest, _: Sequence[ForecastPart]) -> int:
    return -(-len(request.positions()) // _BATCH)


def _run_slice(request: ForecastRequest, number: int) -> ForecastPart:
    projector, positions = Projector(request), []
    by_vintage: dict[str, Floats] = {}
    cautions = defaultdict(list)
    for place, position in request.positions()[number * _BATCH : (number + 1) * _BATCH]:
        own, name = projector.project(position), position.id or place
        vintage = month_name(own.vintage)
        path = _path(request, own.flows) | {"delinquency_rate": own.rates.tolist()}
        positions.append(
            PositionForecast(
                id=name, segment=own.segment, vintage=vintage, resets=own.resets, **path
            )
        )
        by_vintage[vintage] = by_vintage.get(vintage, 0) + own.flows
        for caution in dict.fromkeys(own.cautions):
            cautions[caution].append(name)
    flows = {vintage: each.tolist() for vintage, each in by_vintage.items()}
    return ForecastPart(positions=positions, by_vintage=flows, cautions=cautions)


def _merge(request: ForecastRequest, parts: Sequence[ForecastPart]) -> Forecast:
    by_vintage: dict[str, Floats] = {}
    for part in parts:
        for vintage, flows in part.by_vintage.items():
            by_vintage[vintage] = by_vintage.get(vintage, 0) + np.array(flows)
    together = np.sum(list(by_vintage.values()), axis=0)
    positions = [position for part in parts for position in part.positions]
    loan_count = len(request.loans or ())
    return Forecast(
        months=_months(request, together),
        total=_path(request, together)["total"],
        vintages=[
            VintageForecast(vintage=vintage, **_path(request, by_vintage[vintage]))
            for vintage in sorted(by_vintage)
        ],
        loans=positions[:loan_count],
        cohorts=positions[loan_count:],
        environment=environment_of(request).tolist(),
        notes=list(_notes(request, parts)),
    )


def _columns(request: ForecastRequest, flows: Floats) -> dict[str, Floats]:
    accounts, balance, delinquencies, delinquent_balance = flows
    roll_rate, severity = request.roll_rate or 0.0, request.loss_severity or 0.0
    return {
        "accounts": accounts,
        "balance": balance,
        "delinquency_rate": delinquencies / np.where(accounts > 0, accounts, 1),
        "delinquencies": delinquencies,
        "delinquent_balance": delinquent_balance,
        "defaults": delinquencies * roll_rate,
        "loss": delinquent_balance * roll_rate * severity,
    }


def _path(request: ForecastRequest, flows: Floats) -> dict[str, Any]:
    columns = _columns(request, flows)
    total = Totals(**{name: columns[name].sum() for name in Totals.model_fields})
    names = ("accounts", "delinquency_rate", "delinquencies", "loss")
    return {name: columns[name].tolist() for name in names} | {"total": total}


def _months(request: ForecastRequest, flows: Floats) -> list[ForecastMonth]:
    columns = _columns(request, flows)
    return [
        ForecastMonth(
            month=number + 1,
            date=month_name(request.first_month + number),
            **{name: column[number] for name, column in columns.items()},
        )
        for number in range(flows.shape[1])
    ]


def _notes(request: ForecastRequest, parts: Sequence[ForecastPart]) -> Iterator[str]:
    defaults = {"roll_rate": DEFAULT_ROLL_RATE, "loss_severity": DEFAULT_LOSS_SEVERITY}
    for name, default in defaults.items():
        if getattr(request, name) == default:
            yield f"Loss rests on a {name} of {default:g}. That default is not fitted to any data."
    if request.environment is None:
        yield "After the panel's last date, the environment keeps its level and its seasons."
    if (period := request.model.period_months) > 1:
        yield f"The model's rate for {period} months is spread over them: all rates are monthly."
    cautions: dict[str, list[str]] = defaultdict(list)
    for part in parts:
        for caution, ids in part.cautions.items():
            cautions[caution] += ids
    for caution, ids in cautions.items():
        more = f" and {len(ids) - _IDS_NAMED:,} more" * (len(ids) > _IDS_NAMED)
        yield f"{caution}: {', '.join(ids[:_IDS_NAMED])}{more}."


forecast_delinquency = SlicedPricer(_slice_count, _run_slice, _merge)
