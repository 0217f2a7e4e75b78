"""Each loan's shock at its first reset, in bands, so that loans add up to cells."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from statistics import fmean

from app.imports.panel.loans import Loan

_BAND = 0.05
_GOLDEN_RATIO = (5**0.5 - 1) / 2  # Its multiples fill the unit interval evenly.
_LAG_MONTHS = 2  # A record may show the new rate only with the first payment at it.


def banded_shocks(loans: list[Loan], warnings: list[str]) -> list[float | None]:
    """The mean of the loan's band, within its segment, vintage and reset age."""
    own = [_shock(loan) for loan in loans]
    cohorts = defaultdict(list)
    for position, loan in enumerate(loans):
        cohorts[loan.segment, loan.vintage, loan.reset_age].append(position)
    banded: list[float | None] = [None] * len(loans)
    for positions in cohorts.values():
        shocks = _of_cohort([loans[at] for at in positions], [own[at] for at in positions])
        for position, shock in zip(positions, shocks, strict=False):
            banded[position] = shock
    lacking = [
        mean
        for loan, shock, mean in zip(loans, own, banded, strict=True)
        if shock is None and loan.reset_age and loan.records[-1].age >= loan.reset_age
    ]
    if left_out := lacking.count(None):
        warnings.append(
            f"{left_out:,} loans have reset, but neither a shock nor the rates on both sides of the"
            " reset are given: their months from the reset on are left out. Name a column with"
            " ?column=HEADING:reset_shock or ?column=HEADING:rate."
        )
    if borrowed := len(lacking) - left_out:
        warnings.append(f"{borrowed:,} loans show no shock, and take those of their vintage.")
    return banded


def _of_cohort(loans: list[Loan], shocks: list[float | None]) -> Iterator[float]:
    """Nothing, if none of them is known."""
    known = sorted(shock for shock in shocks if shock is not None)
    bands = {band: round(fmean(own), 6) for band, own in groupby(known, _band)}
    mean, spread = round(fmean(known or [0]), 6), 0.5
    for loan, shock in zip(loans, shocks, strict=True) if known else ():
        if shock is not None:
            yield bands[_band(shock)]
        elif loan.records[0].age >= (loan.reset_age or 0):
            yield mean
        else:
            # It left before a record showed its new rate, perhaps by defaulting. Left out, or in a
            # cell of their own, such loans would bias the first months: spread them over the rest.
            yield bands[_band(known[int(spread * len(known))])]
            spread = (spread + _GOLDEN_RATIO) % 1


def _band(shock: float) -> int:
    return round(shock / _BAND)


def _shock(loan: Loan) -> float | None:
    if not (reset_age := loan.reset_age):
        return None
    # Before the reset, a column of shocks may hold zeros or an estimate.
    stated = [
        each.shock for each in loan.records if each.age >= reset_age and each.shock is not None
    ]
    if stated:
        return next(filter(None, stated), 0.0)
    rates = [(record.age, record.rate) for record in loan.records if record.rate]
    before = [rate for age, rate in rates if age < reset_age - 1] or [
        rate for age, rate in rates if age < reset_age
    ]
    after = [(age, rate) for age, rate in rates if reset_age <= age]
    if not before or not after or after[0][0] > reset_age + 1 + _LAG_MONTHS:
        return None
    for age, rate in after:
        if rate != before[-1]:
            return rate / before[-1] - 1
        if age >= reset_age + _LAG_MONTHS:
            return 0.0
    return None
