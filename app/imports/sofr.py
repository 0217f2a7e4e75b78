"""SOFR quotes: a row for the overnight rate, and for each future and swap."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from app.imports.cells import Cell, is_blank
from app.imports.dates import (
    as_of_today,
    holds_maturities,
    is_date,
    keep_one_day,
    on_business_days,
    read_dates,
)
from app.imports.headings import Vocabulary, key, words
from app.imports.named_columns import columns_by_field, first_fault, header_finder, missing_column
from app.imports.numbers import readings, small_number
from app.imports.options import Options
from app.imports.report import BadValue, UnreadableFile, listed, open_question, quoted
from app.imports.table import Column, Header, Table
from app.imports.tenors import OVERNIGHT, tenor_reader, whole_tenor, written_tenor
from app.imports.units import Usual, read_rates
from app.pricing.fields import MarketRate
from app.pricing.markets.curve import Curve

_SPELLINGS = {
    "instrument": "type, kind, instrument type, inst, instr, inst type, product, product type,"
    " quote type, security type, category",
    "tenor": "term, swap tenor, swap term, period",
    "start": "start date, from, begin, effective, effective date, accrual start, period start,"
    " reference start, imm date",
    "end": "end date, to, until, accrual end, period end, reference end",
    "maturity": "maturity date",
    "quote": "rate, value, mid, last, close, level, market quote, mid quote, mid rate, par rate,"
    " swap rate, fixed rate, yield, rate price, price rate, rate or price, price or rate, px last",
    "price": "futures price, future price, last price, mid price, settle, settlement price",
    "date": "as of, as of date, quote date, curve date, market date, trade date, valuation date",
}
_REQUIRED = {"instrument": ["instrument"], "quote": ["quote", "price"]}
# Any other word, such as "basis", "LIBOR" or "fed funds", makes it another instrument.
_ORNAMENT = re.compile(r"sofr|\b(?:usd|cme|rates?|par|fixed|interest|ir|mm)\b")
_TERM = re.compile(r"\b(?:\d+|one|three) ?(?:w|weeks?|m|mo|months?|y|yrs?|years?)\b")
_INSTRUMENTS = {
    "overnight": re.compile(r"(?:on|overnight|1d)?(?:fixing|index|cash|depo|deposits?)?"),
    "future": re.compile(
        r"(?:sr[13]|sfr)?fut(?:ure)?s?\d?\d?|(?:sr[13]|sfr)(?:[fghjkmnquvxz]\d\d?)?"
    ),
    "swap": re.compile(r"(?:ois|overnightindex(?:ed)?)?swaps?|ois|irs"),
}
_USUAL_RATE = Usual(0.001, 0.15, may_be_bp=True)
_LOWEST_PRICE, _HIGHEST_PRICE = 70, 105
_SPOT = frozenset(["spot", "today", "t", "t0", "t1", "t2", "0d", "2d"])
_SPOT_LAG = datetime.timedelta(5)  # Two business days, over a long weekend.
_ROWS_SAMPLED = 100
_RATE: TypeAdapter[float] = TypeAdapter(MarketRate)


class _Quote(NamedTuple):
    instrument: str | None
    tenor: str | None
    start: datetime.date | None
    end: datetime.date | None
    rate: float | None
    price: float | None


def find_quotes_header(options: Options, rows: list[list[Cell]]) -> Header | None:
    if not _are_quotes(options, rows):
        return None
    header = header_finder(_vocabulary(options), _REQUIRED)(rows)
    return header if header and header.score > 1 else None


def holds_quotes(table: Table) -> bool:
    columns = ([column.heading, *column.cells[:_ROWS_SAMPLED]] for column in table.columns)
    return _are_quotes(table.options, list(zip(*columns, strict=True)))


def _are_quotes(options: Options, rows: Sequence[Sequence[Cell]]) -> bool:
    """A table with a tenor and a rate in every row is a plain curve, unless the caller says."""
    if options.curve_type in ("par", "zero"):
        return False
    said = {word for row in rows for cell in row for word in words(str(cell))}
    if not options.curve_type and ("zero" in said or not _has_a_sign_of_quotes(rows, said)):
        return False
    named = [
        (kind, place, row)
        for row in rows
        for place, cell in enumerate(row)
        if (kind := _kind(str(cell)))
    ]
    field = Vocabulary(_SPELLINGS, Options()).field
    headings = [{field(str(cell)) for cell in row} for row in rows]
    if all(kind == "overnight" for kind, _, _ in named):
        has_periods = any({"tenor", "start", "end"} <= fields for fields in headings)
        return has_periods and any(map(_is_unnamed_future, rows))
    telling = {"instrument"} if options.curve_type == "sofr" else {"instrument", "start", "end"}
    if any(telling <= fields for fields in headings):
        return True
    with_figures = [(kind, place, row) for kind, place, row in named if any(map(readings, row))]
    swap_places = {place for kind, place, _ in with_figures if kind == "swap"}
    return any(
        (kind == "future" and (place in swap_places or any(map(is_date, row))))
        or (kind == "overnight" and place in swap_places and _lacks_tenor(row, place))
        for kind, place, row in with_figures
    )


def _has_a_sign_of_quotes(rows: Sequence[Sequence[Cell]], said: set[str]) -> bool:
    """A plain curve may well say which instrument each of its yields came from."""
    return bool(said & {"sofr", "ois", "overnight", "quote", "price"}) or any(map(_has_price, rows))


def _has_price(row: Sequence[Cell]) -> bool:
    figures = (number.value for cell in row for number in readings(cell).values())
    return any(_LOWEST_PRICE <= figure <= _HIGHEST_PRICE for figure in figures)


def _is_unnamed_future(row: Sequence[Cell]) -> bool:
    return _has_price(row) and _lacks_tenor(row) and sum(map(is_date, row)) > 1


def _lacks_tenor(row: Sequence[Cell], instrument_place: int | None = None) -> bool:
    others = [cell for place, cell in enumerate(row) if place != instrument_place]
    return any(map(is_blank, others)) and not any(map(written_tenor, others))


def _kind(text: str) -> str | None:
    spaced = " ".join(words(text))
    termless, terms = _TERM.subn("", spaced, count=1)
    rest = _ORNAMENT.sub("", termless).replace(" ", "")
    kind = next((kind for kind, names in _INSTRUMENTS.items() if names.fullmatch(rest)), None)
    # "SOFR" alone is the overnight rate, but "3M SOFR" is a term rate.
    if kind == "overnight" and (terms or not (rest or "sofr" in spaced)):
        return None
    return kind


def _vocabulary(options: Options) -> Vocabulary:
    """As for any curve, `?column=Bid` alone picks the values."""
    named = [each if ":" in each else f"{each}:quote" for each in options.column]
    return Vocabulary(_SPELLINGS, options.model_copy(update={"column": named}))


def read_quotes(table: Table) -> tuple[Curve, datetime.date]:
    columns = _columns(table)
    with table.gathering_questions():
        day, quotes = _day(table, columns), _quotes(table, columns)
        date = _required(day)
    found: dict[tuple[str, Any], tuple[int, float]] = {}
    for row, quote in zip(table.row_numbers, quotes, strict=True):
        if row in table.rejected:
            continue
        try:
            terms, value = _checked(quote, date)
        except BadValue as fault:
            column = columns.get(fault.field)
            table.reject(row, column.name if column else fault.field, str(fault))
            continue
        first, known = found.setdefault((str(quote.instrument), terms), (row, value))
        if known != value:
            raise UnreadableFile(
                f"has two different quotes for one instrument, in rows {first} and {row}: keep one"
            )
        if first != row:
            table.note_row(row, "skipped as a repeat of an earlier quote.")
    overnight, futures, swaps = (
        {terms: value for (kind, terms), (_, value) in found.items() if kind == wanted}
        for wanted in _INSTRUMENTS
    )
    table.notes.append(
        f"The figures are taken as SOFR quotes. Overnight rates: {len(overnight)};"
        f" futures, as prices: {len(futures)}; swaps: {len(swaps)}."
    )
    periods = [{"start": s, "end": e, "price": price} for (s, e), price in sorted(futures.items())]
    return sofr_curve(table, date, overnight.get(OVERNIGHT), periods, swaps)


def sofr_curve(
    table: Table,
    date: datetime.date | None,
    overnight: float | None,
    futures: list[dict[str, Any]],
    swaps: dict[str, float],
) -> tuple[Curve, datetime.date]:
    date = _required(date)
    if not swaps:
        raise UnreadableFile(
            f"has no swap to read, and a SOFR curve needs one{table.first_rejection()}"
        )
    quotes = {"date": date, "overnight": overnight, "futures": futures, "swaps": swaps}
    try:
        return Curve.model_validate({"sofr": quotes}), date
    except ValidationError as error:
        fault = first_fault(error)
        advice = ". If the rates' unit was misread, add ?unit=percent, decimal or bp"
        raise UnreadableFile(f"{fault}{advice * ('%' in str(fault))}", fault.field) from None


def _required(date: datetime.date | None) -> datetime.date:
    if date is None:
        message = "the file does not say which day its SOFR quotes are from: add ?date=YYYY-MM-DD"
        message += ". If they are par yields, add ?curve_type=par"
        raise open_question(message, "date", as_of_today())
    return date


def _columns(table: Table) -> dict[str, Column]:
    vocabulary = _vocabulary(table.options)
    chosen = {key(each.rpartition(":")[0] or each) for each in table.options.column}
    taken = {vocabulary.field(c.heading) for c in table.columns if key(c.heading) in chosen}
    used = [
        column
        for column in table.columns
        if key(column.heading) in chosen or vocabulary.field(column.heading) not in {None, *taken}
    ]
    table.other_headings += [c.heading for c in table.columns if c not in used and c.distinct()]
    table.columns = used
    columns = columns_by_field(table, vocabulary, _REQUIRED)
    if table.other_headings:
        table.notes.append(f"Columns not used: {listed([*map(quoted, table.other_headings)], 30)}.")
    # One column may hold a swap's tenor and a future's last day; one, both rates and prices.
    stand_ins = {"tenor": "maturity", "end": "maturity", "quote": "price", "price": "quote"}
    columns = {name: columns[by] for name, by in stand_ins.items() if by in columns} | columns
    if "tenor" not in columns:
        names = columns["instrument"]
        terms = (_TERM.search(" ".join(words(str(name)))) for name in names.cells)
        columns["tenor"] = Column(names.heading, [term[0] if term else "" for term in terms])
        if not columns["tenor"].distinct():
            raise missing_column(table, "tenor")
        table.columns.append(columns["tenor"])
    return columns


def _day(table: Table, columns: dict[str, Column]) -> datetime.date | None:
    dates = columns.get("date")
    if not dates or not (days := dates.distinct()):
        return table.options.date
    if len(days) == len(dates.cells) > 1 or holds_maturities(dates, columns["tenor"]):
        table.notes.append(f"{dates} is not used: it is not the day of the quotes.")
        return table.options.date
    if len(days) == 1 and dates.cells[0] == days[0]:  # Perhaps written only at the top.
        dates.cells = days * len(dates.cells)
    rows = table.row_numbers
    day = keep_one_day(table, dates, [columns["quote"], columns["price"]], figure="quote")
    for row in sorted(set(rows) - set(table.row_numbers) - set(table.rejected)):
        table.note_row(row, "left out, as of another day.")
    return day


def _quotes(table: Table, columns: dict[str, Column]) -> Iterable[_Quote]:
    kinds = table.read(columns["instrument"], _instrument)

    def part(field: str, is_wanted: Callable[[str, Cell], bool]) -> Column:
        column = columns.get(field) or Column(field, [""] * len(kinds))
        cells = zip(kinds, column.cells, strict=True)
        return replace(column, cells=[c if k and is_wanted(k, c) else "" for k, c in cells])

    def dates(field: str) -> list[datetime.date | None]:
        column = part(field, lambda kind, cell: _has_date(field, kind, cell))
        return read_dates(table, column, on_business_days, years_ahead=60)

    tenors = part("tenor", _has_tenor)
    tenor = tenor_reader(table, tenors)
    rates = part("quote", lambda kind, _: kind != "future")
    prices = part("price", lambda kind, _: kind == "future")
    return map(
        _Quote,
        kinds,
        table.read(tenors, lambda cell: whole_tenor(tenor(cell))),
        dates("start"),
        dates("end"),
        read_rates(table, rates, _USUAL_RATE),
        table.read(prices, _price),
    )


def _has_tenor(kind: str, cell: Cell) -> bool:
    return kind == "swap" or (kind == "overnight" and not _is_whole_date(cell))


def _has_date(field: str, kind: str, cell: Cell) -> bool:
    """A swap's start is checked, so that a forward swap is not taken for today's."""
    if kind == "future":
        return True
    return key(str(cell)) not in _SPOT if field == "start" else _is_whole_date(cell)


def _is_whole_date(cell: Cell) -> bool:
    return not is_blank(cell) and not written_tenor(cell) and is_date(cell)


def _instrument(cell: Cell) -> str:
    if kind := _kind(str(cell)):
        return kind
    raise ValueError("is not a SOFR instrument: write overnight, future or swap")


def _price(cell: Cell) -> float:
    price, unit = small_number(cell)
    if unit or not _LOWEST_PRICE <= price <= _HIGHEST_PRICE:
        raise ValueError("is not a future's price, which is 100 less its rate, such as 96.328")
    return price


def _checked(quote: _Quote, date: datetime.date) -> tuple[Any, float]:
    """What tells this instrument from others of its kind, and its rate or price."""
    instrument, tenor, start, end, rate, price = quote
    if instrument is None:
        raise BadValue("instrument", "is empty")
    if instrument == "future":
        if start is None or end is None:
            raise BadValue("end" if start else "start", "is empty: a future needs both its dates")
        if start < date:
            raise BadValue("start", f"is before {date}: the future has already begun")
        if not 0 < (end - start).days <= 366:
            raise BadValue("end", "is not after the future's start, and within a year of it")
        if price is None:
            raise BadValue("price", "is empty")
        return (start, end), price
    if instrument == "overnight":
        if tenor not in (None, OVERNIGHT) or (end and end - (start or date) > _SPOT_LAG):
            raise BadValue("tenor", "is longer than a night: a term rate must be that of a swap")
    elif tenor is None:
        raise BadValue("tenor", "is empty")
    elif start and abs(start - date) > _SPOT_LAG:
        raise BadValue("start", f"is not spot for {date}: only swaps that start now are read")
    if rate is None:
        raise BadValue("quote", "is empty")
    try:
        return tenor or OVERNIGHT, _RATE.validate_python(rate)
    except ValidationError:
        message = f"would be a rate of {rate:.2%}: is it in another unit than the rest?"
        raise BadValue("quote", message) from None
