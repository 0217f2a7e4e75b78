"""Turns a tape's dates into counts of months, where it has no column for those counts."""

import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from app.imports.dates import parse_date
from app.imports.report import UnreadableFile
from app.imports.table import Column, Table
from app.imports.tape.columns import read_column
from app.imports.tape.life_cap import Values
from app.pricing.dates import add_months

Dates = Sequence[datetime.date | None]

_AS_OF = re.compile(
    r"(?:as.of|as.at|cut.?off)(?: date)?\W*(\w+[ ./-]+\w+[ ,./-]+\d{2,4})", re.IGNORECASE
)
_NEW_PRODUCTION_DAYS = 92


def months_from_dates(table: Table, columns: dict[str, Column], values: Values) -> None:
    """Adds to `values`. A date column that is not needed is not read, so it can spoil no row."""
    calendar = _Calendar(table, columns, values)
    calendar.add_counts()
    for field, column in columns.items():
        if field.endswith("_date") and field not in calendar.read:
            table.other_headings.append(column.heading)


def _months_apart(earlier: datetime.date, later: datetime.date) -> int:
    return 12 * (later.year - earlier.year) + later.month - earlier.month


def _payments_due(first: datetime.date, by: datetime.date) -> int:
    return max(_months_apart(first, by) + (by >= add_months(first, _months_apart(first, by))), 0)


def _first_payment(originated: datetime.date) -> datetime.date:
    """By US custom, the first of the month that follows a whole month of interest."""
    return add_months(originated.replace(day=1), 1 if originated.day == 1 else 2)


class _Calendar:
    def __init__(self, table: Table, columns: dict[str, Column], values: Values) -> None:
        self._table, self._values = table, values
        self._columns = {field: column for field, column in columns.items() if column.distinct()}
        self.read: dict[str, Dates] = {}

    def add_counts(self) -> None:
        has = self._has
        start = next((f for f in ("first_payment_date", "origination_date") if has(f)), None)
        if start and has("maturity_date") and not has("term_months"):
            self._count("term_months", start, self._dates("maturity_date"))
        if not has("age_months") and not (has("remaining_months") and has("term_months")):
            self._add_age(start)
        if has("fixed_months") or has("months_to_reset"):
            return
        if start and has("first_reset_date"):
            self._count("fixed_months", start, self._dates("first_reset_date"))
        elif has("next_reset_date") and not has("product"):
            self._count_from_today("months_to_reset", "next_reset_date")

    def _has(self, field: str) -> bool:
        return field in self._columns or any(self._values.get(field, ()))

    def _dates(self, field: str) -> Dates:
        if field not in self.read:
            self.read[field] = read_column(self._table, field, self._columns[field])
        return self.read[field]

    def _add_age(self, start: str | None) -> None:
        if start and (as_of := self._as_of()):
            self._count("age_months", start, as_of)
        elif start and self._is_seasoned(start):
            raise self._needs_date(start)
        elif start:
            self._table.notes.append(
                f"The loans are taken as new: {self._columns[start]} could change a price, but"
                " gives no age without the tape's own date. Add ?date=YYYY-MM-DD to age them."
            )
        elif self._has("maturity_date") and not self._has("remaining_months"):
            self._count_from_today("remaining_months", "maturity_date")

    def _is_seasoned(self, start: str) -> bool:
        dates = [date for date in self._dates(start) if date]
        if dates and (max(dates) - min(dates)).days > _NEW_PRODUCTION_DAYS:
            return True
        now = self._values.get("current_balance") or self._values.get("balance") or ()
        return any(a and b and a != b for a, b in zip(self._values.get("principal", ()), now))  # noqa: B905

    def _as_of(self) -> Dates | None:
        date = self._table.options.date
        if not date and self._has("as_of_date"):
            return self._dates("as_of_date")
        date = date or self._date_in_title()
        if date:
            self._table.notes.append(f"The tape is taken as of {date}.")
        return [date] * len(self._table.row_numbers) if date else None

    def _date_in_title(self) -> datetime.date | None:
        readings = set()
        if match := _AS_OF.search(self._table.title[:2000]):
            for order in ("day_first", "month_first"):
                with suppress(ValueError):
                    readings.add(parse_date(match[1], self._table.options.date_order or order))
        return readings.pop() if len(readings) == 1 else None

    def _needs_date(self, field: str) -> UnreadableFile:
        name = self._columns[field].name
        return UnreadableFile(
            "dates the loans, but the file does not say what day it describes:"
            f" add ?date=YYYY-MM-DD, or ?ignore={name} to do without the column",
            name,
        )

    def _count(self, target: str, start: str, until: Dates) -> None:
        firsts = self._dates(start)
        if start == "origination_date":
            firsts = [date and _first_payment(date) for date in firsts]
        self._store(target, start, firsts, until, _payments_due)

    def _count_from_today(self, target: str, field: str) -> None:
        if not (as_of := self._as_of()):
            raise self._needs_date(field)
        self._store(target, field, as_of, self._dates(field), _months_apart)

    def _store(
        self,
        target: str,
        source: str,
        starts: Dates,
        ends: Dates,
        count: Callable[[datetime.date, datetime.date], int],
    ) -> None:
        counts = [a and b and count(a, b) for a, b in zip(starts, ends, strict=True)]
        self._values[target] = counts
        self._table.notes.append(f"{target} is counted in payments, from {self._columns[source]}.")
        if target not in ("fixed_months", "months_to_reset"):  # A fixed-rate loan has no reset.
            for row, months in zip(self._table.row_numbers, counts, strict=True):
                if months is None:
                    message = f"lacks a date that {target} is counted from"
                    self._table.reject(row, self._columns[source].name, message)
