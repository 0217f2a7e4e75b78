"""Whether rates after a reset follow the shock in a way that the fitted triangle does not.

Rao's score test, of a free response in each band of months and of a part that lasts.
"""

from typing import NamedTuple

import numpy as np

from app.pricing.delinquency.cells import Floats
from app.pricing.delinquency.dual_time import DualTimeFit
from app.pricing.delinquency.estimation import Estimation
from app.pricing.delinquency.model import unit_triangle
from app.pricing.delinquency.response import Response

_BAND_STARTS = np.array([-6, 0, 2, 4, 7, 10, 13, 19, 25, 37, 61])
_CHANCE = 0.002
# Of the response's own chi-square. With ample counts, even a slight misfit is significant.
_LEAST_SHARE = 0.01
_LEAST_INFORMATION = 1e-3  # Of a term's own: with less, the other curves can stand in for it.
_SLOW_FALL_MONTHS = 30
_FEWEST_MONTHS_SEEN = 12
_LEAST_HEIGHT_LEFT = 0.2


class Misfit(NamedTuple):
    chance: float
    """Of residuals like these, if the triangle is right."""
    excess: float
    """The chi-square beyond its degrees of freedom."""


def badly_fitted(estimation: Estimation) -> list[int]:
    trials = estimation.trials
    misfits = _misfits(estimation.fit, {number: each.response for number, each in trials.items()})
    return [
        number
        for number, misfit in misfits.items()
        if misfit.chance < _CHANCE / len(trials)
        and misfit.excess > _LEAST_SHARE * trials[number].evidence
    ]


def never_fading(estimation: Estimation) -> list[int]:
    """A triangle can pass for a lasting step, with a long fall whose end the panel never sees."""
    return [
        n for n, trial in estimation.trials.items() if trial.is_found and _lasts(trial.response)
    ]


def _lasts(response: Response) -> bool:
    scale, last = response.scale, response.months.max(keepdims=True)
    typical = np.array([scale.typical_size * (1 if scale.largest == scale.size else -1)])
    _, start, peak, end = scale.corners(response.values, typical)
    is_slow = (end - peak > _SLOW_FALL_MONTHS) & (last >= _FEWEST_MONTHS_SEEN)
    return bool(np.all(is_slow & (unit_triangle(last, start, peak, end) > _LEAST_HEIGHT_LEFT)))


def _misfits(fit: DualTimeFit, responses: dict[int, Response]) -> dict[int, Misfit]:
    terms = {}
    for number, response in responses.items():
        is_from = response.months[:, None] >= _BAND_STARTS
        terms[number] = response.rows, is_from * fit.cells.shock[response.rows, None]
    return {number: _misfit(*test) for number, test in fit.score_tests(terms).items()}


def _misfit(scores: Floats, information: Floats) -> Misfit:
    """Each term lasts from one band's start. So all together give every band its own height."""
    from scipy.special import chdtrc  # Slow to import, and only workers need it.

    variances, axes = np.linalg.eigh(information)
    is_free, is_seen = variances > _LEAST_INFORMATION, information.diagonal() > _LEAST_INFORMATION
    if not (is_free.any() and is_seen.any()):
        return Misfit(1.0, 0.0)
    together = np.sum((scores @ axes[:, is_free]) ** 2 / variances[is_free])
    alone = np.max(scores[is_seen] ** 2 / information.diagonal()[is_seen])
    chance = min(chdtrc(is_free.sum(), together), is_seen.sum() * chdtrc(1, alone))
    return Misfit(float(chance), float(max(together - is_free.sum(), alone - 1)))
