"""Adds loan-by-month records up to cells: who was at risk in each, and who became delinquent."""

import math
from collections.abc import Iterator
from itertools import pairwise

from app.imports.panel.counts import Count
from app.imports.panel.loans import Loan, Record, read_loans
from app.imports.panel.places import Columns, Place
from app.imports.panel.shocks import banded_shocks
from app.imports.panel.statuses import Statuses, read_statuses
from app.imports.report import UnreadableFile
from app.imports.table import Table

_FEWEST_TO_JUDGE = 3


def read_records(table: Table, columns: Columns) -> list[Count]:
    statuses = read_statuses(table, columns)
    loans = read_loans(table, columns, statuses.by_row)
    pairs = [pair for loan in loans for pair in pairwise(loan.records)]
    if not pairs:
        message = "has one record for each loan, as a tape does: a panel needs one for each month"
        raise UnreadableFile(message + table.first_rejection())
    step = math.gcd(*(later.age - earlier.age for earlier, later in pairs))
    _check_statuses(statuses, loans, pairs)
    is_once = table.options.counts in ("first", "cumulative")
    is_onset = statuses.is_flag and not any(
        earlier.status.days_late and later.status.days_late for earlier, later in pairs
    )
    cells: dict[Place, Count] = {}
    counted = 0
    for loan, shock in zip(loans, banded_shocks(loans, table.warnings), strict=True):
        for record, is_event in _at_risk(loan, statuses, step, is_once, is_onset):
            has_reset = loan.reset_age is not None and record.age >= loan.reset_age
            if has_reset and shock is None:
                break
            # Only survivors have a shock, so before the reset it must not part them from the rest.
            seen = shock if has_reset else None
            place = Place(loan.segment, loan.vintage, record.age, loan.reset_age or None, seen)
            cell = cells.get(place) or cells.setdefault(place, Count(record.row, place, 0, 0))
            cell.accounts, cell.events = (cell.accounts or 0) + 1, (cell.events or 0) + is_event
            counted += 1
    table.notes.append(_definition(statuses, is_once, len(loans), counted))
    table.warnings += _doubts(loans)
    return sorted(cells.values(), key=_order)


def _at_risk(
    loan: Loan, statuses: Statuses, step: int, is_once: bool, is_onset: bool
) -> Iterator[tuple[Record, bool]]:
    """The records in which the loan could become delinquent, and whether it did.

    That takes a known status one period before, or a loan too young to have been late by then.
    """
    soonest = 1 if statuses.is_flag else statuses.threshold // 30
    last_age, is_late = None, False
    for record in loan.records:
        days_late, has_left = record.status
        if days_late is None:
            continue
        is_event = days_late >= statuses.threshold
        is_seen = record.age - step < soonest or record.age - step == last_age
        if is_onset or (is_seen and not is_late):
            yield record, is_event
        if has_left or (is_event and is_once):
            return
        last_age, is_late = record.age, is_event or (is_late and days_late >= 30)


def _check_statuses(
    statuses: Statuses, loans: list[Loan], pairs: list[tuple[Record, Record]]
) -> None:
    name = statuses.column.name
    if statuses.is_flag:
        flags = [
            {bool(record.status.days_late) for record in loan.records}
            for loan in loans
            if len(loan.records) > 2
        ]
        if {True} in flags and {True, False} not in flags:
            message = (
                "marks whole loans, and not the month of their event: give each month's status"
            )
            raise UnreadableFile(f"{message} with ?column=HEADING:status&days_late=", name)
    if statuses.is_in_months:
        is_too_fast = [
            (later.status.days_late or 0) > 30 * (later.age - earlier.age)
            for earlier, later in pairs
            if earlier.status.days_late == 0
            and later.status.days_late
            and not later.status.has_left
        ]
        if sum(is_too_fast) >= max(len(is_too_fast) * 0.8, _FEWEST_TO_JUDGE):
            message = "rises faster than months pass, so it is not months late: if it is days, add"
            given = f"column={name}:days_late"
            raise statuses.column.question(f"{message} ?{given}", {"Days late": given})


def _definition(statuses: Statuses, is_once: bool, loans: int, counted: int) -> str:
    event = f"reaching {statuses.threshold} days late, or defaulting"
    if statuses.is_flag:
        event = f"being newly marked in {statuses.column}"
    again = "never at risk again"
    if not is_once:
        again = "at risk again once it is current (?counts=first counts it once)"
    return (
        f"Read as monthly records of {loans:,} loans, at risk in {counted:,} of them. An event is a"
        f" loan's {event}; it is {again}. A loan is at risk up to the month in which it leaves, but"
        " not where its status a period before is unknown."
    )


def _doubts(loans: list[Loan]) -> Iterator[str]:
    fixed = [loan for loan in loans if not loan.reset_age]
    adjustable = sum(
        "arm" in (loan.segment or "").lower().split()
        or len({record.rate for record in loan.records if record.rate}) > 1
        or any(record.shock for record in loan.records)
        for loan in fixed
    )
    if adjustable:
        yield (
            f"{adjustable:,} loans are ARMs or change their rate, but have no reset age, and are"
            " read as fixed-rate. A reset is never inferred from a change of rate, which only"
            " survivors show: give each ARM's with ?column=HEADING:reset_age_months."
        )


def _order(count: Count) -> tuple[str, int, int, int, float]:
    segment, vintage, _, reset_age, shock = count.place
    return segment or "", vintage or 0, reset_age or 0, count.age, shock or 0
