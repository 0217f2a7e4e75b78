"""Dates in their usual spellings. Day or month first is decided for a whole column."""

import calendar
import datetime
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from app.imports.cells import Cell
from app.imports.options import DateOrder
from app.imports.report import UnreadableFile, quoted
from app.imports.table import Column, Table

Dates = list[datetime.date]
TieBreak = Callable[[dict[DateOrder, Dates]], DateOrder | None]

_ORDERS: tuple[DateOrder, ...] = ("month_first", "day_first")
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3])
} | {"sept": 9}
_TIME = re.compile(r"(?:t|,?\s+)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|gmt|[+-]\d\d:?\d\d)?$")  # fmt: skip  # noqa: E501
_ORNAMENT = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\bof\b")
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_YEARS = range(1800, 2201)


def parse_date(cell: Cell, order: DateOrder = "month_first", years_ahead: int = 1) -> datetime.date:
    """A month, quarter or year stands for its first day."""
    if isinstance(cell, datetime.date):
        return cell
    text = str(cell).lower()
    with suppress(ValueError, OverflowError):
        if len(text) < 60:
            date = _from_text(_ORNAMENT.sub("", _TIME.sub("", text)), order, years_ahead)
            if date.year in _YEARS:
                return date
    raise ValueError("is not a date")


def is_date(cell: Cell) -> bool:
    for order in _ORDERS:
        with suppress(ValueError):
            return bool(parse_date(cell, order))
    return False


def _from_text(text: str, order: DateOrder, years_ahead: int) -> datetime.date:
    if re.fullmatch(r"\d{5}(\.\d+)?", text):  # A spreadsheet's count of days.
        return _SERIAL_ZERO + datetime.timedelta(int(text[:5]))
    if re.fullmatch(r"\d{4}(\d\d){0,2}", text):
        return datetime.date(int(text[:4]), int(text[4:6] or 1), int(text[6:] or 1))
    if re.search(r"[^\w\s,./:'-]", text):
        raise ValueError
    year = partial(_full_year, years_ahead=years_ahead)
    match re.findall(r"\d+|[^\W\d]+", text):
        case [y, "q", quarter] if len(y) > 1:
            return datetime.date(year(y), 3 * int(quarter) - 2, 1)
        case ["q", quarter, y] | [quarter, "q", y]:
            return datetime.date(year(y), 3 * int(quarter) - 2, 1)
        case [y, "m", month] | [y, month] if len(y) == 4 and y.isdigit():
            return datetime.date(int(y), _month(month), 1)
        case [month, y] if month in MONTHS or len(y) == 4:
            return datetime.date(year(y), _month(month), 1)
        case [y, month, day] if len(y) == 4 and y.isdigit():
            return datetime.date(int(y), _month(month), int(day))
        case [first, second, y]:
            is_day_first = second in MONTHS or (first not in MONTHS and order == "day_first")
            day, month = (first, second) if is_day_first else (second, first)
            return datetime.date(year(y), _month(month), int(day))
    raise ValueError


def _month(text: str) -> int:
    return MONTHS.get(text) or int(text)


def _full_year(text: str, years_ahead: int) -> int:
    if len(text) != 2:
        return int(text)
    latest = datetime.date.today().year + years_ahead
    return latest - (latest - int(text)) % 100


def read_dates(
    table: Table, column: Column, tie_break: TieBreak = lambda _: None, years_ahead: int = 1
) -> list[datetime.date | None]:
    numeric = [
        cell
        for cell in column.distinct()
        if isinstance(cell, str) and re.match(r"\D*\d\d?[ ./-]+\d\d?[ ./-]+\d\d", cell[:60])
    ]
    order = table.options.date_order or _order(column, numeric, tie_break)
    if numeric:
        table.notes.append(f"{column} is read {order.replace('_', ' ')}.")
    if any(re.fullmatch(r"\d\d?\W\w+\W\d\d|[A-Za-z]+\W\d\d", str(c)) for c in column.cells[:20]):
        latest = datetime.date.today().year + years_ahead
        table.notes.append(f"{column} has two-digit years, read as {latest - 99} to {latest}.")

    def date(cell: Cell) -> datetime.date:
        try:
            return parse_date(cell, order, years_ahead)
        except ValueError:
            if is_date(cell):
                raise ValueError(f"is not {order.replace('_', ' ')}, as the column is") from None
            raise

    return table.read(column, date)


def _order(column: Column, cells: list[str], tie_break: TieBreak) -> DateOrder:
    readings: dict[DateOrder, Dates] = {order: [] for order in _ORDERS}
    for order, dates in readings.items():
        for cell in cells:
            with suppress(ValueError):
                dates.append(parse_date(cell, order))
    month_first, day_first = readings.values()
    if len(month_first) != len(day_first) or month_first == day_first:
        return max(_ORDERS, key=lambda order: len(readings[order]))
    if all(re.match(r"\d+\.", cell) for cell in cells):
        return "day_first"  # No country writes the month first with dots.
    if decided := _monthly_order(readings) or tie_break(readings):
        return decided
    raise UnreadableFile(
        f"has dates such as {quoted(cells[0])}, which may be day first or month first:"
        " add ?date_order=day_first or ?date_order=month_first",
        column.name,
    )


def _monthly_order(readings: dict[DateOrder, Dates]) -> DateOrder | None:
    """Firsts of the month over several years, rather than only the first days of each January."""
    for order, dates in readings.items():
        if all(date.day == 1 for date in dates) and len({date.year for date in dates}) > 1:
            return order
    return None


def on_business_days(readings: dict[DateOrder, Dates]) -> DateOrder | None:
    """Markets publish nothing at weekends."""
    possible = [
        order
        for order, dates in readings.items()
        if all(date.weekday() < calendar.SATURDAY for date in dates)
    ]
    return possible[0] if len(possible) == 1 else None
