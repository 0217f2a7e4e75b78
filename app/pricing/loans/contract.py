"""A term sheet as the flat record that compiled code reads. An absent limit is infinite."""

import math

import numpy as np
from numpy.typing import NDArray

from app.pricing.loans.terms import ArmLoan

CONTRACT = np.dtype(
    [
        ("term_months", "i8"),
        ("fixed_months", "i8"),
        ("reset_months", "i8"),
        ("initial_rate", "f8"),
        ("margin", "f8"),
        ("periodic_cap", "f8"),
        ("ceiling", "f8"),
        ("floor", "f8"),
    ]
)


def contracts_of(loan: ArmLoan, copies: int = 1) -> NDArray[np.void]:
    terms = {
        "term_months": loan.term_months,
        "fixed_months": loan.fixed_months,
        "reset_months": loan.reset_months,
        "initial_rate": loan.initial_rate,
        "margin": loan.margin or 0.0,
        "periodic_cap": _or(loan.periodic_cap, math.inf),
        "ceiling": _or(loan.max_rate, math.inf),
        "floor": _or(loan.min_rate, -math.inf),
    }
    return np.array([tuple(terms[name] for name in CONTRACT.names or ())] * copies, CONTRACT)


def _or(limit: float | None, absent: float) -> float:
    return absent if limit is None else limit
