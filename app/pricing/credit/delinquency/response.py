"""One segment's triangular response while it is being fitted.

Its height is in proportion to the shock, and its start, peak and end are each linear in the size
of the shock. Departures from the simplest triangle have heavy-tailed priors: they stay near zero
unless the panel insists.
"""

import itertools
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from app.pricing.credit.delinquency.cells import Floats, Integers
from app.pricing.credit.delinquency.curves import learnt_precision
from app.pricing.credit.delinquency.model import SHORTEST_SIDE_MONTHS, sides, unit_triangle

EARLIEST_MONTH, LATEST_MONTH = -18, 96

# Heights are log effects at the segment's largest shock; the rest are months. The months of a
# corner are: at the typical shock, their change with its size, and their change if it is a cut.
_PRIOR_MEAN, _PRIOR_DEVIATION, _IS_HEAVY_TAILED = np.array(
    [
        (0, 3.0, False),  # The height, in proportion to the shock,
        (0, 0.5, True),  # and for cuts in the rate;
        (0, 0.02, True),  # a part that every rise brings, however small;
        (0, 0.03, True),  # a bend at the middle shock.
        *[(0, 1.0, True), (0, 1.0, True), (0, 0.5, True)],  # Start.
        *[(5, 6.0, False), (0, 1.5, True), (0, 0.5, True)],  # Peak.
        *[(15, 15.0, False), (0, 8.0, True), (0, 2.0, True)],  # End.
    ]
).T
HEIGHTS, CORNERS = slice(0, 4), slice(4, 13)
_START, _PEAK, _END = 4, 7, 10
_LONGEST_STEP_MONTHS = 6.0
_RESTART_GAIN = 4.0  # In deviance: enough not to hop between triangles that fit alike.


class Freedoms(NamedTuple):
    """Which departures from a proportional height the panel can tell from maturation."""

    cuts: bool = True
    step: bool = True
    bend: bool = True


@dataclass(frozen=True)
class ShockScale:
    """The shocks that a segment has seen, and the terms in which its triangle depends on them."""

    smallest: float
    largest: float
    smallest_rise: float
    typical_size: float
    freedoms: Freedoms

    @classmethod
    def of(cls, shocks: Floats, accounts: Floats, freedoms: Freedoms) -> "ShockScale":
        rises = shocks[shocks > 0]
        smallest_rise = max(rises.min(), rises.max() / 10) if len(rises) else 0.0
        typical = np.average(abs(shocks), weights=accounts * abs(shocks))
        return cls(
            float(shocks.min()), float(shocks.max()), smallest_rise, float(typical), freedoms
        )

    @property
    def size(self) -> float:
        return max(-self.smallest, self.largest)

    @property
    def middle_rise(self) -> float:
        return (self.smallest_rise + max(self.largest, 0)) / 2

    def height_terms(self, shocks: Floats) -> Floats:
        cuts, step, bend = self.freedoms
        rise = np.maximum(shocks, 0) * (self.largest > 0)
        cut = np.minimum(shocks, 0) * (self.smallest < 0)
        terms = [
            (rise if cuts else rise + cut) / self.size,
            cuts * cut / self.size,
            step * np.minimum(rise / (self.smallest_rise or 1), 1),
            bend * np.maximum(rise - self.middle_rise, 0) / self.size,
        ]
        return np.stack(terms, axis=-1)

    def corner_terms(self, shocks: Floats) -> Floats:
        excess = (abs(shocks) - self.typical_size) / self.size
        return np.stack([np.ones_like(shocks), excess, np.minimum(shocks, 0) / self.size], axis=-1)

    def corners(self, values: Floats, shocks: Floats) -> list[Floats]:
        """Height, start, peak and end by shock. `values` may have a column for each draw."""
        return _corners(values, self.height_terms(shocks), self.corner_terms(shocks))


def _corners(values: Floats, height_terms: Floats, corner_terms: Floats) -> list[Floats]:
    months = (corner_terms @ values[first : first + 3] for first in (_START, _PEAK, _END))
    return [height_terms @ values[HEIGHTS], *months]


