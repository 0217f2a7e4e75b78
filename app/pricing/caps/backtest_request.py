"""A loan to write on past dates, and the index that it would have read."""

import bisect
import datetime
import statistics
from functools import cached_property
from typing import Annotated, Self

from pydantic import AfterValidator, Field, ValidationError, model_validator

from app.pricing.arm.variation import first_fault
from app.pricing.dates import Date, RateSeries, add_months
from app.pricing.errors import invalid
from app.pricing.fields import Fraction, Frozen, MarketRate, Money, Numeric, TermMonths
from app.pricing.loans import disclosure
from app.pricing.loans.rate_path import RATE_DECIMALS
from app.pricing.loans.terms import ArmLoan, TermSheet, refuse_workout

MAX_DATES = 1200
_STALE_DAYS = 370  # A yearly series is the coarsest that can follow a reset.


class BacktestLoan(TermSheet):
    """Written afresh on each origination date."""

    principal: Money = 100_000
    initial_rate: MarketRate | None = None  # type: ignore[assignment]
    """Absent: that day's fully indexed rate, less `teaser_discount`."""


class BacktestRequest(Frozen):
    """A loan, and the history to try its caps on."""

    loan: BacktestLoan
    index_history: RateSeries
    origination_dates: (
        Annotated[
            list[Date],
            Field(min_length=1, max_length=MAX_DATES),
            AfterValidator(lambda dates: sorted(set(dates))),
        ]
        | None
    ) = None
    """Absent: one a year, as many as the history covers."""
    teaser_discount: Annotated[float, Fraction(-0.1, 0.1)] = 0.0
    holding_months: TermMonths = 90
    index_average_months: Annotated[int, Field(ge=0, le=36), Numeric] = 0
    """The index is the mean of the values in this many months before the day it is read.
    0: the latest value by that day."""

    @model_validator(mode="after")
    def _settle(self) -> Self:
        loan = self.loan
        if loan.initial_rate is not None and self.teaser_discount:
            raise invalid("teaser_discount", "and loan.initial_rate both set the teaser: give one")
        refuse_workout(loan)
        if loan.age_months:
            raise invalid("loan.age_months", "must be 0: the loan is new on each date")
        if loan.compounding != "monthly":
            raise invalid("loan.compounding", 'must be "monthly": a backtest follows a schedule')
        if loan.margin is None:
            raise invalid("loan.margin", "is required")
        self._fill(origination_dates=self.origination_dates or self._yearly_dates())
        for date in self.origination_dates or ():
            self.readings(date, self.written_on(date))
        return self

    def written_on(self, date: datetime.date) -> ArmLoan:
        teaser = round(self.fully_indexed_rate(date) - self.teaser_discount, RATE_DECIMALS)
        return self._starting_at(teaser, f"on {date}: ")

    def fully_indexed_rate(self, date: datetime.date) -> float:
        return disclosure.fully_indexed_rate(self._any_loan, self.index_on(date)) or 0.0

    def readings(self, date: datetime.date, loan: ArmLoan) -> list[float]:
        """The index at each reset within the holding period."""
        held = [made for made in loan.resets_to_come if made < self.holding_months]
        return [self.index_on(add_months(date, made)) for made in held]

    def index_on(self, date: datetime.date) -> float:
        days, values = self._known
        day = date - datetime.timedelta(self._any_loan.lookback_days or 0)
        since = add_months(day, -self.index_average_months)
        if self.index_average_months:
            first, stop = bisect.bisect_left(days, since), bisect.bisect_left(days, day)
        else:
            stop = bisect.bisect_right(days, day)
            first = stop - 1
        if since < days[0] or day >= self._covered_until:
            raise invalid(
                "index_history",
                f"runs from {days[0]} to {days[-1]}, and is needed for {min(since, day)}"
                if since < days[0]
                else f"ends on {days[-1]}, and a reset within the holding period reads it on {day}",
            )
        if first == stop or (day - days[stop - 1]).days > _STALE_DAYS:
            raise invalid("index_history", f"has a gap from {days[stop - 1]} to past {day}")
        return statistics.fmean(values[first:stop])

    @cached_property
    def _known(self) -> tuple[list[datetime.date], list[float]]:
        known = [(each.date, each.value) for each in self.index_history if each.value is not None]
        return [date for date, _ in known], [value for _, value in known]

    @cached_property
    def _covered_until(self) -> datetime.date:
        """The first day that has no reading. The last value lasts as the one before it did."""
        before, last = (self._known[0][:1] + self._known[0])[-2:]
        months = min(round((last - before).days / 30.44), 12)
        ends = max(add_months(last, months), last + datetime.timedelta(1))
        return ends + datetime.timedelta(bool(self.index_average_months))

    @cached_property
    def _any_loan(self) -> ArmLoan:
        """For the terms that do not depend on the date."""
        ceiling, floor = self.loan.max_rate, self.loan.min_rate or self.loan.margin
        return self._starting_at(min((floor or 0.0) if ceiling is None else ceiling, 0.4))

    def _starting_at(self, rate: float, context: str = "") -> ArmLoan:
        """Unless the loan has an initial rate of its own."""
        terms = self.loan.model_dump(exclude_none=True)
        try:
            return ArmLoan(**{"initial_rate": rate} | terms)
        except ValidationError as error:
            place, message = first_fault(error)
            raise invalid(f"loan.{place}", context + message) from None

    def _yearly_dates(self) -> list[datetime.date]:
        loan = self._any_loan
        lookback = datetime.timedelta(loan.lookback_days or 0)
        first = add_months(self._known[0][0], self.index_average_months) + lookback
        last_reset = max([0, *(made for made in loan.resets_to_come if made < self.holding_months)])
        later = (add_months(first, 12 * years) for years in range(1, 400))
        return [
            first,
            *(day for day in later if add_months(day, last_reset) - lookback < self._covered_until),
        ]
