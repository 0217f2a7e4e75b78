"""Decides a file's unit of normal volatility, and refuses other kinds of volatility."""

import re
from statistics import median_low

from app.imports.headings import stated_unit
from app.imports.numbers import Number
from app.imports.report import UnreadableFile, open_question
from app.imports.table import Column, Table
from app.imports.units import RATE_UNITS, UNIT_NAMES, as_fraction, given_unit

LOGNORMAL = re.compile(r"log[\W_]?normal|black(?!rock|stone)|(?<![a-z])s?ln(?![a-z])", re.I)
_NORMAL = re.compile(r"(?<!log)(?<!log[\W_])normal|bachelier|nvol", re.I)
_DAILY = re.compile(r"daily|(?:per|/)[\W_]?d(?:ay)?\b|bps?[\W_](?:a )?day", re.I)

# Of the file's median, as fractions a year.
_LOWEST, _HIGHEST = 0.0015, 0.03
_PLAINLY_NORMAL = 0.005  # Under it, 25 bp and 0.25% look like a lognormal 25% and 0.25.
_PLAINLY_PERCENT = 0.02  # Over it, 2.5% looks like 2.5 bp a day.

_SEND_NORMAL = "send normal volatilities, such as 85 bp a year"
_ANNUALISE = "multiply daily ones by 15.87, the square root of 252"


def volatility_unit(table: Table, column: Column, numbers: list[Number], labels: list[str]) -> str:
    """The unit of the bare numbers. `labels` are the headings and words beside them."""
    says_normal = _says_normal([table.title, *labels]) or _says_normal(table.remarks)
    labels = [table.title, *labels, *table.remarks]
    marked = [number for number in numbers if number.unit]
    if marked:
        middle = median_low(as_fraction(value, str(unit)) for value, unit in marked)
        if 2 * len(marked) >= len(numbers):  # A stray one costs only its own cell.
            _check_size(middle, f"{middle * 100:.4g}% ({middle * 1e4:.4g} bp)")
    if len(marked) == len(numbers):
        table.notes.append("Volatilities are read as normal, in the unit that each cell shows.")
        return "decimal"
    size = median_low(number.value for number in numbers if not number.unit)
    if any(map(_DAILY.search, labels)) and 1 < size < _LOWEST * 1e4 and not table.options.unit:
        raise UnreadableFile(f"seems to hold basis points a day, not a year: {_ANNUALISE}")
    stated = {unit for unit in map(stated_unit, labels) if unit in RATE_UNITS}
    fitting = [u for u in RATE_UNITS if _LOWEST <= as_fraction(size, u) <= _HIGHEST]
    if unit := given_unit(table, column, RATE_UNITS):
        reason = "as ?unit says"
    elif stated:
        unit, reason = min(stated.intersection(fitting) or stated), "as the file says"
    elif fitting and fitting[0] in {number.unit for number in marked}:
        unit, reason = fitting[0], "like the other cells"
    else:
        unit = _by_size(size, fitting, says_normal)
        reason = "from their size"
    _check_size(as_fraction(size, unit), f"{size:g} (in {UNIT_NAMES[unit]}, {reason})")
    table.notes.append(f"Volatilities are read as normal, in {UNIT_NAMES[unit]} a year, {reason}.")
    return unit


def _says_normal(labels: list[str]) -> bool:
    """Refuses lognormal ones. A label that names both kinds settles nothing."""
    said = {(bool(_NORMAL.search(label)), bool(LOGNORMAL.search(label))) for label in labels}
    if (False, True) in said:
        raise UnreadableFile(f"says that it holds lognormal (Black) volatilities: {_SEND_NORMAL}")
    return (True, False) in said


def _by_size(size: float, fitting: list[str], says_normal: bool) -> str:
    found = f"has volatilities of about {size:g}"
    if not fitting:
        raise UnreadableFile(
            f"{found}, which may be lognormal (Black) or daily ones: {_SEND_NORMAL}"
            f" (0.85% or 0.0085); {_ANNUALISE}"
        )
    unit = fitting[0]
    fraction = as_fraction(size, unit)
    if fraction < _PLAINLY_NORMAL and unit != "decimal" and not says_normal:
        other = "lognormal (Black) ones"
    elif fraction > _PLAINLY_PERCENT and unit == "percent":
        other = "basis points a day"
    else:
        return unit
    raise open_question(
        f"{found}, which may be {other}, and those cannot be used. If they are normal, in"
        f" {UNIT_NAMES[unit]} a year, add ?unit={unit}",
        "unit",
        {f"normal, in {UNIT_NAMES[unit]} a year": f"unit={unit}"},
    )


def _check_size(fraction: float, written: str) -> None:
    found = f"has volatilities of about {written}"
    if fraction > _HIGHEST:
        raise UnreadableFile(
            f"{found}, too large to be normal ones. If they are lognormal (Black), {_SEND_NORMAL};"
            " if the unit is wrong, give ?unit=bp, percent or decimal"
        )
    if fraction < _LOWEST:
        raise UnreadableFile(
            f"{found}, too small to be a year's: {_ANNUALISE}; if the unit is wrong, give"
            " ?unit=bp, percent or decimal"
        )
