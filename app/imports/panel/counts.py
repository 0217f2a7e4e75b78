"""Counts as a file gives them, and from them each period's new events and loans at risk."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from app.imports.numbers import read_amounts
from app.imports.panel.places import Columns, Place, read_places
from app.imports.report import UnreadableFile, open_question
from app.imports.table import Table
from app.imports.units import RATE_UNITS

_FROM_ORIGINAL = (
    "The file gives only each vintage's original loans, so those at risk are taken as the original"
    " less earlier events. Loans that prepaid stay in, which makes later rates too low: give the"
    " accounts at risk by age, or forecast with a cpr of 0."
)


@dataclass
class Count:
    row: int
    place: Place
    accounts: float | None
    events: float | None
    is_one_period: bool = True
    """If not, the events have left those at risk, but make no cell."""

    @property
    def age(self) -> int:
        return self.place.age_months or 0

    @property
    def date(self) -> int:
        return (self.place.vintage or 0) + self.age


def read_cells(table: Table, columns: Columns) -> list[Count]:
    """From a row for each cell."""
    events = columns.get("events") or columns["cumulative_events"]
    accounts = columns.get("accounts") or columns["original_accounts"]
    if events.unit in RATE_UNITS:
        raise UnreadableFile("holds rates, where counts of loans belong", events.name)
    places, amounts = read_places(table, columns), (accounts, events)
    counts = list(map(Count, table.row_numbers, places, *(read_amounts(table, c) for c in amounts)))
    is_original = "accounts" not in columns
    if is_cumulative(table, "events" not in columns):
        is_original = is_original or never_leave(counts)
        counts = new_events(table, counts)
    return less_earlier_events(table, counts) if is_original else counts


def is_cumulative(table: Table, is_said: bool) -> bool:
    if table.options.counts == "first":
        raise UnreadableFile("first is for loan-by-month records: give new or cumulative", "counts")
    return table.options.counts == "cumulative" if table.options.counts else is_said


def cohorts(counts: list[Count]) -> list[list[Count]]:
    """Each in order of age. A shock splits a cohort only where two rows share an age."""
    by_cohort = defaultdict(list)
    for count in counts:
        segment, vintage, _, reset_age, _ = count.place
        by_cohort[segment, vintage, reset_age].append(count)
    found: list[list[Count]] = []
    for own in by_cohort.values():
        is_split = len({count.place.age_months for count in own}) < len(own)
        by_shock = defaultdict(list)
        for count in sorted(own, key=lambda count: count.age):
            by_shock[count.place.reset_shock if is_split else None].append(count)
        found += by_shock.values()
    return found


def never_leave(counts: list[Count]) -> bool:
    """Whether the accounts are each vintage's original loans, repeated at every age."""
    pairs = [pair for cohort in cohorts(counts) for pair in pairwise(cohort)]
    return bool(pairs) and all(earlier.accounts == later.accounts for earlier, later in pairs)


def new_events(table: Table, totals: list[Count]) -> list[Count]:
    """A total that follows a gap, or starts late, covers more than one period and is left out."""
    table.notes.append("The events are running totals: each period's are the rise since the last.")
    series = cohorts([count for count in totals if count.row not in table.rejected])
    step = math.gcd(*(b.age - a.age for cohort in series for a, b in pairwise(cohort))) or 1
    for cohort in series:
        last_age, last_total = 0, 0.0
        for count in cohort:
            if (total := count.events) is None:
                continue
            if total < last_total:
                fall = f"row {count.row} falls from {last_total:g} to {total:g} at age {count.age}"
                message = f"cannot be cumulative: {fall}. Correct it, or add ?counts=new"
                raise open_question(message, "counts", {"New events": "counts=new"})
            count.events, count.is_one_period = total - last_total, count.age - last_age <= step
            if not count.is_one_period:
                table.note_row(count.row, "a total with none before it is only a starting point.")
            last_age, last_total = count.age, total
    return totals


def less_earlier_events(table: Table, counts: list[Count]) -> list[Count]:
    table.warnings.append(_FROM_ORIGINAL)
    for cohort in cohorts(counts):
        gone = 0.0
        for count in cohort:
            count.accounts = count.accounts and count.accounts - gone
            gone += count.events or 0
    return counts
