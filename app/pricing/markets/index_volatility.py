"""An index's volatility from its history, as McDowell measures it."""

import re
import statistics
from collections import defaultdict
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from app.pricing.dates import Date, RateSeries, month_name
from app.pricing.errors import invalid
from app.pricing.fields import Frozen, Numeric

_YEAR = 12


def _month_as_date(given: object) -> object:
    is_month = isinstance(given, str) and re.fullmatch("[0-9]{4}-[0-9]{2}", given)
    return f"{given}-01" if is_month else given


class IndexVolatilityRequest(Frozen):
    series: RateSeries
    """Monthly, or finer: each month's values are averaged."""
    end: Annotated[Date, BeforeValidator(_month_as_date)] | None = None
    """A day in the last month to use, or that month as "1988-06". Absent: the series' last."""
    months: Annotated[int, Field(ge=2, le=2400), Numeric] = 120
    """How many 12-month changes to use, one ending in each month."""

    @model_validator(mode="after")
    def _settle(self) -> Self:
        last = self.end or next(e.date for e in reversed(self.series) if e.value is not None)
        self.__dict__["end"] = last.replace(day=1)
        levels, window = self.levels(), self.window
        first, latest = min(levels), max(levels)
        if window[-1] > latest:
            raise invalid("end", f"is after the series, which ends in {month_name(latest)}")
        if (earliest := window[0] - _YEAR) < first:
            changes = max(window[-1] - first - _YEAR + 1, 0)
            raise invalid(
                "months",
                f"needs the series from {month_name(earliest)}. It starts in {month_name(first)},"
                f" and has {changes} changes to {month_name(window[-1])}",
            )
        for month in window:
            for needed in {month - _YEAR, month} - levels.keys():
                raise invalid(
                    "series", f"has no value in {month_name(needed)}: every month needs one"
                )
        return self

    @property
    def window(self) -> range:
        """The months, counted from the year 0, in which the changes end."""
        last = 12 * self.end.year + self.end.month - 1 if self.end else 0
        return range(last - self.months + 1, last + 1)

    def levels(self) -> dict[int, float]:
        by_month = defaultdict(list)
        for each in self.series:
            if each.value is not None:
                by_month[12 * each.date.year + each.date.month - 1].append(each.value)
        return {month: statistics.fmean(values) for month, values in by_month.items()}


class IndexVolatility(Frozen):
    volatility: float
    """The population deviation of the 12-month changes. `arm-cap-cost` takes it as it is."""
    mean_change: float
    start: str
    """The month in which the first change ends."""
    end: str
    months: int


def calibrate_index_volatility(request: IndexVolatilityRequest) -> IndexVolatility:
    levels, window = request.levels(), request.window
    changes = [levels[month] - levels[month - _YEAR] for month in window]
    return IndexVolatility(
        volatility=statistics.pstdev(changes),
        mean_change=statistics.fmean(changes),
        start=month_name(window[0]),
        end=month_name(window[-1]),
        months=request.months,
    )
