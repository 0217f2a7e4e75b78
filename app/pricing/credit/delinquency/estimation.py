"""The stages of a fit: from a panel's cells to the simplest model that they support."""

from dataclasses import dataclass, field

import numpy as np

from app.pricing.credit.delinquency.cells import Cells, Floats
from app.pricing.credit.delinquency.curves import Curve, Name, departure_penalty, shared_curves
from app.pricing.credit.delinquency.dual_time import DualTimeFit
from app.pricing.credit.delinquency.identification import identify
from app.pricing.credit.delinquency.response import Response

# Well above a chi-square table's, because the triangle's place and width are searched for.
EVIDENCE_NEEDED = 15.0

_DEPARTURE_DEVIATIONS = 3.0
_BANDS = 8
_MOST_DEPARTURE_WORK = 3e9  # Multiplications a round, roughly: a few tenths of a second.


@dataclass(frozen=True)
class Trial:
    """A response as it was fitted, whether or not it was then kept."""

    response: Response
    covariance: Floats
    evidence: float

    @property
    def is_found(self) -> bool:
        return self.evidence >= EVIDENCE_NEEDED


@dataclass
class Estimation:
    fit: DualTimeFit
    converged: bool = False
    trials: dict[int, Trial] = field(default_factory=dict)
    unidentified: dict[int, str] = field(default_factory=dict)
    """Why, by segment."""
    unfitted_departures: list[Name] = field(default_factory=list)


def estimate(cells: Cells, with_response: bool) -> Estimation:
    fit = DualTimeFit(cells, shared_curves(cells))
    estimation = Estimation(fit)
    fit.advance()
    if with_response:
        responses, estimation.unidentified = identify(cells, fit.curves)
        _start_responses(fit, responses)
    estimation.converged = fit.converge()
    if _add_departures(estimation):
        fit.advance()
        fit.search()
        estimation.converged = fit.converge()
    fit.measure()
    while _drop_weak_responses(estimation):
        estimation.converged = fit.converge()
        fit.measure()
    return estimation


def _start_responses(fit: DualTimeFit, responses: dict[int, Response]) -> None:
    """Searches twice, because at first the curves have absorbed part of the responses."""
    for segment, response in responses.items():
        fit.segments[segment].response = response
    if responses:
        fit.advance()
        fit.search()
        for _ in range(3):
            fit.advance()
        fit.search()


def _drop_weak_responses(estimation: Estimation) -> bool:
    has_dropped, evidence = False, estimation.fit.evidence()
    for number, segment in enumerate(estimation.fit.segments):
        if response := segment.response:
            trial = Trial(response, segment.response_covariance, evidence[segment])
            estimation.trials[number] = trial
            if not trial.is_found:
                segment.response, has_dropped = None, True
    estimation.fit.refresh()
    return has_dropped


def _add_departures(estimation: Estimation) -> bool:
    """Where segments clearly differ in a curve, a response would otherwise stand in for that."""
    fit = estimation.fit
    if len(fit.segments) == 1:
        return False
    differing = [curve for curve in fit.curves[:3] if _segments_differ(fit, curve)]
    shared, own = len(fit.covariance), 0
    for curve in differing:
        size = own + len(curve.grid)
        if len(fit.segments) * size * (shared + size) ** 2 > _MOST_DEPARTURE_WORK:
            estimation.unfitted_departures.append(curve.name)
            continue
        own, penalty = size, departure_penalty(curve)
        for segment in fit.segments:
            index = curve.index[segment.rows]
            segment.departures.append(Curve(curve.name, curve.grid, index, penalty))
    return own > 0


def _segments_differ(fit: DualTimeFit, curve: Curve) -> bool:
    """Pearson's test of segments against the curve's points, and against broad bands of them."""
    weights, scores = fit.weights_and_scores()
    size = len(curve.grid)
    for band in (curve.index, curve.index * _BANDS // size):
        group, shape = fit.cells.segment * size + band, (len(fit.segments), size)
        variances, sums = (
            np.bincount(group, each, shape[0] * size).reshape(shape).astype(float)
            for each in (weights, scores)
        )
        if _interaction(sums, variances) > _DEPARTURE_DEVIATIONS:
            return True
    return False


def _interaction(sums: Floats, variances: Floats) -> float:
    """How many deviations a table of residuals stands above chance, once its margins are out."""
    is_counted = variances >= 1
    sums, variances = sums * is_counted, variances * is_counted
    for axis in (0, 1, 0):
        margin = variances.sum(axis, keepdims=True).clip(1)
        sums = sums - variances * sums.sum(axis, keepdims=True) / margin
    freedom = is_counted.sum() - is_counted.any(0).sum() - is_counted.any(1).sum() + 1
    if freedom <= 0 or not is_counted.any():
        return 0.0
    statistic = np.sum(sums[is_counted] ** 2 / variances[is_counted])
    variance = 2 + np.mean(1 / variances[is_counted])  # Of one Poisson count's squared residual.
    # Wilson and Hilferty's cube root, because a chi-square with little freedom has a long tail.
    return float((np.cbrt(statistic / freedom) - 1) * 3 * np.sqrt(freedom / variance))
