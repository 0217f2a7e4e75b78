"""Where each row stands: its segment, vintage, age and reset."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from app.imports.dates import is_written_date
from app.imports.headings import key
from app.imports.panel.times import (
    Months,
    read_ages,
    read_ages_beside,
    read_calendar,
    stated_age_unit,
)
from app.imports.report import add_one_of, quoted
from app.imports.table import Column, Table
from app.imports.units import Usual, read_rates

Columns = Mapping[str, Column]

_USUAL_SHOCK = Usual(0.03, 2.99, may_be_tiny=True)


class Place(NamedTuple):
    segment: str | None
    vintage: int | None
    """In months since the year 0."""
    age_months: int | None
    reset_age_months: int | None
    reset_shock: float | None


def read_places(table: Table, columns: Columns) -> list[Place]:
    vintages, ages = _vintages_and_ages(table, columns)
    resets, shocks = read_resets(table, columns, vintages)
    places = map(Place, read_segments(table, columns), vintages, ages, resets, shocks)
    return list(places)


def read_segments(table: Table, columns: Columns) -> list[str | None]:
    """An empty one among others is rejected later, not pooled under the default."""
    column = columns.get("segment")
    if column and any(column.cells):
        return list(map(str, column.cells))
    return [None] * len(table.row_numbers)


def _vintages_and_ages(table: Table, columns: Columns) -> tuple[Months, Months]:
    """From two of vintage, age and date."""
    if "age_months" not in columns:
        vintages = read_calendar(table, columns["vintage"])
        return vintages, differences(read_dates_of(table, columns["date"]), vintages)
    column = columns["age_months"]
    if "vintage" in columns:
        vintages = read_calendar(table, columns["vintage"])
        return vintages, read_ages_beside(table, column, columns["vintage"], vintages)
    dates = read_dates_of(table, columns["date"])
    ages = read_ages_beside(table, column, columns["date"], dates)
    return differences(dates, ages), ages


def read_dates_of(table: Table, column: Column) -> Months:
    """`Month` and `Period` head ages as often as dates."""
    if column.distinct() and all(re.fullmatch(r"\d{1,3}", str(c)) for c in column.distinct()):
        message = f"has numbers such as {quoted(column.distinct()[0])}, and no dates: if they are"
        given = f"column={column.name}:age_months"
        raise column.question(f"{message} ages, add ?{given}", {"age_months": given})
    return read_calendar(table, column)


def differences(later: Months, earlier: Months) -> Months:
    pairs = zip(later, earlier, strict=True)
    return [None if one is None or other is None else one - other for one, other in pairs]


def read_resets(
    table: Table, columns: Columns, vintages: Months
) -> tuple[Months, list[float | None]]:
    """The age at the first reset, and its shock."""
    ages: Months = [None] * len(vintages)
    shocks: list[float | None] = [None] * len(vintages)
    if column := columns.get("reset_age_months"):
        age_unit = "age_months" in columns and stated_age_unit(table, columns["age_months"])
        ages = read_ages(table, column, [age_unit] if age_unit in ("quarters", "years") else [])
    elif column := columns.get("reset_date"):
        ages = differences(read_calendar(table, column, years_ahead=40), vintages)
    else:
        _ask_about_unread_reset(table)
    if column := columns.get("reset_shock"):
        shocks = read_rates(table, column, _USUAL_SHOCK)
    return ages, shocks


def _ask_about_unread_reset(table: Table) -> None:
    """Or ARMs would pass for fixed-rate loans."""
    for column in table.unread:
        if "reset" in key(column.heading):
            field = "reset_date" if any(map(is_written_date, column.cells)) else "reset_age_months"
            fields = dict.fromkeys([field, "reset_age_months", "reset_date"])
            choices = {each: f"column={column.name}:{each}" for each in fields}
            choices["Leave it out"] = f"ignore={column.name}"
            message = f"may say when the loans reset: {add_one_of(choices)}"
            table.ask(column.question(message, choices))
