"""A dated series, such as an index's history or a house price index."""

import datetime
import itertools
import re
import statistics
from collections.abc import Callable

from app.imports.cells import Cell, is_blank
from app.imports.dates import is_date, read_dates
from app.imports.headings import key, stated_unit, words
from app.imports.numbers import Number, amount_reader, readings, small_number
from app.imports.options import Options
from app.imports.report import Imported, UnreadableFile, listed
from app.imports.table import Column, Header, Layout, Table, read_table
from app.imports.units import (
    RATE_UNITS,
    SLIP,
    UNIT_NAMES,
    as_fraction,
    given_unit,
    is_slip,
    numbers_in,
    open_unit,
)
from app.pricing.fields import Frozen

MAX_ROWS = 100_000

_LARGEST_FRACTION = 0.25  # US rates peaked near 22%.
_LARGEST_PERCENT = 25
_RATE_BOUNDS = (-0.1, 0.4)
_DATE_WORDS = frozenset(["date", "day", "month", "quarter", "year", "period", "time", "datum"])
_LEVEL_NAME = re.compile(r"hpi|price|level|^csush|xrn?sa$")
_RATE_NAME = re.compile(r"rate|yield|sofr|libor|cmt|cofi|^d?gs\d")
# Series that FRED publishes in percent, and to how many decimals.
_FRED_DECIMALS = {r"[DW]?GS\d+(MO|M)?|D?TB\d+(MS)?|FEDFUNDS|DFF": 2, r"SOFR\d+DAYAVG": 5}


class Observation(Frozen):
    date: datetime.date
    value: float


class SeriesImport(Imported):
    series: list[Observation]
    """Oldest first, without holidays. Rates are fractions."""


def import_series(content: bytes, options: Options) -> SeriesImport:
    layout = Layout(_find_header, "column of dates with numbers beside it", MAX_ROWS)
    table = read_table(content, options, layout)
    dates, others = _date_column(table)
    values = value_column(table, others)
    if options.date:
        table.notes.append("?date was not used: a series keeps all its dates.")
    observed = _observed(table, dates, values)
    if not observed and not table.rejected:
        raise UnreadableFile("has no values", values.name)
    if list(observed) != sorted(observed):
        table.notes.append("Rows were put in date order, oldest first.")
    series = [Observation(date=date, value=observed[date]) for date in sorted(observed)]
    return SeriesImport(series=series, **table.report())


def _is_observation(row: list[Cell]) -> bool:
    dates = (place for place, cell in enumerate(row) if is_date(cell))
    # A first "date" may be a value such as 45000.
    return any(any(map(readings, row[:at] + row[at + 1 :])) for at in itertools.islice(dates, 2))


def _find_header(rows: list[list[Cell]]) -> Header | None:
    """The last row of headings before the first observation; with none, there is no header."""
    observations = [position for position, row in enumerate(rows) if _is_observation(row)]
    if not observations:
        return None
    above = [p for p in range(observations[0]) if not any(map(is_date, rows[p][:1]))]
    named = [p for p in above if len(rows[p]) > 1 and any(map(_names_dates, rows[p]))]
    is_mostly_data = 2 * len(observations) >= len(rows)
    position = (named or above or [-1])[-1]
    return Header(position, len(observations), is_mostly_data, is_title=len(rows[position]) == 1)


def _names_dates(heading: Cell) -> bool:
    return bool(_DATE_WORDS.intersection(words(str(heading))[-1:]))


def _date_column(table: Table) -> tuple[Column, list[Column]]:
    """The dates, and the other columns."""
    named = {key(column.heading): column for column in table.columns}
    years = named.get("year") or named.get("yr")
    periods = named.get("quarter") or named.get("qtr") or named.get("month")
    if years and periods and "date" not in named:
        joint = "-" if periods is named.get("month") else "Q"
        parts = [years, periods, *filter(None, [named.get("day")])]
        cells = zip(*(part.cells for part in parts), strict=True)
        joined: list[Cell] = [joint.join(str(c).lstrip("Qq") for c in each) for each in cells]
        return Column(years.heading, joined), [c for c in table.columns if c not in parts]

    def likelihood(column: Column) -> tuple[bool, bool, int]:
        dates = [cell for cell in column.cells[:100] if is_date(cell)]
        return bool(dates), "date" in words(column.heading), sum(not readings(c) for c in dates)

    if not table.columns:
        raise UnreadableFile("leaves no column", "ignore")
    dates = max(table.columns, key=likelihood)
    return dates, [column for column in table.columns if column is not dates]


