"""A term sheet as the flat record that compiled code reads. An absent limit is infinite."""

import math

import numpy as np
from numpy.typing import NDArray

from app.pricing.loans.terms import ArmLoan

_NEVER = 10_000
_DAYS_A_MONTH = 365.25 / 12

# Added before rounding down. The slack keeps float error from moving a rate that is on a step.
_ROUNDING_OFFSETS = {"nearest": 0.5 + 1e-9, "down": 1e-9, "up": 1 - 1e-9}

_MONTH_COUNTS = (
    "age_months",
    "term_months",
    "fixed_months",
    "reset_months",
    "interest_only_months",
    "payment_change_months",
    "recast_months",
)
_RATE_TERMS = (
    "opening_rate",
    "margin",
    "index_spread",
    "lookback_months",
    "index_floor",
    "rounding_step",
    "rounding_offset",
    "min_rate_change",
    "first_cap",
    "periodic_cap",
    "extra_fall",
    "ceiling",
    "floor",
)
# The last two are per unit of today's balance.
_PAYMENT_TERMS = ("payment_cap", "opening_payment", "max_balance")

CONTRACT = np.dtype(
    [(name, "i8") for name in _MONTH_COUNTS]
    + [(name, "f8") for name in _RATE_TERMS + _PAYMENT_TERMS]
)


def contracts_of(loan: ArmLoan, copies: int = 1) -> NDArray[np.void]:
    cap, rounding, balance = loan.payment_cap, loan.rounding, balance_today(loan)
    rate = _or(loan.current_rate, loan.initial_rate)
    level_payment = level_payment_of(balance, rate, loan.months_left, loan.compounding)
    terms = {
        "age_months": loan.age_months,
        "term_months": loan.term_months,
        "fixed_months": loan.fixed_months,
        "reset_months": loan.reset_months,
        "interest_only_months": loan.interest_only_months,
        "payment_change_months": cap.every_months if cap else _NEVER,
        "recast_months": (cap and cap.recast_months) or _NEVER,
        "opening_rate": rate,
        "margin": loan.margin or 0.0,
        "index_spread": loan.index_spread,
        "lookback_months": lookback_months(loan),
        "index_floor": _or(loan.index_floor, -math.inf),
        "rounding_step": rounding.step if rounding else 0.0,
        "rounding_offset": _ROUNDING_OFFSETS[rounding.mode] if rounding else 0.0,
        "min_rate_change": (loan.min_rate_change or 0.0) - 1e-12,
        "first_cap": _or(loan.first_cap, math.inf),
        "periodic_cap": _or(loan.periodic_cap, math.inf),
        "extra_fall": 0.0 if loan.caps_limit_decreases else math.inf,
        "ceiling": _or(loan.max_rate, math.inf),
        "floor": _or(loan.min_rate, -math.inf),
        "payment_cap": cap.rate if cap else math.inf,
        "opening_payment": _or(loan.current_payment, level_payment) / balance,
        "max_balance": ((cap and cap.max_balance_ratio) or math.inf) * loan.principal / balance,
    }
    return np.array([tuple(terms[name] for name in CONTRACT.names or ())] * copies, CONTRACT)


def lookback_months(loan: ArmLoan) -> float:
    return (loan.lookback_days or 0) / _DAYS_A_MONTH


def balance_today(loan: ArmLoan) -> float:
    """As given, or else as scheduled at the initial rate."""
    if loan.current_balance is not None:
        return loan.current_balance
    months = loan.term_months - loan.interest_only_months
    if loan.months_left >= months:
        return loan.principal
    payment = level_payment_of(loan.principal, loan.initial_rate, months, loan.compounding)
    return payment / level_payment_of(1, loan.initial_rate, loan.months_left, loan.compounding)


def level_payment_of(
    balance: float, rate: float, months: int, compounding: str = "monthly"
) -> float:
    """What repays a balance in equal monthly amounts."""
    simple = rate / 12
    if abs(simple) < 1e-18:
        return balance / months
    force = math.log1p(simple) if compounding == "monthly" else simple
    return balance * simple / -math.expm1(-months * force)


def _or(value: float | None, absent: float) -> float:
    return absent if value is None else value
