"""Decides, for a whole column, what its bare numbers are: percent or fraction, years or months."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from app.imports.cells import Cell
from app.imports.headings import key
from app.imports.numbers import Number, shifted, small_number
from app.imports.report import UnreadableFile
from app.imports.table import Column, Table

RATE_UNITS = {"percent": -2, "decimal": 0, "bp": -4}
SLIP = "is a hundredth of the rates on either side: is it a fraction among percentages?"
UNIT_NAMES = {
    "percent": "percent",
    "decimal": "decimal fractions",
    "bp": "basis points",
    "level": "levels",
    "years": "years",
    "quarters": "quarters",
    "months": "months",
}
_PERIOD = re.compile(r"(.*?)[\s-]*(?:(y|yrs?|years?)|m|mos?|mths?|months?)\.?", re.IGNORECASE)
_FREQUENCIES = {"monthly": 1, "quarterly": 3, "semiannual": 6, "semiannually": 6, "halfyearly": 6}
_FREQUENCIES |= {"annual": 12, "annually": 12, "yearly": 12}


class Usual(NamedTuple):
    """The sizes, as fractions, that a kind of rate has in practice."""

    low: float
    high: float
    may_be_bp: bool = False
    may_be_tiny: bool = False

    def units_for(self, value: float) -> list[str]:
        units = ["percent", "decimal", *["bp"] * self.may_be_bp]
        return [unit for unit in units if self.low <= abs(as_fraction(value, unit)) <= self.high]


class UsualPeriod(NamedTuple):
    """The bare numbers that, for a kind of period, would be usual as years and as months."""

    years: Collection[float]
    months: Collection[float]


def as_fraction(value: float, unit: str) -> float:
    return shifted(value, RATE_UNITS[unit])


def given_unit(table: Table, column: Column, among: Collection[str]) -> str | None:
    """What the caller said of this column, or else of all of them."""
    units = _units_said(table, among)
    return units.get(key(column.name)) or units.get("")


def _units_said(table: Table, among: Collection[str]) -> dict[str, str]:
    said = (given.rpartition(":") for given in table.options.unit)
    return {key(heading): unit for heading, _, unit in said if unit in among}


def open_unit(
    column: Column, example: float, units: Sequence[str], alone: bool = True
) -> UnreadableFile:
    names = " or ".join(UNIT_NAMES[unit] for unit in units)
    choices = " or ".join(f"?unit={unit}" for unit in units)
    scope = f" (for this column alone, ?unit={column.name}:{units[0]})" if alone else ""
    message = f"has values such as {example:g}, which may be {names}: add {choices}{scope}"
    named = f"{column.name}:" * alone
    return column.question(message, {UNIT_NAMES[unit]: f"unit={named}{unit}" for unit in units})


def numbers_in(cells: Iterable[Cell]) -> Counter[Number]:
    numbers: Counter[Number] = Counter()
    for cell, count in Counter(cells).items():
        with suppress(ValueError):
            numbers[small_number(cell)] += count
    return numbers


def read_rates(table: Table, column: Column, usual: Usual) -> list[float | None]:
    numbers = numbers_in(column.cells)
    bare = Counter({n.value: count for n, count in numbers.items() if n.value and not n.unit})
    marked = sorted({number.unit for number in numbers if number.unit})
    given = given_unit(table, column, RATE_UNITS)
    unit = "decimal"
    if bare:
        unit, reason = _rate_unit(table, column, bare, usual, marked)
        table.notes.append(f"{column} is read as {UNIT_NAMES[unit]}, {reason}.")
    elif marked:
        names = " and ".join(UNIT_NAMES[each] for each in marked)
        table.notes.append(f"{column} is read as {names}, as its cells say.")

    def rate(cell: Cell) -> float:
        value, own_unit = small_number(cell)
        fraction = as_fraction(value, own_unit or unit)
        # Too large a rate fails validation, but 0.065 among percentages would pass as 0.065%.
        is_tiny = abs(fraction) < usual.low and not usual.may_be_tiny
        if is_tiny and not own_unit and unit != given and usual.units_for(value):
            raise ValueError(f"is out of scale with a column of {UNIT_NAMES[unit]}: add a % sign")
        return fraction

    return table.read(column, rate)


def _rate_unit(
    table: Table, column: Column, bare: Counter[float], usual: Usual, marked: list[str]
) -> tuple[str, str]:
    given = given_unit(table, column, RATE_UNITS)
    is_named = key(column.name) in _units_said(table, RATE_UNITS)
    votes: Counter[str] = Counter()
    for value, count in bare.items():
        votes.update(dict.fromkeys(usual.units_for(value), count))
    best = [unit for unit in RATE_UNITS if votes[unit] == max(votes.values(), default=0)]
    largest = max(bare, key=abs)
    stated = column.unit
    # A unit for all columns gives way to one column's own heading, and to plain basis points.
    if given and (is_named or not (stated in best or best == ["bp"])):
        doubt = "" if given in best else ", though its values are unusual in that unit"
        return given, f"as ?unit says{doubt}"
    if stated in best:
        return stated, "as its heading says"
    if stated in RATE_UNITS:
        table.ask(open_unit(column, largest, [stated, best[0]]))
        return best[0], "for now"
    if len(marked) == 1 and marked[0] in best:
        return marked[0], "like its other cells"
    if len(best) == 1 or ("percent" in best and abs(largest) >= 0.4):
        return best[0], "from the size of its values"
    table.ask(open_unit(column, largest, best[:2]))
    return best[0], "for now"


def is_slip(before: float, rate: float, after: float) -> bool:
    """Whether a rate is a hundredth of both its neighbours: a fraction among percentages."""
    return all(other > 0.005 and 0.007 < rate / other < 0.014 for other in (before, after))


def period_in(cell: Cell) -> Number:
    if months := _FREQUENCIES.get(key(str(cell))):
        return Number(months, "months")
    match = _PERIOD.fullmatch(cell) if isinstance(cell, str) and len(cell) < 40 else None
    value, unit = small_number(match[1] if match else cell)
    if unit or not 0 <= value < 10_000:
        raise ValueError("is not a number of months or years")
    return Number(value, ("years" if match[2] else "months") if match else None)


def read_months(table: Table, column: Column, usual: UsualPeriod | None) -> list[int | None]:
    """With no `usual`, a bare number is months unless the heading or the caller says years."""
    periods = table.read(column, period_in)
    counts = Counter(periods).items()
    bare = Counter({each.value: n for each, n in counts if each and each.value and not each.unit})
    stated = column.unit
    unit = (
        stated if stated in ("years", "months") else given_unit(table, column, ("years", "months"))
    )
    is_inferred = unit is None
    if is_inferred and usual and bare:
        as_years, as_months = (sum(bare[value] for value in sizes) for sizes in usual)
        if as_years and as_years == as_months and max(bare) in usual.years:
            table.ask(open_unit(column, max(bare), ["years", "months"]))
        unit = "years" if as_years > as_months else "months"
    if bare and ((is_inferred and usual) or unit == "years"):
        table.notes.append(f"{column} is read as {unit or 'months'}.")

    def months(cell: Cell) -> int:
        value, own_unit = period_in(cell)
        is_doubtful = is_inferred and unit == "months" and not own_unit
        if is_doubtful and usual and value in usual.years and value not in usual.months:
            raise ValueError("looks like years in a column of months: write the unit after it")
        count = value * 12 if (own_unit or unit) == "years" else value
        if abs(count - round(count)) > 0.05:
            raise ValueError("is not a whole number of months")
        return round(count)

    return table.read(column, months)
