"""Fits the curves and the responses together, by penalised likelihood.

Counts are negative binomial: Poisson, times the multiplicative error of the paper's decomposition.
Each round takes one step of Fisher scoring, and updates the smoothing and that error's variance.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from app.pricing.delinquency import arrowhead
from app.pricing.delinquency.arrowhead import Block, Solution
from app.pricing.delinquency.cells import Cells, Floats, Integers
from app.pricing.delinquency.curves import (
    Curve,
    Penalty,
    column_products,
    cross_products,
    normal_equations,
    spans_of,
)
from app.pricing.delinquency.response import Response

_LEARNING_ROUNDS, _MOST_ROUNDS = 15, 60
# Of deviance, for the curves and for each response: a step of a fifth of a standard error.
_TOLERANCE = 0.04
_LOOSENING = 1e-4
_LARGEST_LOG_RATE = 3.0  # Only a wild trial step reaches it.


@dataclass(eq=False)
class SegmentFit:
    """What one segment has of its own. Its unknowns are its departures', then its response's."""

    rows: slice
    response: Response | None = None
    departures: list[Curve] = field(default_factory=list)
    response_covariance: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    information: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """On the response's values, with every curve held fixed."""

    @property
    def response_span(self) -> slice:
        return slice(sum(len(curve.grid) for curve in self.departures), None)


