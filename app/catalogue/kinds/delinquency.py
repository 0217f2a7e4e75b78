"""Delinquency after a rate reset."""

from typing import Any

from app.catalogue import tables
from app.catalogue.examples import delinquency as examples
from app.catalogue.figures import counted
from app.catalogue.kinds.kind import JobKind, Kind
from app.catalogue.words import headline_at
from app.pricing.delinquency.fit import fit_reset_response
from app.pricing.delinquency.fit_request import ResetFitRequest
from app.pricing.delinquency.fit_result import ResetFit
from app.pricing.delinquency.forecast import forecast_delinquency
from app.pricing.delinquency.forecast_request import ForecastRequest
from app.pricing.delinquency.forecast_result import Forecast, ForecastPart

_AXES = {"maturation": "age_months", "environment": "date", "vintage_quality": "vintage"}


def _curve_rows(result: dict[str, Any]) -> tables.Rows:
    """One row for each point of each curve."""
    rows: list[list[Any]] = [["curve", "segment", "shock", "at", "value", "lower", "upper"]]
    for name, axis in _AXES.items():
        rows += [
            [name, None, None, p[axis], p["value"], p["lower"], p["upper"]] for p in result[name]
        ]
    for curve in result["reset_curves"]:
        bands = enumerate(zip(curve["log_response"], curve["lower"], curve["upper"], strict=True))
        rows += [["reset", curve["segment"], curve["shock"], month, *band] for month, band in bands]
    return rows


def _positions(request: ForecastRequest) -> int:
    return len(request.loans or ()) + len(request.cohorts or ())


def _forecast_bytes(request: ForecastRequest) -> int:
    return 50_000 + _positions(request) * (500 + 85 * (request.months or 0))


KINDS: tuple[Kind, ...] = (
    JobKind(
        name="reset-response-fit",
        summary="Fit how delinquency responds to a rate reset, from a vintage panel",
        subject=lambda request: counted(len(request.panel), "cell"),
        headline=headline_at("goodness_of_fit", "deviance_explained"),
        request=ResetFitRequest,
        result=ResetFit,
        examples={"reset-response-fit": examples.RESET_RESPONSE_FIT},
        pricer=fit_reset_response,
        part=ResetFit,
        table=_curve_rows,
        is_bulk=True,
    ),
    JobKind(
        name="delinquency-forecast",
        result_bytes=_forecast_bytes,
        summary="Forecast delinquency and loss through rate resets",
        subject=lambda request: counted(_positions(request), "position"),
        headline=headline_at("total", "loss"),
        request=ForecastRequest,
        result=Forecast,
        examples={"delinquency-forecast": examples.DELINQUENCY_FORECAST},
        pricer=forecast_delinquency,
        part=ForecastPart,
        table=tables.records_in("months"),
        is_bulk=True,
    ),
)
