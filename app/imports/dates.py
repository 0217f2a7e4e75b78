"""Dates in their usual spellings. Day or month first is decided for a whole column."""

import calendar
import datetime
import itertools
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from app.imports.cells import Cell, is_blank
from app.imports.headings import words
from app.imports.options import DateOrder
from app.imports.report import UnreadableFile, add_one_of, listed, open_question, quoted
from app.imports.table import Column, Table
from app.imports.units import given_unit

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
_TIME = re.compile(
    r"(?:t|,?\s+)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?\s*(?:z|utc|gmt|[+-]\d\d:?\d\d)?$"
)
_ORNAMENT = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\bof\b")
_RUN_TOGETHER = re.compile(r"(\d\d?)(\d\d)((?:19|20)\d\d)$")  # 03012024
_NUMERIC_DATE = re.compile(rf"\D*\d\d?[ ./-]+\d\d?[ ./-]+\d\d|{_RUN_TOGETHER.pattern}")
_MONTH_AND_YEAR = re.compile(r"(0?[1-9]|1[0-2])(19[7-9]\d|20\d\d)(?:\.0+)?")  # 032024
_BARE_NUMBER = re.compile(r"[\d,]+(?:\.\d*)?|\d\d(?:[.\s]\d{3}){2}")
_DATE_WORDS = frozenset(
    [
        "date",
        "dates",
        "day",
        "week",
        "month",
        "quarter",
        "qtr",
        "year",
        "yr",
        "period",
        "time",
        "datum",
        "fecha",
        "as",
        "asof",
        "timestamp",
        "yyyymm",
        "yyyymmdd",
        "yearmonth",
        "jahr",
        "monat",
    ]
)
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_YEARS = range(1800, 2201)


def parse_date(cell: Cell, order: DateOrder = "month_first", years_ahead: int = 1) -> datetime.date:
    """A month, quarter or year stands for its first day."""
    if isinstance(cell, datetime.date):
        return cell
    text = unicodedata.normalize("NFKC", str(cell)[:60]).lower()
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


def is_written_date(cell: Cell) -> bool:
    """A date wherever it stands. A bare number is one only under a date's heading."""
    return not _BARE_NUMBER.fullmatch(str(cell)) and is_date(cell)


def names_dates(heading: Cell) -> bool:
    said = words(str(heading))
    is_figure = any(word[0].isdigit() or word == "per" for word in said)  # As in "30 Year".
    return "date" in said or (
        not is_figure and bool(_DATE_WORDS.intersection(said[:1] + said[-1:]))
    )


def holds_dates(column: Column) -> bool:
    cells = [cell for cell in column.cells[:100] if not is_blank(cell)]
    if any(map(is_written_date, cells)):
        return True
    if names_dates(column.heading):
        return any(map(is_date, cells))
    # No amount or level is written as 20240301 in every row.
    return bool(cells) and all(re.fullmatch(r"\d{8}", str(c)) and is_date(c) for c in cells)


def _from_text(text: str, order: DateOrder, years_ahead: int) -> datetime.date:
    text = re.sub(r"^(\d+)\.0+$", r"\1", text)  # An export may write any number as a float.
    text = re.sub(r"^(\d\d)([,.\s])(\d{3})\2(\d{3})$", r"\1\3\4", text)  # Or group its digits.
    if len(text) == 6 and (match := _MONTH_AND_YEAR.fullmatch(text)):
        return datetime.date(int(match[2]), int(match[1]), 1)
    if match := _RUN_TOGETHER.fullmatch(text):
        text = "/".join(match.groups())
    if re.fullmatch(r"\d{5}(\.\d+)?", text):  # A spreadsheet's count of days.
        return _SERIAL_ZERO + datetime.timedelta(int(text[:5]))
    if re.fullmatch(r"\d{4}(\d\d){0,2}", text):
        return datetime.date(int(text[:4]), int(text[4:6] or 1), int(text[6:] or 1))
    if re.search(r"[^\w\s,./:'-]|^\d{4}[.,]\d$", text):  # 1990.1 may be January or October.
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
        case [y, month, day] if order == "year_first" and len(day) < 3:
            return datetime.date(year(y), _month(month), int(day))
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
    column = _with_leading_zeros(table, column)
    numeric = _numeric_dates(column)
    order = table.options.date_order or _order(table, column, numeric, tie_break)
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


def _with_leading_zeros(table: Table, column: Column) -> Column:
    """A spreadsheet makes 32024 of March 2024, which is also its count of days for 1987."""
    cells = list(map(str, column.distinct()))
    numbers = [cell.partition(".")[0] for cell in cells if _BARE_NUMBER.fullmatch(cell)]
    short = [number for number in numbers if len(number) == 5]
    if not short or not all(map(_MONTH_AND_YEAR.fullmatch, short)):
        return column
    unit = given_unit(table, column, ("months", "days"))
    months = {number[:-4] for number in numbers if _MONTH_AND_YEAR.fullmatch(number)}
    if unit == "days" or (not unit and len(months) == 1 and len(short) > 12):
        return column
    if not unit and len(months) == 1 and not table.published:
        choices = {"a month and a year": "months", "a spreadsheet's count of days": "days"}
        given = {label: f"unit={column.name}:{each}" for label, each in choices.items()}
        message = f"has {short[0]}, which may be {' or '.join(given)}: {add_one_of(given)}"
        table.ask(column.question(message, given))
    padded = {n + end: f"0{n}" for n in short for end in ("", ".0")}
    return replace(column, cells=[padded.get(str(cell), cell) for cell in column.cells])


