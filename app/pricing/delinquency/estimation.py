"""The stages of a fit: from a panel's cells to the simplest model that they support."""

from dataclasses import dataclass, field

from app.pricing.delinquency.cells import Cells, Floats
from app.pricing.delinquency.curves import Curve, Name, departure_penalty, shared_curves
from app.pricing.delinquency.departures import differing, differing_away_from_resets
from app.pricing.delinquency.dual_time import DualTimeFit
from app.pricing.delinquency.identification import identify
from app.pricing.delinquency.persistence import Persistence, persistence
from app.pricing.delinquency.response import Response
from app.pricing.delinquency.search import search
from app.pricing.delinquency.survivors import labelled_by_survival

# Well above a chi-square table's, because the triangle's place and width are searched for.
EVIDENCE_NEEDED = 14.0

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
    persistence: Persistence = field(default_factory=Persistence)
    survivors: list[int] = field(default_factory=list)
    """The segments whose ARMs have no events before their reset. Those cells are not fitted."""


def estimate(cells: Cells, with_response: bool) -> Estimation:
    # Survivors say nothing of the months that they had to survive.
    is_biased = labelled_by_survival(cells)
    survivors, cells = sorted(set(cells.segment[is_biased].tolist())), cells.where(~is_biased)
    fit = DualTimeFit(cells, shared_curves(cells))
    estimation = Estimation(fit, survivors=survivors)
    fit.advance()
    _add_departures(estimation, differing_away_from_resets(cells))
    if with_response:
        responses, estimation.unidentified = identify(cells, fit.curves)
        _start_responses(fit, responses)
    estimation.converged = fit.converge()
    if _add_departures(estimation, differing(fit)):
        estimation.converged = fit.converge()
    fit.measure()
    estimation.persistence = persistence(fit)
    if _drop_unsound_responses(estimation):
        estimation.converged = fit.converge()
        fit.measure()
    while _drop_weak_responses(estimation):
        estimation.converged = fit.converge()
        fit.measure()
    return estimation


def _start_responses(fit: DualTimeFit, responses: dict[int, Response]) -> None:
    """Searches twice, because each segment's search takes the others' responses as they are."""
    for segment, response in responses.items():
        fit.segments[segment].response = response

    def settle(rounds: int) -> None:
        for _ in range(rounds):
            fit.advance(learn_responses=False)

    if responses:
        settle(2)
        search(fit)
        settle(4)
        if search(fit):
            settle(2)


def _drop_unsound_responses(estimation: Estimation) -> bool:
    """On such counts a triangle is found whether or not there is a response, and is wrong."""
    has_dropped = False
    for numbers, reason in (
        (estimation.persistence.cumulative, "its events look cumulative"),
        (estimation.persistence.stock, "its events look like counts of loans that are delinquent"),
    ):
        for number in numbers:
            if (segment := estimation.fit.segments[number]).response:
                segment.response, has_dropped = None, True
                estimation.unidentified[number] = reason
    estimation.fit.refresh()
    return has_dropped


def _drop_weak_responses(estimation: Estimation) -> bool:
    has_dropped, evidence = False, estimation.fit.evidence()
    for number, segment in enumerate(estimation.fit.segments):
        if response := segment.response:
            inflation = estimation.persistence.runs.get(number, 1.0)
            trial = Trial(response, segment.response_covariance, evidence[segment] / inflation)
            estimation.trials[number] = trial
            if not trial.is_found:
                segment.response, has_dropped = None, True
    estimation.fit.refresh()
    return has_dropped


def _add_departures(estimation: Estimation, names: list[Name]) -> bool:
    fit, has_added = estimation.fit, False
    own = fit.segments[0].departures
    tried = [*(curve.name for curve in own), *estimation.unfitted_departures]
    for curve in fit.curves:
        if curve.name in tried or curve.name not in names:
            continue
        size = sum(len(each.grid) for each in (*own, curve))
        if len(fit.segments) * size * (len(fit.covariance) + size) ** 2 > _MOST_DEPARTURE_WORK:
            estimation.unfitted_departures.append(curve.name)
            continue
        penalty, has_added = departure_penalty(curve), True
        for segment in fit.segments:
            index = curve.index[segment.rows]
            segment.departures.append(Curve(curve.name, curve.grid, index, penalty))
    return has_added