class Response:
    def __init__(self, rows: Integers, months: Integers, shocks: Floats, scale: ShockScale) -> None:
        self.rows, self.months, self.scale = rows, months, scale
        self._height_terms = scale.height_terms(shocks)
        self._corner_terms = scale.corner_terms(shocks)
        self.values = _PRIOR_MEAN.copy()
        self.precision = (_PRIOR_DEVIATION * np.where(_IS_HEAVY_TAILED, 5, 1)) ** -2
        self._damping = 1.0
        self._last_step = np.zeros_like(self.values)

    def log_response(self) -> Floats:
        height, *months = _corners(self.values, self._height_terms, self._corner_terms)
        return height * unit_triangle(self.months, *months)

    def prior_gradient(self) -> Floats:
        return np.asarray(self.precision * (_PRIOR_MEAN - self.values))

    def cost(self) -> float:
        return float(self.precision @ (self.values - _PRIOR_MEAN) ** 2)

    def derivatives(self) -> tuple[Integers, Floats]:
        """The cells under the triangle, and their log response's derivative by each value."""
        corners = _corners(self.values, self._height_terms, self._corner_terms)
        shape = unit_triangle(self.months, *corners[1:])
        under = np.flatnonzero(shape)
        (height, start, peak, end), shape = (each[under] for each in corners), shape[under]
        rise, fall = sides(start, peak, end)
        is_rising = self.months[under] < peak
        side = np.where(is_rising, rise, fall)
        slope = height * np.where(is_rising, 1, -1) / side
        by_foot = slope * (shape - 1) * (side > SHORTEST_SIDE_MONTHS)
        by_corner = by_foot * is_rising, -slope - by_foot, by_foot * ~is_rising
        terms = self._corner_terms[under]
        columns = [shape[:, None] * self._height_terms[under]]
        return self.rows[under], np.hstack(columns + [by[:, None] * terms for by in by_corner])

    def damping(self, information: Floats) -> Floats:
        """Levenberg-Marquardt's, on the corners only: with those fixed the problem is convex."""
        damping = np.zeros_like(information)
        damping[CORNERS, CORNERS] = self._damping * information[CORNERS, CORNERS]
        return damping

    def steer(self, step: Floats, information: Floats) -> None:
        """The likelihood has a kink wherever a corner crosses a month. Damp a zigzag over one."""
        turn = step[CORNERS] @ information[CORNERS, CORNERS] @ self._last_step[CORNERS]
        if turn < 0 or abs(step[[_START, _PEAK, _END]]).max() > _LONGEST_STEP_MONTHS:
            self.brake()
        else:
            self._damping /= 3
        self._last_step = step

    def brake(self) -> None:
        self._damping = min(max(5 * self._damping, 0.5), 1e6)

    def learn(self, covariance: Floats) -> None:
        freedom = 1 - self.precision * covariance.diagonal()
        learnt = learnt_precision(freedom, (self.values - _PRIOR_MEAN) ** 2, _PRIOR_DEVIATION)
        self.precision = np.where(_IS_HEAVY_TAILED, learnt, self.precision)

    def evidence(self, step: Floats, covariance: Floats) -> float:
        """Wald's chi-square against no response, with the corners where they are."""
        precision = np.linalg.inv(covariance)
        own = precision[HEIGHTS, HEIGHTS]
        heights = self.values[HEIGHTS] + np.linalg.solve(own, precision[HEIGHTS] @ step)
        return max(float(heights @ own @ heights - self.precision[HEIGHTS] @ heights**2), 0.0)

    def search(self, weights: Floats, scores: Floats) -> None:
        """Move to the best of a grid of triangles, if it clearly beats the present one."""
        present, weights, scores = self.log_response(), weights[self.rows], scores[self.rows]
        pull = weights * present + scores
        corners, shapes = _candidates()

        def by_month(by_cell: Floats) -> Floats:
            return np.bincount(self.months - EARLIEST_MONTH, by_cell, shapes.shape[1]).astype(float)

        terms = self._height_terms.T[:2]
        pulls = np.array([shapes @ by_month(term * pull) for term in terms])
        masses = np.array([shapes**2 @ by_month(term**2 * weights) for term in terms])
        heights = pulls / (masses + self.precision[:2, None])
        places = [_START, _PEAK, _END]
        oddness = (corners - _PRIOR_MEAN[places]) ** 2 @ self.precision[places]
        gains = (heights * pulls).sum(axis=0) - oddness
        best = gains.argmax()
        to_beat = present @ (2 * pull - weights * present) - self.cost() + _RESTART_GAIN
        if gains[best] > to_beat or not present.any():
            self.values = _PRIOR_MEAN.copy()
            # The linear estimate is of a ratio less one, and overshoots its logarithm.
            self.values[:2] = np.sign(heights[:, best]) * np.log1p(abs(heights[:, best]))
            self.values[places] = corners[best]
            self._damping = 1.0


@cache
def _candidates() -> tuple[Floats, Floats]:
    """The corners of each triangle on the grid, and its shape by month."""
    peaks = [*range(-4, 13), 14, 16, 18, 21, 24]
    grid = itertools.product(peaks, (1.5, 2.5, 4, 6, 9, 13), (2, 4, 6, 9, 13, 18, 26, 40))
    # A peak exactly on a month would start the fit on a kink.
    corners = np.array([(peak - rise, peak + 0.1, peak + fall) for peak, rise, fall in grid])
    months = np.arange(EARLIEST_MONTH, LATEST_MONTH + 1)
    return corners, unit_triangle(months, *corners.T[:, :, None])
