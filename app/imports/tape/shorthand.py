"""Products ("5/1 ARM") and caps ("2/1/5") on a tape, even where a spreadsheet made them dates."""

import datetime
import re
from contextlib import suppress
from typing import NamedTuple, get_args

from app.imports.cells import Cell
from app.imports.dates import MONTHS
from app.imports.report import listed, quoted
from app.imports.table import Column, Table
from app.pricing.loans.shorthand import Product

_STANDARD = get_args(Product)
_HYBRID = re.compile(r"(?<![\d/.])(\d\d?) ?(?:yr?)? ?[/_-] ?(\d\d?)(?![\d/.])")
_ADJUSTABLE = re.compile(r"(?<![a-z])arms?(?![a-z])|adjust|variable|float|hybrid|sofr|libor|cmt")
_FIXED = re.compile(r"fixed|(?<![a-z])(frm|fix|fxd)(?![a-z])")
_INTEREST_ONLY = re.compile(r"(?<![a-z])i/?o(?![a-z])|interest.only")
_YEARS = re.compile(r"(?<![\d/])(10|15|20|25|30|40)(?![\d/])")
_TERM_ALONE = re.compile(r"(?:[a-z ]+ )?(10|15|20|25|30|40)[ -]?(?:yr?|year)s?(?: [a-z ]+)?")
_FIXED_YEARS = re.compile(r"(?<![\d/.])([2-7]|10)[ -]?(?:yr?|year)s?(?![a-z])")
_RESET_MONTHS = re.compile(r"(?<![\d/.])([136])[ -]?(?:mo?|mth|month)s?(?![a-z])")
_POINTS = r"(\d\d?(?:[.,]\d{1,4})?) ?%?"
_CAPS = re.compile(rf"{_POINTS} ?[/|:-] ?{_POINTS}(?: ?[/|:-] ?{_POINTS})?(?: caps?)?")
_CAPS_IN_NAME = re.compile(r"(?<![\d/.])\d/\d/\d\d?(?![\d/.])")
_LARGEST_LIFE_CAP = 15


class Description(NamedTuple):
    """What a product's name says of a loan."""

    is_fixed: bool | None = None
    product: str | None = None
    fixed_months: int | None = None
    reset_months: int | None = None
    term_months: int | None = None
    caps: str | None = None
    is_interest_only: bool = False


def read_products(table: Table, column: Column) -> list[Description | None]:
    descriptions = table.read(column, _description)
    _note_dates(table, column, [cell for cell in column.distinct() if _day_and_month(cell)])
    pairs = dict(zip(column.cells, descriptions, strict=True))
    if silent := [quoted(cell) for cell, said in pairs.items() if said == Description()]:
        table.notes.append(
            f"In {column}, these name no product and were not used: {listed(silent)}."
        )
    if standard := sorted({said.product for said in descriptions if said and said.product}):
        table.notes.append(
            f"{listed(standard, 9)}: the standard product's index, look-back and rounding (and a"
            " 6-month product's caps and floor) apply wherever the tape gives none."
        )
    return descriptions


def _description(cell: Cell) -> Description:
    if numbers := _day_and_month(cell):
        return _product_from_date(*numbers)
    text = str(cell).lower()[:200]
    if "balloon" in text:
        raise ValueError("is a balloon loan, which cannot be priced")
    caps = _CAPS_IN_NAME.search(text)
    is_interest_only = bool(_INTEREST_ONLY.search(text))
    return _kind(text)._replace(caps=caps and caps[0], is_interest_only=is_interest_only)


def _kind(text: str) -> Description:
    is_adjustable = bool(_ADJUSTABLE.search(text))
    if _FIXED.search(text) and not is_adjustable:
        years = [] if _INTEREST_ONLY.search(text) else _YEARS.findall(text)
        return Description(True, term_months=12 * int(years[0]) if len(years) == 1 else None)
    hybrid = _HYBRID.search(text)
    if hybrid and (is_adjustable or "/" in hybrid[0] or hybrid[0] == text):  # Not "2-4 units".
        return _hybrid(*map(int, hybrid.groups()))
    return _by_periods(text, is_adjustable)


