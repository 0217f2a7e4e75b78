"""The fused cash-flow kernel: any number of contracts on one block of paths.

A loan is worth its balance plus the present value of what it earns above the discount rate.
In that form prepayment and discounting reduce to weights that all the contracts share.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.pricing.compiled import BLOCK, inlined, kernel
from app.pricing.loans.reset import reset_rate, resets_after
from app.pricing.vector_math import exp, small_exprel

MONTH = 1 / 12


def _by_path(*names: str) -> np.dtype[np.void]:
    # Arrays inside one record cannot overlap, which the compiler must know to vectorise.
    return np.dtype([(name, "f8", BLOCK) for name in names])


# Per unit of balance today. `repayment` is the principal due this month, `annuity` the present
# value of a yearly fee of 1 on the balance, and `premium` that of earnings above the discount rate.
LOAN_STATE = _by_path("rate", "monthly_rate", "balance", "repayment", "annuity", "premium")

# The present value of holding the balance through the month is
# on_balance * opening balance - on_repayment * repayment. `hurdle` is the rate worth par.
_POOL_STATE = _by_path(
    "hazard", "staying", "survival", "weight", "on_balance", "on_repayment", "hurdle", "life"
)


@kernel
def value_block(
    contracts: NDArray[np.void],
    discount_rate: NDArray[np.float64],
    index: NDArray[np.float64],
    baseline_hazard: NDArray[np.float64],
    beta: float,
    spread: float,
    continuous: bool,
) -> tuple[NDArray[np.void], NDArray[np.float64], NDArray[np.float64]]:
    """Each contract's final state; and the first one's average life and yearly history."""
    months = len(baseline_hazard)
    loans, pools = np.zeros(len(contracts), LOAN_STATE), np.zeros(1, _POOL_STATE)
    history = np.empty(((months + 11) // 12, 3, BLOCK))
    pool: Any = pools[0]
    pool.survival[:] = 1
    pool.weight[:] = 1
    for number in range(len(contracts)):
        _originate(loans[number], contracts[number], continuous)

    for month in range(months):
        _prepay(pool, loans[0], index[month], index[0, 0], baseline_hazard[month], beta)
        if continuous:
            _discount_continuously(pool, discount_rate[month], spread)
        else:
            _discount_monthly(pool, discount_rate[month], spread)
        for number in range(len(contracts)):
            loan, contract = loans[number], contracts[number]
            if resets_after(contract, month):
                _reset(loan, contract, index[month])
                _reamortize(loan, months - month, continuous)
            if number == 0 and (month % 12 == 11 or month == months - 1):
                _record(loan, history[month // 12], continuous)
            _accrue(loan, pool, continuous)

    # Continuous payments arrive, on average, half a month before monthly ones.
    return loans, pool.life - (MONTH / 2 if continuous else 0.0), history


@inlined
def _originate(loan: Any, contract: Any, continuous: bool) -> None:
    loan.rate[:] = contract.initial_rate
    loan.balance[:] = 1
    _reamortize(loan, contract.term_months, continuous)


@inlined
def _reset(loan: Any, contract: Any, index: NDArray[np.float64]) -> None:
    for path in range(BLOCK):
        loan.rate[path] = reset_rate(contract, index[path], loan.rate[path])


@inlined
def _reamortize(loan: Any, months_left: int, continuous: bool) -> None:
    for path in range(BLOCK):
        simple = loan.rate[path] * MONTH
        loan.monthly_rate[path] = simple * small_exprel(simple) if continuous else simple
    _accumulate(loan.repayment, loan.monthly_rate, months_left)
    for path in range(BLOCK):
        loan.repayment[path] = loan.balance[path] / loan.repayment[path]


@inlined
def _accumulate(total: NDArray[np.float64], rate: NDArray[np.float64], months: int) -> None:
    """((1 + rate)**months - 1) / rate by repeated doubling, so nothing cancels at a zero rate."""
    total[:] = 1
    for bit in range(int(math.log2(months)) - 1, -1, -1):
        for path in range(BLOCK):
            total[path] *= 2 + rate[path] * total[path]
        if (months >> bit) & 1:
            for path in range(BLOCK):
                total[path] += 1 + rate[path] * total[path]


@inlined
def _prepay(
    pool: Any,
    first_loan: Any,
    index: NDArray[np.float64],
    index_at_origination: float,
    baseline: float,
    beta: float,
) -> None:
    """Schwartz and Torous (1991), equation 1."""
    for path in range(BLOCK):
        pool.hazard[path] = baseline * MONTH * exp(beta * (index_at_origination - index[path]))
    for path in range(BLOCK):
        pool.staying[path] = exp(-pool.hazard[path])
    for path in range(BLOCK):
        pool.life[path] += pool.survival[path] * first_loan.balance[path] * MONTH
        pool.survival[path] *= pool.staying[path]


@inlined
def _discount_monthly(pool: Any, discount_rate: NDArray[np.float64], spread: float) -> None:
    for path in range(BLOCK):
        rate = discount_rate[path] + spread
        pool.hurdle[path] = rate * small_exprel(rate * MONTH)
        month_end_weight = pool.weight[path] / (1 + pool.hurdle[path] * MONTH)
        pool.on_balance[path] = month_end_weight * MONTH
        pool.weight[path] = month_end_weight * pool.staying[path]


@inlined
def _discount_continuously(pool: Any, discount_rate: NDArray[np.float64], spread: float) -> None:
    for path in range(BLOCK):
        pool.hurdle[path] = discount_rate[path] + spread
        interest = pool.hurdle[path] * MONTH
        pool.staying[path] *= 1 - interest * small_exprel(-interest)
    for path in range(BLOCK):
        decay = pool.hurdle[path] * MONTH + pool.hazard[path]
        mean, moment = _decay_integrals(decay, pool.staying[path])
        pool.on_balance[path] = pool.weight[path] * MONTH * mean
        pool.on_repayment[path] = pool.weight[path] * MONTH * moment
        pool.weight[path] *= pool.staying[path]


@inlined
def _decay_integrals(decay: float, remaining: float) -> tuple[float, float]:
    """The integrals over [0, 1] of exp(-decay u) and u exp(-decay u), given exp(-decay)."""
    inverse = 1 / decay
    mean = (1 - remaining) * inverse
    moment = (mean - remaining) * inverse
    is_tiny = abs(decay) < 1e-4
    return 1 - decay / 2 if is_tiny else mean, 1 / 2 - decay / 3 if is_tiny else moment


@inlined
def _accrue(loan: Any, pool: Any, continuous: bool) -> None:
    # Paid continuously, the balance bows above a straight line through the month.
    bow = 1 / 12 if continuous else 0.0
    for path in range(BLOCK):
        balance, repayment = loan.balance[path], loan.repayment[path]
        growth = repayment * loan.monthly_rate[path]
        held = pool.on_balance[path] * (balance + bow * growth)
        held -= pool.on_repayment[path] * repayment
        loan.annuity[path] += held
        loan.premium[path] += held * (loan.rate[path] - pool.hurdle[path])
        loan.balance[path] = balance - repayment
        loan.repayment[path] = repayment + growth


@inlined
def _record(loan: Any, row: NDArray[np.float64], continuous: bool) -> None:
    """This month's rate and payment, and the balance after it."""
    for path in range(BLOCK):
        payment = loan.repayment[path] + loan.balance[path] * loan.monthly_rate[path]
        row[0, path] = loan.rate[path]
        row[1, path] = payment / small_exprel(loan.rate[path] * MONTH) if continuous else payment
        row[2, path] = max(loan.balance[path] - loan.repayment[path], 0.0)
