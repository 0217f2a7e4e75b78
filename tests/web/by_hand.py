"""A loan's figures, worked out without the service or the page. Money is in cents."""

from fractions import Fraction
from typing import NamedTuple


class Month(NamedTuple):
    payment: int
    interest: int
    balance: int


def half_up(amount):
    return int(amount + Fraction(1, 2))


def money(cents):
    sign = "\N{MINUS SIGN}" if cents < 0 else ""
    return f"{sign}${abs(cents) / 100:,.2f}"


def whole(cents):
    return f"${half_up(Fraction(cents, 100)):,}"


def level_payment(balance, rate, months=360):
    return half_up(balance * rate / 12 / (1 - (1 + rate / 12) ** -months))


def amortize(balance, rates):
    """`rates` has one for each month. The payment is set again whenever it changes."""
    months, last_rate = [], None
    for made, rate in enumerate(rates):
        if rate != last_rate:
            payment, last_rate = level_payment(balance, rate, len(rates) - made), rate
        interest = half_up(balance * Fraction(str(rate)) / 12)
        balance += interest - payment
        months.append(Month(payment, interest, balance))
    return months


def interest(months, years):
    return sum(month.interest for month in months[: 12 * years])


def apr(financed, payments):
    low, high = 0.0, 1.0
    for _ in range(50):
        rate = (low + high) / 2
        worth = sum(each / (1 + rate / 12) ** (at + 1) for at, each in enumerate(payments))
        low, high = (rate, high) if worth > financed else (low, rate)
    return rate


def months_to_save(outlay, savings):
    saved = 0
    for month, saving in enumerate(savings, 1):
        if (saved := saved + saving) >= outlay:
            return month
    return None
