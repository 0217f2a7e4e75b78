"""The query parameters that settle what a file leaves open."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from app.pricing.dates import Date
from app.pricing.fields import Frozen

DateOrder = Literal["day_first", "month_first", "year_first"]
REPEATABLE = ("ignore", "column", "unit", "where", "code")  # Each speaks of a column.

_UNITS = ("percent", "decimal", "bp", "level", "years", "quarters", "months", "days")
_MOST_REPEATS = 500
_ORDERS = {
    **dict.fromkeys(["dmy", "dayfirst"], "day_first"),
    **dict.fromkeys(["mdy", "monthfirst"], "month_first"),
    **dict.fromkeys(["ymd", "yearfirst"], "year_first"),
}


def _known_unit(given: str) -> str:
    heading, colon, unit = given.rpartition(":")
    if unit.lower() not in _UNITS:
        raise ValueError(f"must be one of {', '.join(_UNITS)}, alone or as in Margin:bp")
    return heading + colon + unit.lower()


def _written_as(form: str) -> AfterValidator:
    def check(given: str) -> str:
        if given.count(":") < form.count(":"):
            raise ValueError(f"must be written as {form}")
        return given

    return AfterValidator(check)


class Options(Frozen):
    unit: list[Annotated[str, AfterValidator(_known_unit)]] = Field([], max_length=_MOST_REPEATS)
    """What bare numbers are: `percent`, `decimal`, `bp` or `level`; `years`, `quarters`,
    `months` or `days`. `Margin:bp` speaks of one column. May be repeated."""
    date: Date | None = None
    """Which day's curve or volatilities to take (absent: the latest), or the day that a tape or
    a file of SOFR quotes describes. Of a tape with a row for each month, it picks the month."""
    date_order: DateOrder | None = None
    """How to read 03/04/2024."""
    decimal_mark: Literal["point", "comma"] | None = None
    """How to read 1.234 and 1,234."""
    sheet: str | None = None
    """The name of the workbook's sheet to read."""
    encoding: str | None = Field(None, max_length=40)
    """Of a text file that is not in UTF-8, UTF-16 or Windows-1252."""
    column: list[str] = Field([], max_length=_MOST_REPEATS)
    """`Bal:current_balance` says what a column holds; for a series, give the heading alone."""
    ignore: list[str] = Field([], max_length=_MOST_REPEATS)
    """The heading of a column to leave out. May be repeated."""
    where: list[Annotated[str, _written_as("COLUMN:VALUE")]] = Field([], max_length=_MOST_REPEATS)
    """`Rate Type:SOFR` reads only the rows that hold that value. A row must match each column
    named, in any of the values given for it."""
    code: list[Annotated[str, _written_as("COLUMN:CODE:MEANING")]] = Field(
        [], max_length=_MOST_REPEATS
    )
    """`Rate Type:3:fixed` reads a column's code as other text, or with none as an empty cell."""
    life_cap: Literal["absolute", "relative"] | None = None
    """Whether a tape's life cap is the ceiling itself, or a rise above the initial rate."""
    zero_cap: Literal["none", "zero"] | None = None
    """Whether a cap of 0 on an adjustable loan means no cap, or that the rate cannot move."""
    curve_type: Literal["par", "zero", "sofr"] | None = None
    """Par yields, continuous zero rates or SOFR swap rates. Absent: par, unless the file says
    zero or spot, or lists SOFR instruments."""
    counts: Literal["new", "cumulative", "first"] | None = None
    """Whether a panel's events are each period's new ones, or running totals. For loan-by-month
    records, `first` counts a loan once; absent, it is at risk again when it has cured."""
    days_late: int | None = Field(None, ge=30, le=360, multiple_of=30)
    """How late a loan must be to count as an event, in loan-by-month records: 30, 60, 90..."""

    @model_validator(mode="before")
    @classmethod
    def _spell_out_order(cls, given: Any) -> Any:
        """`date=dmy` is as natural a way to give the order as `date_order=day_first`."""
        for name in ("date_order", "date"):
            letters = "".join(filter(str.isalpha, str(given.get(name)))).lower()
            if letters in _ORDERS:
                given = {**given, name: None, "date_order": _ORDERS[letters]}
        return given
