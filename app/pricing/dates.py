"""Calendar arithmetic, and dated series."""

import calendar
import datetime
import itertools
from functools import lru_cache
from typing import Annotated, Protocol, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from app.pricing.fields import Frozen, MarketRate

MAX_OBSERVATIONS = 30_000  # Over a century of business days.


def _no_timestamp(given: object) -> object:
    """pydantic would read 20240301 as a count of seconds."""
    if isinstance(given, datetime.date) or (isinstance(given, str) and given[4:5] == "-"):
        return given
    raise ValueError('must be a date such as "2024-03-01"')


def _in_range(date: datetime.date) -> datetime.date:
    if not 1800 <= date.year <= 2200:
        raise ValueError("must be between the years 1800 and 2200")
    return date


Date = Annotated[datetime.date, BeforeValidator(_no_timestamp), AfterValidator(_in_range)]


def add_months(date: datetime.date, months: int) -> datetime.date:
    """The same day of another month, or that month's last."""
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    day = date.day if date.day <= 28 else min(date.day, calendar.monthrange(year, month + 1)[1])
    return datetime.date(year, month + 1, day)


@lru_cache(maxsize=8192)
def month_name(number: int) -> str:
    """Of a month counted from the year 0: "2005-03"."""
    return f"{number // 12}-{number % 12 + 1:02}"


class RateObservation(Frozen):
    date: Date
    value: MarketRate | None = None
    """Null on a holiday."""


class _Dated(Protocol):
    @property
    def date(self) -> datetime.date: ...
    @property
    def value(self) -> float | None: ...


Observation = TypeVar("Observation", bound=_Dated)


def in_date_order(series: list[Observation]) -> list[Observation]:
    ordered = sorted(dict.fromkeys(series), key=lambda observation: observation.date)
    for earlier, later in itertools.pairwise(ordered):
        if earlier.date == later.date:
            raise ValueError(f"has two different values for {later.date}: keep one")
    if all(observation.value is None for observation in ordered):
        raise ValueError("has no value")
    return ordered


RateSeries = Annotated[
    list[RateObservation], Field(max_length=MAX_OBSERVATIONS), AfterValidator(in_date_order)
]