def _by_periods(text: str, is_adjustable: bool) -> Description:
    """A term ("15 Yr"), a fixed period ("7 Yr ARM") or the time between resets ("6 Mo ARM")."""
    if not is_adjustable:
        term = _TERM_ALONE.fullmatch(text)
        return Description(term_months=term and 12 * int(term[1]))
    years, months = _FIXED_YEARS.search(text), _RESET_MONTHS.search(text)
    return Description(
        False, fixed_months=years and 12 * int(years[1]), reset_months=months and int(months[1])
    )


def _hybrid(years: int, then: int) -> Description:
    if f"{years}/{then}" in _STANDARD:
        return Description(False, product=f"{years}/{then}")
    if years + then in (30, 40):  # A 2/28 names its two periods, and not how often it resets.
        return Description(False, fixed_months=12 * years, term_months=12 * (years + then))
    if then in (1, 2, 3, 5, 6) and 0 < years <= 15:
        return Description(False, None, 12 * years, 6 if then == 6 else 12 * then)
    raise ValueError('is not a product such as "5/1 ARM" or "30 year fixed"')


def _as_date(cell: Cell) -> datetime.date | None:
    with suppress(ValueError):
        if re.match(r"\d{4}-\d\d-\d\d", str(cell)):
            return datetime.date.fromisoformat(str(cell)[:10])
    return None


def _day_and_month(cell: Cell) -> tuple[int, int] | None:
    if date := _as_date(cell):
        return date.day, date.month
    text = str(cell).lower()
    if match := re.fullmatch(r"(\d\d?)[/.](\d\d?)[/.]20\d\d", text):
        return int(match[1]), int(match[2])
    match = re.fullmatch(r"(\d\d?)[-. ]+([a-z]{3})|([a-z]{3})[- ](\d\d?)", text)
    if match and (month := MONTHS.get(match[2] or match[3])):
        return int(match[1] or match[4]), month
    return None


def _product_from_date(day: int, month: int) -> Description:
    """No standard product is another's reverse, so the date's order does not matter."""
    for name in (f"{month}/{day}", f"{day}/{month}"):
        if name in _STANDARD:
            return Description(False, product=name)
    raise ValueError("is a date, which a spreadsheet may have made of a product: retype it as text")


def read_caps(table: Table, column: Column) -> list[str | None]:
    def caps(cell: Cell) -> str | None:
        if date := _as_date(cell):
            # With no order given, the first cap is the larger, as on every standard product.
            orders = {"day_first": (date.day, date.month), "month_first": (date.month, date.day)}
            first, periodic = orders.get(table.options.date_order or "") or max(orders.values())
            return _caps_from_date(first, periodic, date.year)
        if match := re.fullmatch(r"(\d\d?)[/.-](\d\d?)[/.-](20\d\d)", str(cell)):
            return _caps_from_date(*map(int, match.groups()))
        if match := _CAPS.fullmatch(str(cell).lower().lstrip("'")):
            sizes = [float(size.replace(",", ".")) for size in match.groups() if size]
            return "/".join(f"{size:g}" for size in sizes) if any(sizes) else None
        if cell != "0":
            raise ValueError('is not caps such as "2/1/5"; a spreadsheet keeps those only as text')
        return None

    values = table.read(column, caps)
    _note_dates(table, column, [cell for cell in column.distinct() if _day_and_month(cell)])
    return values


def _caps_from_date(first: int, periodic: int, year: int) -> str:
    if not max(first, periodic) <= year - 2000 <= _LARGEST_LIFE_CAP:
        raise ValueError("is a date, which a spreadsheet may have made of caps: retype it as text")
    return f"{first}/{periodic}/{year - 2000}"


def _note_dates(table: Table, column: Column, dates: list[Cell]) -> None:
    if dates:
        table.notes.append(
            f"{column} holds dates, such as {quoted(dates[0])}, which are read as the shorthand"
            " that a spreadsheet mistook for them. Check the loans' terms."
        )
