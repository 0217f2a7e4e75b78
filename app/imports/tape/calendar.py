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


def _payments_since_origination(originated: datetime.date, by: datetime.date) -> int:
    """By US custom they fall on the first, after a whole month; else on the loan's own day."""
    if by.day == originated.day:
        return max(_months_apart(originated, by), 0)
    first = add_months(originated.replace(day=1), 1 if originated.day == 1 else 2)
    return _payments_due(first, by)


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
            if not (as_of := self._as_of()):
                raise self._needs_date("next_reset_date")
            resets = self._dates("next_reset_date")
            self._store("months_to_reset", "next_reset_date", as_of, resets, _months_apart)

    def _has(self, field: str) -> bool:
        return field in self._columns or any(self._values.get(field, ()))

    def _dates(self, field: str) -> Dates:
        if field not in self.read:
            self.read[field] = read_column(self._table, field, self._columns[field])
        return self.read[field]

    def _add_age(self, start: str | None) -> None:
        by_maturity = self._has("maturity_date") and not self._has("remaining_months")
        if not (source := start or ("maturity_date" if by_maturity else None)):
            return
        if not (as_of := self._as_of()):
            if self._is_seasoned(source):
                raise self._needs_date(source)
            self._table.notes.append(
                f"The loans are taken as new: {self._columns[source]} could change a price, but"
                " gives no age without the tape's own date. Add ?date=YYYY-MM-DD to age them."
            )
        elif start:
            self._count("age_months", start, as_of)
        else:
            self._store("remaining_months", source, as_of, self._dates(source), _months_apart)

    def _is_seasoned(self, source: str) -> bool:
        """Whether the loans cannot all be new: they began far apart, or have been paid down."""
        starts = self._dates(source)
        if source == "maturity_date":
            if not self._has("term_months"):
                return True
            loans = zip(starts, self._values["term_months"], strict=True)
            starts = [add_months(end, -term) for end, term in loans if end and term]
        dates = [date for date in starts if date]
        if dates and (max(dates) - min(dates)).days > _NEW_PRODUCTION_DAYS:
            return True
        balances = (self._values.get(name, ()) for name in ("principal", "current_balance"))
        return any(then and now and then != now for then, now in zip(*balances, strict=False))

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
        count = _payments_since_origination if start == "origination_date" else _payments_due
        self._store(target, start, self._dates(start), until, count)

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