def value_column(table: Table, columns: list[Column]) -> Column:
    """The one column of numbers, or the one that the caller names."""
    chosen = set(map(key, table.options.column))
    found = [column for column in columns if key(column.heading) in chosen]
    if not chosen:
        found = [c for c in columns if any(map(readings, c.distinct()[:100]))]
        found = [c for c in found if not _counts_rows(c)] or found
        found = [column for column in found if key(column.heading) == "value"] or found
    if not found:
        raise UnreadableFile("has no column of numbers")
    if len(found) > 1:
        message = f"the values could be in any of {listed(found, 30)}: choose one with ?column="
        raise UnreadableFile(message, "column")
    if unused := [column for column in columns if column not in found and column.distinct()]:
        table.notes.append(f"Values are from {found[0]}. Columns not used: {listed(unused, 30)}.")
    return found[0]


def _counts_rows(column: Column) -> bool:
    counts = (list(map(str, range(first, first + len(column.cells)))) for first in (0, 1))
    return any(column.cells == count for count in counts)


def _observed(table: Table, dates: Column, values: Column) -> dict[datetime.date, float]:
    values.cells = ["" if cell == "#N/A" else cell for cell in values.cells]  # FRED's, in xlsx.
    days, numbers = read_dates(table, dates), table.read(values, _value_reader(table, values))
    first: dict[datetime.date, tuple[int, float]] = {}
    for row, day, number, cell in zip(table.row_numbers, days, numbers, values.cells, strict=True):
        if row in table.rejected:
            continue
        if is_blank(cell) or number is None:
            table.note_row(row, "skipped for having no value, as on a holiday.")
        elif day is None:
            table.reject(row, dates.name, "is empty")
        elif (earlier := first.setdefault(day, (row, number)))[1] != number:
            for one, other in ((row, earlier[0]), (earlier[0], row)):
                table.reject(one, dates.name, f"{day} has a different value in row {other}")
        elif earlier[0] != row:
            table.note_row(row, "skipped as a repeat of an earlier row.")
    in_order = [first[day] for day in sorted(first)]
    for (_, before), (row, number), (_, after) in zip(
        in_order, in_order[1:], in_order[2:], strict=False
    ):
        if is_slip(before, number, after):
            table.reject(row, values.name, SLIP)
    return {day: number for day, (row, number) in first.items() if row not in table.rejected}


def _value_reader(table: Table, column: Column) -> Callable[[Cell], float]:
    unit, reason = _unit(table, column, list(numbers_in(column.cells)))
    table.notes.append(f"{column} is read as {UNIT_NAMES[unit]}, {reason}.")
    if unit == "level":
        amount = amount_reader(table, column, is_level=True)

        def level(cell: Cell) -> float:
            if amount(cell).unit:
                raise ValueError("is a rate, in a column of levels")
            return amount(cell).value

        return level

    def rate(cell: Cell) -> float:
        value, own_unit = small_number(cell)
        fraction = as_fraction(value, own_unit or unit)
        if not _RATE_BOUNDS[0] <= fraction <= _RATE_BOUNDS[1]:
            raise ValueError(f"is no market rate when read as {UNIT_NAMES[own_unit or unit]}")
        return fraction

    return rate


def _unit(table: Table, column: Column, numbers: list[Number]) -> tuple[str, str]:
    if given := given_unit(table, column, [*RATE_UNITS, "level"]):
        return given, "as ?unit says"
    marked = [number.unit for number in numbers if number.unit]
    if len(marked) * 2 > len(numbers):
        return statistics.mode(marked), "as its cells say"
    if column.unit in RATE_UNITS:
        return column.unit, "as its heading says"
    name = key(column.heading)
    if _LEVEL_NAME.search(name) and not _RATE_NAME.search(name):
        return "level", "as its heading suggests (else add ?unit=percent)"
    sizes = sorted(abs(number.value) for number in numbers if not number.unit) or [0.0]
    large = sizes[len(sizes) * 9 // 10 - (len(sizes) > 2)]  # One mistyped value decides nothing.
    if large > _LARGEST_PERCENT:
        if _RATE_NAME.search(name):
            raise open_unit(column, large, ["bp", "level"], alone=False)
        return "level", "from the size of its values"
    for pattern, decimals in _FRED_DECIMALS.items():
        if re.fullmatch(pattern, column.heading.upper()) and all(
            round(s, decimals) == s for s in sizes
        ):
            return "percent", "as FRED publishes it"
    if large > _LARGEST_FRACTION:
        return "percent", "from the size of its values (else add ?unit=level)"
    if stated_unit(table.title) == "percent":
        return "percent", "as the title says"
    raise open_unit(column, sizes[-1], ["percent", "decimal"], alone=False)
