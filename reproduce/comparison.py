"""A published table beside ours. An exhibit is a function from a running service to one."""

from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    paper: float
    ours: float
    tolerance: float | None
    """None where the paper gives too little to reproduce it: shown, and not checked."""

    @property
    def holds(self):
        return self.tolerance is None or abs(self.ours - self.paper) <= self.tolerance


class Claim(NamedTuple):
    """A statement in a paper that has no figure, such as an ordering."""

    statement: str
    holds: bool


class Exhibit(NamedTuple):
    title: str
    method: str
    """How it was asked for, and where the paper is silent or inconsistent. Markdown."""
    figures: list[Figure]
    claims: tuple[Claim, ...] = ()
    decimals: int = 2
    shown: int | None = None
    """Of a very long table, show only this many: those that differ most."""

    def failures(self):
        return [each for each in (*self.figures, *self.claims) if not each.holds]
