"""What a reader of a fit must be told."""

from collections.abc import Iterator

from app.pricing.delinquency.departures import differing_by_shock
from app.pricing.delinquency.estimation import Estimation
from app.pricing.delinquency.fit_result import ResetCurve, SegmentSummary
from app.pricing.delinquency.model import DelinquencyModel

_NO_TREND = (
    "Age + vintage = date, so one linear trend cannot be identified. The environment is given no"
    " trend: any that it has appears in maturation and vintage quality."
)
_CONFOUNDED = (
    ("age", "the environment from vintage quality"),
    ("date", "maturation from vintage quality"),
    ("vintage", "maturation from the environment"),
)


def panel_notes(estimation: Estimation, model: DelinquencyModel) -> Iterator[str]:
    fit = estimation.fit
    yield _NO_TREND
    for curve, (point, pair) in zip(fit.curves, _CONFOUNDED, strict=False):
        if len(curve.grid) == 1:
            yield f"The panel has one {point}, so only smoothness tells {pair}."
    if model.period_months > 1:
        yield (
            f"Rates are for periods of {model.period_months} months. The response between the"
            " panel's ages rests on its triangular shape."
        )
    for curve in fit.segments[0].departures:
        yield f"The segments differ in {curve.name}. `model.segments` has each one's departure."
    if any(segment.products for segment in model.segments):
        yield (
            "Where a segment mixes reset ages or fixed-rate loans, each has a level in"
            " `model.segments`. They share all else: make them segments if they differ in more."
        )


def doubting_notes(estimation: Estimation) -> Iterator[str]:
    """Those that are warnings too."""
    fit = estimation.fit
    if not estimation.converged:
        yield "The fit did not converge: do not rely on it."
    for number in differing_by_shock(fit):
        yield (
            f'In segment "{fit.cells.segment_names[number]}", loans with larger shocks differ'
            " from the rest of their vintage long before the reset. That is taken for a response,"
            " so do not rely on it: make such loans a segment of their own."
        )
    for name in estimation.unfitted_departures:
        yield (
            f"The segments differ in {name}, but the panel is too large to give each its own curve."
            " That can bias the responses: fit fewer segments at a time."
        )


def response_notes(
    estimation: Estimation, segments: list[SegmentSummary], curves: list[ResetCurve]
) -> Iterator[str]:
    if all(segment.response == "fixed_rate" for segment in segments):
        yield "No loan in the panel resets, so it cannot identify a reset response."
    departures = [curve.name for curve in estimation.fit.segments[0].departures]
    for number, segment in enumerate(segments):
        name = f'Segment "{segment.segment}"'
        if segment.response == "not_identified":
            yield (
                f"{name} cannot identify its response: {segment.reason}."
                " The other curves include any response that it has."
            )
        elif segment.response == "not_found":
            yield f"{name} shows no response: {segment.reason}."
        elif segment.response == "found":
            scale = estimation.trials[number].response.scale
            if "maturation" in departures and scale.smallest == scale.largest:
                yield (
                    f"{name} has one shock and its own maturation, so only smoothness tells the two"
                    " apart. Other shocks would make its response surer."
                )
            own = [curve for curve in curves if curve.segment == segment.segment]
            yield from _reach_notes(name, own, estimation.trials[number].response.months.max())


def _reach_notes(name: str, curves: list[ResetCurve], last_month: int) -> Iterator[str]:
    if any((curve.end_month or 0) > last_month + 1 for curve in curves):
        yield (
            f"{name} is seen only to month {last_month} after a reset."
            " The rest of its triangle is extrapolated."
        )
    if outside := [curve for curve in curves if curve.extrapolated]:
        shocks = ", ".join(f"{curve.shock:g}" for curve in outside)
        unseen = any(not curve.height for curve in outside)
        yield f"{name} has no cells with shocks as far out as {shocks}: those are extrapolated." + (
            " A sign of shock that it has never seen is given no response." * unseen
        )
