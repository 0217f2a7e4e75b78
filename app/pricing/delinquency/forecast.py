"""The `delinquency-forecast` job: loans and cohorts in batches, then added up."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from app.pricing.dates import month_name
from app.pricing.delinquency.cells import Floats
from app.pricing.delinquency.forecast_request import (
    DEFAULT_LOSS_SEVERITY,
    DEFAULT_ROLL_RATE,
    ForecastLoan,
    ForecastRequest,
)
from app.pricing.delinquency.forecast_result import (
    Forecast,
    ForecastMonth,
    ForecastPart,
    PositionForecast,
    Totals,
    VintageForecast,
)
from app.pricing.delinquency.projection import Projector, environment_of
from app.pricing.simulation.slices import BatchedPricer

_BATCH = 500
_IDS_NAMED = 3


def _batches(request: ForecastRequest) -> Iterator[ForecastRequest]:
    """Each is a smaller request, in which a loan or cohort without an id is named by its place."""
    named = [
        each.model_copy(update={"id": each.id or place}) for place, each in request.positions()
    ]
    for first in range(0, len(named), _BATCH):
        some = named[first : first + _BATCH]
        loans = [each for each in some if isinstance(each, ForecastLoan)]
        yield request.model_copy(update={"loans": loans, "cohorts": some[len(loans) :]})


def _run_batch(request: ForecastRequest) -> ForecastPart:
    projector, positions = Projector(request), []
    by_vintage: dict[str, Floats] = {}
    cautions = defaultdict(list)
    for place, position in request.positions():
        own, name = projector.project(position), position.id or place
        vintage = month_name(own.vintage)
        path = _path(own.flows) | {"delinquency_rate": own.rates.tolist()}
        positions.append(
            PositionForecast(
                id=name, segment=own.segment, vintage=vintage, resets=own.resets, **path
            )
        )
        by_vintage[vintage] = by_vintage.get(vintage, 0) + own.flows
        for caution in dict.fromkeys(own.cautions):
            cautions[caution].append(name)
    loan_count = len(request.loans or ())
    return ForecastPart(
        first_month=request.first_month,
        environment=environment_of(request).tolist(),
        warnings=[f"The model's fit is in doubt. {each}" for each in request.model.warnings],
        notes=list(_assumptions(request)),
        loans=positions[:loan_count],
        cohorts=positions[loan_count:],
        by_vintage={vintage: flows.tolist() for vintage, flows in by_vintage.items()},
        cautions=cautions,
    )


def _merge_json(parts: Sequence[ForecastPart]) -> str:
    by_vintage: dict[str, Floats] = {}
    for part in parts:
        for vintage, flows in part.by_vintage.items():
            by_vintage[vintage] = by_vintage.get(vintage, 0) + np.array(flows)
    together = np.sum(list(by_vintage.values()), axis=0)
    return Forecast(
        months=_months(parts[0].first_month, together),
        total=_path(together)["total"],
        vintages=[
            VintageForecast(vintage=vintage, **_path(by_vintage[vintage]))
            for vintage in sorted(by_vintage)
        ],
        loans=[loan for part in parts for loan in part.loans],
        cohorts=[cohort for part in parts for cohort in part.cohorts],
        environment=parts[0].environment,
        warnings=parts[0].warnings,
        notes=[*parts[0].notes, *_cautions(parts)],
    ).model_dump_json()


def _columns(flows: Floats) -> dict[str, Floats]:
    columns = dict(zip(("accounts", "balance", *Totals.model_fields), flows, strict=True))
    at_risk = np.where(columns["accounts"] > 0, columns["accounts"], 1)
    return columns | {"delinquency_rate": columns["delinquencies"] / at_risk}


def _path(flows: Floats) -> dict[str, Any]:
    columns = _columns(flows)
    total = Totals(**{name: columns[name].sum() for name in Totals.model_fields})
    names = ("accounts", "delinquency_rate", "delinquencies", "loss")
    return {name: columns[name].tolist() for name in names} | {"total": total}


def _months(first_month: int, flows: Floats) -> list[ForecastMonth]:
    columns = _columns(flows)
    return [
        ForecastMonth(
            month=number + 1,
            date=month_name(first_month + number),
            **{name: column[number] for name, column in columns.items()},
        )
        for number in range(flows.shape[1])
    ]


def _assumptions(request: ForecastRequest) -> Iterator[str]:
    defaults = {"roll_rate": DEFAULT_ROLL_RATE, "loss_severity": DEFAULT_LOSS_SEVERITY}
    for name, default in defaults.items():
        if getattr(request, name) == default:
            yield f"Loss rests on a {name} of {default:g}. That default is not fitted to any data."
    if request.environment is None:
        yield "After the panel's last date, the environment keeps its level and its seasons."
    if (period := request.model.period_months) > 1:
        yield f"The model's rate for {period} months is spread over them: all rates are monthly."


def _cautions(parts: Sequence[ForecastPart]) -> Iterator[str]:
    cautions: dict[str, list[str]] = defaultdict(list)
    for part in parts:
        for caution, ids in part.cautions.items():
            cautions[caution] += ids
    for caution, ids in cautions.items():
        more = f" and {len(ids) - _IDS_NAMED:,} more" * (len(ids) > _IDS_NAMED)
        yield f"{caution}: {', '.join(ids[:_IDS_NAMED])}{more}."


forecast_delinquency = BatchedPricer(
    batch=ForecastRequest,
    result=Forecast,
    first_batches=_batches,
    run_batch=_run_batch,
    further_batches=lambda _: (),
    batches_foreseen=lambda _: 0,
    merge_json=_merge_json,
)
