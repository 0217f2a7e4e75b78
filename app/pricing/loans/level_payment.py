"""The payment that repays a loan, and the balance that it leaves."""

import math


def level_payment_of(
    balance: float, rate: float, months: int, compounding: str = "monthly"
) -> float:
    """What repays a balance in equal monthly amounts."""
    simple = rate / 12
    if abs(simple) < 1e-18:
        return balance / months
    force = math.log1p(simple) if compounding == "monthly" else simple
    return balance * simple / -math.expm1(-months * force)


def scheduled_balance_of(
    principal: float, rate: float, months: int, months_left: int, compounding: str
) -> float:
    """Of a loan that is repaid over its last `months`, and pays only interest before them."""
    if months_left >= months:
        return principal
    payment = level_payment_of(principal, rate, months, compounding)
    return payment / level_payment_of(1, rate, months_left, compounding)