def _numeric_dates(column: Column) -> list[str]:
    texts = (cell for cell in column.distinct() if isinstance(cell, str))
    return [text for text in texts if _NUMERIC_DATE.match(text[:60])]


def _read_as(order: DateOrder, cells: list[str]) -> Dates:
    dates = []
    for cell in cells:
        with suppress(ValueError):
            dates.append(parse_date(cell, order))
    return dates


def _order(table: Table, column: Column, cells: list[str], tie_break: TieBreak) -> DateOrder:
    readings = {order: _read_as(order, cells) for order in _ORDERS}
    if _may_be_year_first(cells, max(readings.values(), key=len)):
        return _ask_order(table, column, cells[0], "year_first", "day_first", "month_first")
    if readings["month_first"] == readings["day_first"]:
        return "month_first"
    elsewhere = (c for other in table.columns if other is not column for c in _numeric_dates(other))
    decided = _reads_more(readings)
    if not decided:
        sample = list(itertools.islice(elsewhere, 1000))
        decided = _reads_more({order: _read_as(order, sample) for order in _ORDERS})
    if not decided and all(re.match(r"\d+\.", cell) for cell in cells):
        decided = "day_first"  # As wherever dates are written with dots.
    # Over several years, the other reading would be the first few days of each January.
    if not decided and len({date.year for date in readings["day_first"]}) > 1:
        decided = on_firsts_of_months(readings)
    decided = decided or tie_break(readings)
    if not decided and table.published:
        decided = table.published.date_order
    return decided or _ask_order(table, column, cells[0], "day_first", "month_first")


def _reads_more(readings: dict[DateOrder, Dates]) -> DateOrder | None:
    if len(readings["month_first"]) == len(readings["day_first"]):
        return None
    return max(_ORDERS, key=lambda order: len(readings[order]))


def _may_be_year_first(cells: list[str], dates: Dates) -> bool:
    """24-01-02 and 24-01-03 are more likely a day apart than a year."""
    if dates and all(re.fullmatch(r"\d\d\W\d\d\W\d\d", cell) for cell in cells):
        other = _read_as("year_first", cells)
        return len(other) >= len(dates) and max(other) - min(other) < max(dates) - min(dates)
    return False


def _ask_order(table: Table, column: Column, example: str, *orders: DateOrder) -> DateOrder:
    readings = " or ".join(orders).replace("_", " ")
    choices = " or ".join(f"?date_order={order}" for order in orders)
    message = f"has dates such as {quoted(example)}, which may be {readings}: add {choices}"
    table.ask(column.question(message, {o.replace("_", " "): f"date_order={o}" for o in orders}))
    return orders[0]


def on_firsts_of_months(readings: dict[DateOrder, Dates]) -> DateOrder | None:
    firsts = (order for order, dates in readings.items() if all(d.day == 1 for d in dates))
    return next(firsts, None)


def on_business_days(readings: dict[DateOrder, Dates]) -> DateOrder | None:
    """Markets publish nothing at weekends."""
    possible = [
        order
        for order, dates in readings.items()
        if all(date.weekday() < calendar.SATURDAY for date in dates)
    ]
    return possible[0] if len(possible) == 1 else None


def holds_maturities(dates: Column, tenors: Column) -> bool:
    """A date for each tenor says when it ends, and not which day's curve it is on."""
    pairs = set(zip(dates.cells, tenors.cells, strict=True))
    return 1 < len(pairs) == len(set(dates.cells)) == len(set(tenors.cells))


def as_of_today() -> dict[str, str]:
    """The one choice that can be offered for a file that does not say its own date."""
    return {"The file describes today": f"date={datetime.date.today()}"}


def missing_day(day: datetime.date, days: set[datetime.date], whole: str) -> UnreadableFile:
    nearest = sorted(sorted(days, key=lambda other: abs(other - day))[:2])
    message = f"the file has no {whole} for {day}. It runs from {min(days)} to {max(days)}"
    choices = {str(other): f"date={other}" for other in nearest}
    return open_question(f"{message}; nearest: {listed(nearest)}", "date", choices)


def keep_one_day(
    table: Table,
    column: Column,
    values: list[Column],
    tie_break: TieBreak = on_business_days,
    *,
    whole: str = "curve",
    figure: str = "yield",
) -> datetime.date:
    """Keeps the rows of the day asked for, or else of the latest that has values."""
    dates = read_dates(table, column, tie_break)
    days = set()
    for position, date in enumerate(dates):
        if not all(is_blank(each.cells[position]) for each in values):
            if date:
                days.add(date)
            else:
                table.reject(table.row_numbers[position], column.name, "is empty")
    if not days:
        raise UnreadableFile(f"has no date with a {figure} beside it", column.name)
    day = table.options.date or max(days)
    if day not in days:
        raise missing_day(day, days, whole)
    table.keep([position for position, date in enumerate(dates) if date == day])
    is_latest = len(days) > 1 and not table.options.date
    why = f", the latest of {len(days):,} days; ?date= picks another" if is_latest else ""
    table.notes.append(f"The {whole} is that of {day}{why}.")
    return day
