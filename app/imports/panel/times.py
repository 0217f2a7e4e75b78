"""A panel's dates, as months since the year 0, and its ages, in months."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from app.imports.cells import Cell
from app.imports.dates import is_date, on_firsts_of_months, read_dates
from app.imports.headings import words
from app.imports.numbers import readings, small_number
from app.imports.report import add_one_of
from app.imports.table import Column, Table
from app.imports.units import given_unit

Months = list[int | None]

_MONTHS_IN = {"months": 1, "quarters": 3, "years": 12}
_UNIT_OF = {
    word: unit
    for unit, spellings in {
        "months": "m mo mos mth mths month months mob",
        "quarters": "q qtr qtrs quarter quarters qob",
        "years": "y yr yrs year years",
    }.items()
    for word in spellings.split()
}
_AGE = re.compile(r"(?:([a-z]+)[\s_]*)?([+-]?[\d.,]+(?:e[+-]\d\d)?)[\s-]*([a-z]*)\.?")
_TITLE = re.compile(
    r"(months|quarters|years) (?:on book|since|after)|\bage (?:in )?(months|quarters|years)"
)
_OLDEST = 1000
_OLDEST_IN = {"quarters": 160, "years": 40}  # A mortgage's life.
_YEARS = range(1800, 2201)
_WHOLE = re.compile(r"(\d{4,8})[.,]0+")
_QUARTER_OF_YEAR = re.compile(r"(\d{4})(?:[.,](0+|250*|50*|750*))?")


def read_calendar(table: Table, column: Column, years_ahead: int = 1) -> Months:
    spelled = _spelled_out(column.distinct())
    column = replace(column, cells=[spelled.get(cell, cell) for cell in column.cells])
    dates = read_dates(table, column, on_firsts_of_months, years_ahead)
    return [12 * date.year + date.month - 1 if date else None for date in dates]


def holds_dates(column: Column) -> bool:
    """Under an age's heading, where no number is one."""
    cells = column.distinct()
    return bool(cells) and all(not readings(cell) and is_date(cell) for cell in cells)


def _spelled_out(cells: Sequence[Cell]) -> Mapping[Cell, str]:
    """Numbers that only their whole column shows to be dates: 2005.0 and 2005.25."""
    texts = {cell: str(cell) for cell in cells}
    quarters = {cell: _QUARTER_OF_YEAR.fullmatch(text) for cell, text in texts.items()}
    if all(quarters.values()) and any(re.search(r"[.,][27]5", text) for text in texts.values()):
        return {
            cell: f"{match[1]}Q{1 + int(4 * float(f'0.{match[2] or 0}'))}"
            for cell, match in quarters.items()
            if match
        }
    texts = {cell: _without_decimals(text) for cell, text in texts.items()}
    return {cell: text for cell, text in texts.items() if text != str(cell)}


def _without_decimals(text: str) -> str:
    if whole := _WHOLE.fullmatch(text):
        return whole[1]
    values = (number.value for number in readings(text).values() if not number.unit)
    return next((f"{value:.0f}" for value in values if value in _YEARS), text)


def parse_age(cell: Cell) -> tuple[float, str | None]:
    """The number, and its unit if the cell has one: `12`, `12 mo`, `Q4`, `Year 1`."""
    match = _AGE.fullmatch(str(cell)[:40].lower())
    if match and not (match[1] and match[3]):
        word, value = match[1] or match[3], small_number(match[2]).value
        if (not word or word in _UNIT_OF) and abs(value) < _OLDEST:
            return value, _UNIT_OF.get(word)
    raise ValueError("is not a number of months, quarters or years")


def stated_age_unit(table: Table, column: Column) -> str | None:
    """By its heading, the caller, or a title such as "Quarters on book"."""
    said = {_UNIT_OF.get(word) for word in words(column.heading)} | {column.unit}
    stated = next((unit for unit in ("quarters", "years", "months") if unit in said), None)
    titled = _TITLE.search(" ".join(words(table.title)))
    return stated or given_unit(table, column, _MONTHS_IN) or (titled and (titled[1] or titled[2]))


def read_ages(table: Table, column: Column, other_units: Sequence[str] = ()) -> Months:
    """Bare numbers are months, unless the file makes `other_units` as likely."""
    ages = table.read(column, parse_age)
    unit = stated_age_unit(table, column)
    if bare := [age[0] for age in ages if age and age[0] and not age[1]]:
        beside = {*other_units, *(age[1] for age in ages if age)}
        likely = [
            each for each, oldest in _OLDEST_IN.items() if each in beside and max(bare) <= oldest
        ]
        if likely and not unit:
            units = ["months", *likely]
            choices = {each: f"unit={each}" for each in units}
            message = f"has ages such as {max(bare):g}, which may be {' or '.join(units)}"
            table.ask(column.question(f"{message}: {add_one_of(choices)}", choices))
        if unit not in (None, "months"):
            table.notes.append(f"{column} is read as {unit}.")

    def months(cell: Cell) -> int:
        value, own_unit = parse_age(cell)
        count = value * _MONTHS_IN[own_unit or unit or "months"]
        if abs(count - round(count)) > 0.05:
            raise ValueError("is not a whole number of months")
        return round(count)

    return table.read(column, months)


def read_ages_beside(table: Table, column: Column, dated: Column, calendar: Months) -> Months:
    return read_ages(table, column, _likely_units(table, column, dated, calendar))


def _likely_units(table: Table, column: Column, dated: Column, calendar: Months) -> list[str]:
    """Ages that count 1, 2, 3 beside quarterly or yearly dates may well be quarters or years."""
    by_month = defaultdict(set)
    for month, age in zip(calendar, table.read(column, parse_age), strict=True):
        if month is not None and age:
            by_month[month].add(age[0])
    ages = sorted(set().union(*by_month.values()))
    if not any(later - earlier == 1 for earlier, later in pairwise(ages)):
        return []
    said = set(words(table.title)).union(*map(words, table.remarks))
    is_said = {
        "quarters": bool(said & {"quarters", "quarterly", "qtrs"})
        or any("q" in str(cell).lower() for cell in dated.distinct()),
        "years": bool(said & {"years", "yearly", "annual"}),
    }
    first = min(by_month)
    return [
        unit
        for unit in _OLDEST_IN
        if is_said[unit]
        or (len(by_month) > 1 and not any((month - first) % _MONTHS_IN[unit] for month in by_month))
    ]
