"""What an ARM quote is asked for, and the index that each of its resets reads."""

import bisect
import datetime
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from app.pricing.dates import Date, RateSeries, add_months
from app.pricing.errors import invalid
from app.pricing.fields import Frozen, MarketRate, Numeric
from app.pricing.loans.schedule import cents
from app.pricing.loans.terms import ArmLoan

_MAX_FIRST_PERIOD_MONTHS = 12


class Reading(NamedTuple):
    value: float
    date: datetime.date | None = None


class ArmQuoteRequest(Frozen):
    """A loan to schedule and disclose. Give at most one of `index_path` and `index_history`."""

    loan: ArmLoan
    index: MarketRate | None = None
    """The index today. Only a loan with no reset to come may leave it out."""
    index_path: Annotated[list[MarketRate], Field(min_length=1, max_length=600)] | None = None
    """For the schedule: one value for each reset to come. The last repeats."""
    index_history: RateSeries | None = None
    """For the schedule: a reset reads the latest value by its look-back date, or `index` once
    the history has ended. Needs `first_payment_date` or `closing_date`."""
    prepaid_finance_charges: Annotated[float, Field(ge=0), Numeric] = 0.0
    """Points, fees and odd days' interest paid at closing, in the currency of the principal."""
    closing_date: Date | None = None
    """Absent: one month before the first payment."""
    first_payment_date: Date | None = None
    """Of payment 1, for a seasoned loan too. Absent: one month after closing."""

    @model_validator(mode="after")
    def _settle(self) -> Self:
        self._check_loan()
        if self.closing_date:
            self._fill(first_payment_date=add_months(self.closing_date, 1))
            latest = add_months(self.closing_date, _MAX_FIRST_PERIOD_MONTHS)
            if not self.closing_date < (self.first_payment_date or latest) <= latest:
                raise invalid("first_payment_date", "must be within the year after closing_date")
        if self.index_history and self.index_path:
            raise invalid("index_path", "and index_history both set the index: give only one")
        if self.index_history and not self.first_payment_date:
            raise invalid("first_payment_date", "is required to read index_history")
        self.readings()
        return self

    def _check_loan(self) -> None:
        loan = self.loan
        if loan.compounding != "monthly":
            raise invalid("loan.compounding", 'must be "monthly": a schedule has monthly payments')
        if self.index is None and loan.resets_to_come:
            raise invalid("index", "is required, because the loan resets")
        if self.prepaid_finance_charges and loan.age_months:
            raise invalid(
                "prepaid_finance_charges", "are for a new loan: a seasoned one has no APR"
            )
        if cents(self.prepaid_finance_charges) >= cents(loan.principal):
            raise invalid("prepaid_finance_charges", "must be less than the principal")

    def readings(self) -> list[Reading]:
        """One for each reset to come."""
        resets = self.loan.resets_to_come
        if self.index_history and self.first_payment_date:
            return self._read_history(self.index_history, self.first_payment_date, resets)
        path = self.index_path or [self.index or 0.0]
        return [Reading(path[min(number, len(path) - 1)]) for number in range(len(resets))]

    def _read_history(
        self, history: RateSeries, first_payment: datetime.date, resets: list[int]
    ) -> list[Reading]:
        known = [(each.date, each.value) for each in history if each.value is not None]
        lookback = datetime.timedelta(self.loan.lookback_days or 0)
        readings = []
        for made in resets:
            # Interest is paid in arrears: the rate changes on the due date of the payment before.
            day = add_months(first_payment, made - 1) - lookback
            position = bisect.bisect_right(known, day, key=lambda pair: pair[0])
            if position == 0:
                raise invalid(
                    "index_history",
                    f"starts on {known[0][0]}, after the first reset reads the index on {day}",
                )
            date, value = known[position - 1]
            has_ended = day > history[-1].date
            readings.append(Reading(self.index or 0.0) if has_ended else Reading(value, date))
        return readings
