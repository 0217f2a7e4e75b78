"""What a workout does to a schedule, in whole cents."""

from collections.abc import Sequence
from typing import NamedTuple

from app.pricing.loans.schedule import Installment, half_up
from app.pricing.loans.terms import Workout


class WorkedOut(NamedTuple):
    house_index: float
    payment: int
    payoff: int


def worked_out(
    workout: Workout, rows: Sequence[Installment], path: Sequence[float] | None
) -> list[WorkedOut]:
    levels, months = path or [workout.index_ratio or 1.0], []
    for number, row in enumerate(rows):
        level = levels[min(number, len(levels) - 1)]
        off_payoff = _cut(workout, row.balance, level) if workout.payoff == "worked_out" else 0
        payment = row.payment - _cut(workout, row.payment, level)
        months.append(WorkedOut(level, payment, row.balance - off_payoff))
    return months


def as_paid(
    workout: Workout | None, rows: list[Installment], path: Sequence[float] | None = None
) -> list[Installment]:
    """The same rows, with the payments that the borrower makes."""
    if not workout:
        return rows
    return [
        row._replace(
            payment=month.payment,
            regular_payment=row.regular_payment
            - _cut(workout, row.regular_payment, month.house_index),
        )
        for row, month in zip(rows, worked_out(workout, rows, path), strict=True)
    ]


def _cut(workout: Workout, amount: int, index_ratio: float) -> int:
    return half_up(round(amount * workout.cut(index_ratio), 6))  # So that a tie is a tie.
