"""The day that a tape describes, from how far its loans have been paid down."""

import datetime
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

from app.imports.tape.life_cap import Values
from app.pricing.dates import add_months
from app.pricing.loans.level_payment import level_payment_of

_LOANS_JUDGED = 1_000
_FEWEST_AGREEING = 3
_SHARE_AGREEING = 2 / 3  # Extra principal and arrears move some loans off their schedules.
_LEEWAY_PAYMENTS = 0.4


def date_by_balances(
    values: Values, first_payments: Sequence[datetime.date | None], terms: Sequence[int | None]
) -> datetime.date | None:
    """The end of the month whose payment brings most loans to their current balances."""
    months = list(itertools.islice(_last_payments(values, first_payments, terms), _LOANS_JUDGED))
    for month, count in Counter(filter(None, months)).most_common(1):
        is_agreed = count >= max(_FEWEST_AGREEING, _SHARE_AGREEING * len(months))
        if is_agreed and month <= add_months(datetime.date.today(), 1):
            return add_months(month, 1) - datetime.timedelta(1)
    return None


def _last_payments(
    values: Values, first_payments: Sequence[datetime.date | None], terms: Sequence[int | None]
) -> Iterator[datetime.date | None]:
    """For each loan that has repaid something at one rate. None where no month fits."""
    names = ("principal", "current_balance", "initial_rate", "current_rate", "interest_only_months")
    columns = (values.get(name) or [None] * len(terms) for name in names)
    for first, term, principal, balance, initial, current, wait in zip(
        first_payments, terms, *columns, strict=True
    ):
        rate, months = initial or current, (term or 0) - (wait or 0)
        if not (first and principal and balance and rate and current in (None, rate)):
            continue
        if 0 < balance < principal and 0 < rate < 1 and 0 < months <= 600:
            repaid_first = level_payment_of(principal, rate, months) - principal * rate / 12
            growth = (principal - balance) * rate / 12 / max(repaid_first, 1e-9)
            made = math.log1p(growth) / math.log1p(rate / 12)
            is_whole = abs(made - round(made)) <= _LEEWAY_PAYMENTS and made <= months
            later = (wait or 0) + round(made) - 1
            yield add_months(first.replace(day=1), later) if is_whole else None