class DualTimeFit:
    def __init__(self, cells: Cells, curves: list[Curve]) -> None:
        self.cells, self.curves = cells, curves
        self.segments = [SegmentFit(cells.rows_of(n)) for n in range(len(cells.segment_names))]
        self.mean_log_rate = float(np.log(cells.events.sum() / cells.accounts.sum()))
        self.extra_variance = 0.0
        self.effective_parameters = 0.0
        self.covariance = np.zeros((0, 0))
        """Of the shared curves' values."""
        self.rounds = 0
        self._start_from_margins()

    def converge(self) -> bool:
        """Smoothing is learnt in the first rounds only, so that the rest descend one objective."""
        tolerance = _TOLERANCE * (1 + len(self.responses()))
        for number in range(_MOST_ROUNDS):
            if self.advance(learn=number < _LEARNING_ROUNDS) < tolerance and number:
                return True
        return False

    def advance(self, learn: bool = True, learn_responses: bool = True) -> float:
        """One round. Returns what it gained in penalised deviance."""
        self.rounds += 1
        owners, solutions = self._solve(is_damped=True)
        moves = list(self._moves(owners, solutions))
        for segment, solution in zip(owners, solutions[1:], strict=True):
            if segment.response:
                segment.response.steer(solution.step[segment.response_span], segment.information)
        gain = self._descend(moves)
        if learn:
            self._learn(owners, solutions)
            for segment in owners if learn_responses else ():
                if segment.response:
                    segment.response.learn(segment.response_covariance)
        return gain

    def measure(self) -> None:
        """Sets the covariances at the present values."""
        self._record(*self._solve(is_damped=False))

    def evidence(self) -> dict[SegmentFit, float]:
        """For each response, against none."""
        if not self.responses():
            return {}
        owners, solutions = self._solve_unsmoothed()
        return {
            segment: segment.response.evidence(step[span], covariance[span, span])
            for segment, (step, covariance) in zip(owners, solutions[1:], strict=True)
            if segment.response and (span := segment.response_span)
        }

    def score_tests(
        self, terms: dict[int, tuple[Integers, Floats]]
    ) -> dict[int, tuple[Floats, Floats]]:
        """The scores of terms that a segment might add on some of its rows, and their covariance.

        Both are net of all that the fitted terms could absorb. Each term is scaled to unit
        information before that.
        """
        if not terms:
            return {}
        weights, scores = self.weights_and_scores()
        shared, tests = self._solve_unsmoothed()[1][0], {}
        for number, (rows, columns) in terms.items():
            segment = self.segments[number]
            columns = columns / np.sqrt(weights[rows] @ columns**2).clip(1e-150)
            weighted = columns * weights[rows, None]
            own = column_products(weighted, segment.departures, rows - segment.rows.start)
            if segment.response:
                under, derivatives = segment.response.derivatives()
                own = np.hstack([own, weighted[np.searchsorted(rows, under)].T @ derivatives])
            block = self._block(segment, weights, scores, damp=False)
            gain = own @ arrowhead.inverse(block.matrix)
            coupling = column_products(weighted, self.curves, rows) - gain @ block.coupling
            tests[number] = (
                scores[rows] @ columns - gain @ block.gradient - coupling @ shared.step,
                weighted.T @ columns - gain @ own.T - coupling @ shared.covariance @ coupling.T,
            )
        return tests

    def refresh(self) -> None:
        """Recomputes the expected events, after any change to the values."""
        log_rate = self.mean_log_rate + sum(curve.values[curve.index] for curve in self.curves)
        log_rate = np.asarray(log_rate)
        for segment in self.segments:
            for curve in segment.departures:
                log_rate[segment.rows] += curve.values[curve.index]
        for response in self.responses():
            log_rate[response.rows] += response.log_response()
        self.expected = self.cells.accounts * np.exp(log_rate.clip(-100, _LARGEST_LOG_RATE))

    def weights_and_scores(self) -> tuple[Floats, Floats]:
        inflation = 1 + self.extra_variance * self.expected
        return self.expected / inflation, (self.cells.events - self.expected) / inflation

    def _start_from_margins(self) -> None:
        """Newton's method crawls down from a rate that is far too high, so start near."""
        self.refresh()
        maturation, _, _, _, *levels = self.curves
        for curve in (*levels, maturation):
            ratio = (curve.sums(self.cells.events) + 0.5) / (curve.sums(self.expected) + 0.5)
            curve.values = np.log(ratio)
            self.refresh()

    def responses(self) -> list[Response]:
        return [segment.response for segment in self.segments if segment.response]

    def _solve(self, is_damped: bool) -> tuple[list[SegmentFit], list[Solution]]:
        weights, scores = self.weights_and_scores()
        owners = [segment for segment in self.segments if segment.response or segment.departures]
        blocks = [self._block(segment, weights, scores, is_damped) for segment in owners]
        solutions = arrowhead.solve(*normal_equations(self.curves, weights, scores), blocks)
        return owners, solutions

    def _solve_unsmoothed(self) -> tuple[list[SegmentFit], list[Solution]]:
        """With maturation all but free, or a kink near the reset would pass for a response."""
        penalty = self.curves[0].penalty
        penalty.strength *= _LOOSENING
        solved = self._solve(is_damped=False)
        penalty.strength /= _LOOSENING
        return solved

    def _record(self, owners: list[SegmentFit], solutions: list[Solution]) -> None:
        self.covariance = solutions[0].covariance
        self.effective_parameters = sum(
            len(curve.grid) - float(np.sum(curve.precision() * own.covariance))
            for curve, own in self._curve_solutions(owners, solutions)
        )
        for segment, solution in zip(owners, solutions[1:], strict=True):
            if response := segment.response:
                span = segment.response_span
                segment.response_covariance = covariance = solution.covariance[span, span]
                held = float(response.precision @ covariance.diagonal())
                self.effective_parameters += len(covariance) - held

    def _block(self, segment: SegmentFit, weights: Floats, scores: Floats, damp: bool) -> Block:
        rows, own, response = segment.rows, segment.departures, segment.response
        matrix, gradient = normal_equations(own, weights[rows], scores[rows])
        coupling = cross_products(own, self.curves, weights[rows], rows)
        if not response:
            return Block(matrix, coupling, gradient)
        under, derivatives = response.derivatives()
        weighted = derivatives * weights[under, None]
        information = segment.information = weighted.T @ derivatives + np.diag(response.precision)
        corner = information + damp * response.damping(information)
        edge = column_products(weighted, own, under - rows.start)
        return Block(
            np.block([[matrix, edge.T], [edge, corner]]) if own else corner,
            np.vstack([coupling, column_products(weighted, self.curves, under)]),
            np.concatenate([gradient, scores[under] @ derivatives + response.prior_gradient()]),
        )

    def _curve_solutions(
        self, owners: list[SegmentFit], solutions: list[Solution]
    ) -> Iterator[tuple[Curve, Solution]]:
        groups = [self.curves, *(segment.departures for segment in owners)]
        for curves, (step, covariance) in zip(groups, solutions, strict=True):
            for curve, span in zip(curves, spans_of(curves), strict=True):
                yield curve, Solution(step[span], covariance[span, span])

    def _moves(
        self, owners: list[SegmentFit], solutions: list[Solution]
    ) -> Iterator[tuple[Curve | Response, Floats, Floats]]:
        """Each term, its values and its step."""
        for curve, own in self._curve_solutions(owners, solutions):
            yield curve, curve.values, own.step
        for segment, solution in zip(owners, solutions[1:], strict=True):
            if response := segment.response:
                yield response, response.values, solution.step[segment.response_span]

    def _descend(self, moves: list[tuple[Curve | Response, Floats, Floats]]) -> float:
        def objective() -> float:
            misfit = deviance(self.cells.events, self.expected, self.extra_variance)
            return misfit + sum(term.cost() for term, _, _ in moves)

        before = objective()
        for length in (1, 0.5, 0.2, 0.05, 0.01, 0.001, 0):
            for term, values, step in moves:
                term.values = values + length * step
            self.refresh()
            if (gain := before - objective()) >= 0:
                break
        if length < 0.5:
            for response in self.responses():
                response.brake()
        # A short step gains little even far from the optimum, so it counts for a whole one.
        return gain / length if length else self._promised_gain(moves)

    def _promised_gain(self, moves: list[tuple[Curve | Response, Floats, Floats]]) -> float:
        """At least what a step should have gained: its length in standard errors, squared."""
        weights = self.weights_and_scores()[0]
        steps = (step for term, _, step in moves if term in self.curves)
        change = sum(step[curve.index] for curve, step in zip(self.curves, steps, strict=True))
        return float(np.sum(weights * change**2))

    def _learn(self, owners: list[SegmentFit], solutions: list[Solution]) -> None:
        self._record(owners, solutions)
        fitted: dict[Penalty, list[tuple[Floats, Floats]]] = defaultdict(list)
        for curve, own in self._curve_solutions(owners, solutions):
            fitted[curve.penalty].append((curve.values, own.covariance))
        for penalty, curves in fitted.items():
            penalty.learn(curves)
        self._learn_extra_variance()

    def _learn_extra_variance(self) -> None:
        """By the moment equation, in which variance = mean + extra_variance x mean^2."""
        expected, count = self.expected, len(self.expected)
        squares = (self.cells.events - expected) ** 2
        squares *= count / max(count - self.effective_parameters, 1)
        for _ in range(3):
            weights = (1 + self.extra_variance * expected) ** -2
            estimate = weights @ (squares - expected) / (weights @ expected**2)
            self.extra_variance = float(np.clip(estimate, 0, 10))


def deviance(events: Floats, expected: Floats, extra_variance: float = 0.0) -> float:
    """Negative binomial, or Poisson when there is no extra variance."""
    surprise = events * np.log(np.maximum(events, 1) / expected)
    excess = events - expected
    if extra_variance:
        size = 1 / extra_variance
        excess = (events + size) * np.log1p(excess / (expected + size))
    return 2 * float(np.sum(surprise - excess))
