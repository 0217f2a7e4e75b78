"""Loan-by-month records, gathered into each loan's history."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from app.imports.panel.places import Columns, differences, read_dates_of, read_resets, read_segments
from app.imports.panel.statuses import Status
from app.imports.panel.times import Months, read_ages_beside, read_calendar
from app.imports.report import UnreadableFile, quoted
from app.imports.table import Table
from app.imports.units import Usual, read_rates

_USUAL_RATE = Usual(0.005, 0.25, may_be_tiny=True)


class Record(NamedTuple):
    age: int
    row: int
    status: Status
    rate: float | None
    shock: float | None


@dataclass
class Loan:
    segment: str | None
    vintage: int
    reset_age: int | None
    records: list[Record]
    """In order of age."""


def read_loans(table: Table, columns: Columns, statuses: list[Status]) -> list[Loan]:
    ids = table.read(columns["loan_id"], str)
    vintages, ages = _vintages_and_ages(table, columns, ids)
    resets, shocks = read_resets(table, columns, vintages)
    rates: list[float | None] = [None] * len(ids)
    if "rate" in columns:
        rates = read_rates(table, columns["rate"], _USUAL_RATE)
    segments = read_segments(table, columns)
    loans: dict[str, Loan] = {}
    for at, (row, name, vintage, age) in enumerate(
        zip(table.row_numbers, ids, vintages, ages, strict=True)
    ):
        if name is None or vintage is None or age is None:
            table.reject(row, None, "lacks the loan's id, its vintage or its age")
        elif age < 0:
            table.note_row(row, "skipped as before age 0.")
        elif row not in table.rejected:
            loan = loans.get(name) or loans.setdefault(name, Loan(segments[at], vintage, None, []))
            loan.segment, loan.reset_age = (
                loan.segment or segments[at],
                loan.reset_age or resets[at],
            )
            if vintage != loan.vintage or (resets[at] or loan.reset_age) != loan.reset_age:
                message = f"gives loan {quoted(name)} another vintage or first reset in row {row}:"
                raise UnreadableFile(f"{message} a loan has one of each, and an id of its own")
            loan.records.append(Record(age, row, statuses[at], rates[at], shocks[at]))
    for loan in loans.values():
        loan.records.sort(key=lambda record: record[:2])
        for earlier, later in pairwise(loan.records):
            if earlier.age == later.age:
                table.reject(later.row, None, f"has the same loan and month as row {earlier.row}")
        loan.records = [record for record in loan.records if record.row not in table.rejected]
    return list(loans.values())


def _vintages_and_ages(
    table: Table, columns: Columns, ids: list[str | None]
) -> tuple[Months, Months]:
    if "date" not in columns:
        vintages, column = read_calendar(table, columns["vintage"]), columns["age_months"]
        return vintages, read_ages_beside(table, column, columns["vintage"], vintages)
    dates = read_dates_of(table, columns["date"])
    if "age_months" in columns:
        # Publishers restart a modified loan's age, and leave it out of a loan's last record.
        column = columns["age_months"]
        ages = read_ages_beside(table, column, columns["date"], dates)
        table.notes.append("A loan's vintage is the date of its first record less its age then.")
        vintages = _earliest(ids, dates, differences(dates, ages))
    else:
        vintages = _earliest(ids, dates, read_calendar(table, columns["vintage"]))
    return vintages, differences(dates, vintages)


def _earliest(ids: list[str | None], dates: Months, values: Months) -> Months:
    """For each row, the first value that its loan has."""
    known = defaultdict(list)
    for name, date, value in zip(ids, dates, values, strict=True):
        if date is not None and value is not None:
            known[name].append((date, value))
    first = {name: min(own)[1] for name, own in known.items()}
    return list(map(first.get, ids))
