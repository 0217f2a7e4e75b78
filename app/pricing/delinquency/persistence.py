"""Whether a cohort's counts carry over from one period to the next, as new events do not.

New events differ from the last period's by at least their counting noise. Counts of loans that
are delinquent differ by less, because they hold the same loans, and running totals never fall.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from app.pricing.delinquency.cells import Floats, Integers, Mask
from app.pricing.delinquency.dual_time import DualTimeFit

_DEVIATIONS_TOGETHER, _DEVIATIONS_ALONE = 3.0, 4.0  # Of many segments, one stands out by chance.
_LEAST_CORRELATION = 0.1
_LEAST_CORRELATION_OF_RUNS = 0.2
_LEAST_DISPERSION = 0.1  # Below it the counts are a formula's, with no noise to judge by.
_FEWEST_FALLS_EXPECTED = 7.0
_MOST_FALLS = 0.1  # Of those expected: a total may be restated now and then.
_MONTHS_OF_RISE = 48  # New events do not rise for so long, in every cohort, without one fall.
_FEWEST_RISES = 12
_MOST_CORRELATION = 0.95


@dataclass(frozen=True)
class Persistence:
    """The segments of each kind, by number."""

    cumulative: list[int] = field(default_factory=list)
    stock: list[int] = field(default_factory=list)
    runs: dict[int, float] = field(default_factory=dict)
    """Those whose residuals run on for another reason, and how many times that raises the
    variance of a sum of them."""


class _Steps(NamedTuple):
    """Pairs of a cohort's successive ages. Counts have a row for the earlier and the later."""

    segment: Integers
    age: Integers
    events: Floats
    expected: Floats
    variance: Floats
    """Of counting noise alone, less the share that the fit has absorbed."""

    def where(self, is_kept: Mask) -> "_Steps":
        return _Steps._make(each[..., is_kept] for each in self)


class _Carry(NamedTuple):
    correlation: float
    """Of successive residuals."""
    is_significant: bool
    is_too_smooth: bool
    """Whether successive residuals differ by clearly less than counting noise."""


def persistence(fit: DualTimeFit) -> Persistence:
    steps = _steps(fit)
    together = _carry(steps, _DEVIATIONS_TOGETHER)
    found = Persistence()
    is_all_cumulative = _is_cumulative(steps, together)
    for number in np.unique(steps.segment).tolist():
        own = steps.where(steps.segment == number)
        carry = _carry(own, _DEVIATIONS_ALONE)
        # A thin segment is judged with the rest, unless it plainly differs from them.
        is_significant = carry.is_significant or together.is_significant
        is_smooth = carry.is_too_smooth or (together.is_too_smooth and together.is_significant)
        if is_all_cumulative or _is_cumulative(own, carry):
            found.cumulative.append(number)
        elif is_significant and is_smooth and carry.correlation > _LEAST_CORRELATION:
            found.stock.append(number)
        elif is_significant and carry.correlation > _LEAST_CORRELATION_OF_RUNS:
            correlation = min(carry.correlation, _MOST_CORRELATION)
            found.runs[number] = (1 + correlation) / (1 - correlation)
    return found


def _steps(fit: DualTimeFit) -> _Steps:
    """A cohort's shocks are added together, since its loans may be split by them at the reset."""
    cells = fit.cells
    cohort = cells.cohorts()
    codes = cohort * (cells.age.max() + 1) + cells.age
    _, first, place = np.unique(codes, return_index=True, return_inverse=True)
    events, expected, accounts = (
        np.bincount(place, each).astype(float)
        for each in (cells.events, fit.expected, cells.accounts)
    )
    left_over = max(1 - fit.effective_parameters / len(first), 0.01)
    variance = left_over * expected * (1 - expected / accounts).clip(0.01)
    earlier = np.flatnonzero(np.diff(cohort[first]) == 0)
    pairs = np.stack([earlier, earlier + 1])
    segment, age = cells.segment[first][earlier], cells.age[first][pairs]
    return _Steps(segment, age, events[pairs], expected[pairs], variance[pairs])


def _carry(steps: _Steps, deviations: float) -> _Carry:
    # The added event keeps a cell that expects almost none from outweighing the rest.
    scale = steps.variance.mean(axis=0) + 1
    earlier, later = (steps.events - steps.expected) / np.sqrt(scale)
    noise = steps.variance.sum(axis=0) / scale
    squares = float(np.sum(earlier**2 + later**2))
    if squares <= _LEAST_DISPERSION * noise.sum():
        return _Carry(0.0, False, False)
    products, shortfalls = earlier * later, noise - (later - earlier) ** 2
    return _Carry(
        2 * float(products.sum()) / squares,
        bool(products.sum() > deviations * np.linalg.norm(products)),
        bool(shortfalls.sum() > deviations * np.linalg.norm(shortfalls)),
    )


def _is_cumulative(steps: _Steps, carry: _Carry) -> bool:
    from scipy.special import ndtr  # Slow to import, and only workers need it.

    moves = steps.where(steps.events[0] != steps.events[1])
    falls = int(np.sum(moves.events[1] < moves.events[0]))
    earlier, later = moves.expected
    expected_falls = float(ndtr((earlier - later) / np.sqrt(earlier + later)).sum())
    if expected_falls >= _FEWEST_FALLS_EXPECTED:
        return falls <= _MOST_FALLS * expected_falls
    # Counts so large that new events might not fall by chance either.
    if falls or len(earlier) < _FEWEST_RISES:
        return False
    return carry.is_significant or bool(np.ptp(moves.age) >= _MONTHS_OF_RISE)
