"""The `reset-response-fit` job: Dual-time Dynamics on a vintage panel."""

import numpy as np

from app.pricing.dates import month_name
from app.pricing.delinquency.cells import Columns, Floats, Integers, cells_of, columns_of
from app.pricing.delinquency.decomposition import decompose, rounded
from app.pricing.delinquency.dual_time import DualTimeFit, deviance
from app.pricing.delinquency.estimation import EVIDENCE_NEEDED, Estimation, estimate
from app.pricing.delinquency.fit_notes import doubting_notes, panel_notes, response_notes
from app.pricing.delinquency.fit_request import ResetFitRequest
from app.pricing.delinquency.fit_result import (
    AgePoint,
    DatePoint,
    GoodnessOfFit,
    MonthAfterReset,
    ResetFit,
    SegmentSummary,
    VintagePoint,
)
from app.pricing.delinquency.fit_warnings import fit_warnings
from app.pricing.delinquency.model import (
    DelinquencyModel,
    ProductLevel,
    ResponseStatus,
    SegmentModel,
)
from app.pricing.delinquency.reset_curves import reset_curves, triangles_of
from app.pricing.fields import Frozen
from app.pricing.simulation.slices import BatchedPricer

_MONTHS_SHOWN = range(-6, 37)


class FitBatch(Frozen):
    """A request, with its panel in columns."""

    panel: Columns
    shocks: list[float] | None = None
    period_months: int | None = None
    fit_response: bool


def _batches(request: ResetFitRequest) -> list[FitBatch]:
    """One, because every round needs every cell."""
    return [FitBatch(**request.__dict__ | {"panel": columns_of(request.panel)})]


def _fit(request: FitBatch) -> ResetFit:
    cells = cells_of(request.panel)
    estimation = estimate(cells, with_response=request.fit_response)
    maturation, environment, quality, levels, products, seasonality = decompose(estimation.fit)
    doubts = list(doubting_notes(estimation))
    model = DelinquencyModel(
        period_months=request.period_months or cells.period_months(),
        maturation=_by_age(maturation.grid, maturation.values),
        environment=_by_month(environment.grid, environment.values),
        seasonality=None if seasonality is None else rounded(seasonality).tolist(),
        vintage_quality=_by_month(quality.grid, quality.values),
        segments=[
            _segment_model(estimation, number, level, products[number])
            for number, level in enumerate(rounded(levels))
        ],
        warnings=[*fit_warnings(estimation), *doubts],
    )
    curves = [
        curve
        for number, trial in estimation.trials.items()
        for curve in reset_curves(model.segments[number], trial, request.shocks)
    ]
    segments = [_summary(estimation, *each) for each in enumerate(model.segments)]
    return ResetFit(
        converged=estimation.converged,
        response_identified=bool(estimation.trials) and not estimation.unidentified,
        warnings=model.warnings,
        notes=[
            *doubts,
            *panel_notes(estimation, model),
            *response_notes(estimation, segments, curves),
        ],
        maturation=[AgePoint(age_months=age, **band) for age, band in maturation.points()],
        environment=[DatePoint(date=month_name(n), **band) for n, band in environment.points()],
        vintage_quality=[
            VintagePoint(vintage=month_name(n), **band) for n, band in quality.points()
        ],
        reset_curves=curves,
        segments=segments,
        goodness_of_fit=_goodness(estimation.fit),
        model=model,
    )


def _by_age(grid: Integers, values: Floats) -> dict[int, float]:
    return dict(zip(grid.tolist(), rounded(values).tolist(), strict=True))


def _by_month(grid: Integers, values: Floats) -> dict[str, float]:
    return {month_name(month): value for month, value in _by_age(grid, values).items()}


def _status(estimation: Estimation, number: int) -> ResponseStatus:
    if trial := estimation.trials.get(number):
        return "found" if trial.is_found else "not_found"
    if number in estimation.unidentified:
        return "not_identified"
    fit = estimation.fit
    return "fixed_rate" if fit.cells.is_fixed_rate(fit.segments[number].rows) else "not_fitted"


def _segment_model(
    estimation: Estimation, number: int, level: float, products: dict[int | None, float]
) -> SegmentModel:
    segment, trial = estimation.fit.segments[number], estimation.trials.get(number)
    own = {curve.name: (curve.grid, curve.values) for curve in segment.departures}
    return SegmentModel(
        segment=estimation.fit.cells.segment_names[number],
        level=level,
        products=tuple(ProductLevel(reset_age_months=a, level=own) for a, own in products.items()),
        response=_status(estimation, number),
        triangles=triangles_of(segment.response) if segment.response else (),
        smallest_shock=trial.response.scale.smallest if trial else None,
        largest_shock=trial.response.scale.largest if trial else None,
        maturation=_by_age(*own["maturation"]) if "maturation" in own else None,
        environment=_by_month(*own["environment"]) if "environment" in own else None,
        vintage_quality=_by_month(*own["quality"]) if "quality" in own else None,
    )


def _summary(estimation: Estimation, number: int, model: SegmentModel) -> SegmentSummary:
    trial, reason = estimation.trials.get(number), estimation.unidentified.get(number)
    if trial and not trial.is_found:
        reason = (
            f"the best triangle has a chi-square of {trial.evidence:.1f}, and {EVIDENCE_NEEDED:g}"
            " is needed. The bands show how large a response could have been missed"
        )
    return SegmentSummary(
        segment=model.segment,
        level=model.level,
        response=model.response,
        reason=reason,
        evidence=round(trial.evidence, 2) if trial else None,
        around_reset=_around_reset(estimation, number) if trial else [],
    )


def _around_reset(estimation: Estimation, number: int) -> list[MonthAfterReset]:
    fit, trial = estimation.fit, estimation.trials[number]
    rows, expected = trial.response.rows, fit.expected[trial.response.rows]
    without = expected * np.exp(-trial.response.log_response() * trial.is_found)
    months, place = np.unique(trial.response.months, return_inverse=True)
    sums = [np.bincount(place, each) for each in (fit.cells.events[rows], expected, without)]
    return [
        MonthAfterReset(
            months_since_reset=month, events=events, expected=fitted, expected_without_response=base
        )
        for month, events, fitted, base in np.column_stack([months, *sums]).round(3).tolist()
        if month in _MONTHS_SHOWN
    ]


def _goodness(fit: DualTimeFit) -> GoodnessOfFit:
    events, expected = fit.cells.events, fit.expected
    misfit = max(deviance(events, expected), 0.0)
    null = max(deviance(events, fit.cells.accounts * np.exp(fit.mean_log_rate)), 0.0)
    freedom = max(len(events) - fit.effective_parameters, 1)
    return GoodnessOfFit(
        cells=len(events),
        events=int(events.sum()),
        share_without_events=float(np.mean(events == 0)),
        deviance=misfit,
        null_deviance=null,
        deviance_explained=1 - misfit / null if null > 1e-6 else 0.0,
        effective_parameters=fit.effective_parameters,
        dispersion=float(np.sum((events - expected) ** 2 / expected) / freedom),
        residual_deviation=fit.extra_variance**0.5,
        iterations=fit.rounds,
    )


fit_reset_response: BatchedPricer[ResetFitRequest, FitBatch, ResetFit, ResetFit] = BatchedPricer(
    batch=FitBatch,
    result=ResetFit,
    first_batches=_batches,
    run_batch=_fit,
    further_batches=lambda _: (),
    batches_foreseen=lambda _: 0,
    merge_json=lambda parts: parts[0].model_dump_json(),
)
