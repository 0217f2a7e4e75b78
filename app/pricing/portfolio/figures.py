"""The figures that a tape can give, and the contracts that each needs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

from app.pricing.arm.figures import AS_WRITTEN, FIGURES, Figure
from app.pricing.engine.assumptions import Assumptions
from app.pricing.simulation.estimates import ratio_of

TAPE_FIGURES = FIGURES | {
    "duration": Figure(lambda means: ratio_of(-means["slope"], means["price"][..., AS_WRITTEN]))
}

if TYPE_CHECKING:
    FigureName = str
else:
    FigureName = Literal[tuple(TAPE_FIGURES)]


def contracts_for(names: Iterable[str]) -> set[int]:
    return {AS_WRITTEN}.union(*(TAPE_FIGURES[name].contracts for name in names))


def figures_under(assumptions: Assumptions, has_workout: bool) -> list[str]:
    """All that a tape can have."""
    lacking = set() if assumptions.credit else {"loss", "defaults"}
    if not assumptions.market.stilled():
        lacking.add("still_price")
    if not has_workout:
        lacking.add("plain_price")
    return [name for name, figure in TAPE_FIGURES.items() if figure.measure not in lacking]


def usual_figures(assumptions: Assumptions, has_workout: bool) -> list[str]:
    """The cost of options takes a further run, which is worth it where borrowers hold options."""
    has_options = assumptions.credit or assumptions.reads_mortgage_rate
    return [
        name
        for name in figures_under(assumptions, has_workout)
        if has_options or name != "option_cost"
    ]
