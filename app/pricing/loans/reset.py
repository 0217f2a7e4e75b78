"""The reset rule: how an index value becomes the loan's next rate."""

from typing import Any

from app.pricing.compiled import inlined
from app.pricing.vector_math import clamp


@inlined
def resets_after(contract: Any, payments_made: int) -> bool:
    since_first = payments_made - contract.fixed_months
    return bool(since_first >= 0 and since_first % contract.reset_months == 0)


@inlined
def reset_rate(contract: Any, index: float, previous_rate: float) -> float:
    """Schwartz and Torous (1991), section 9.3.1; the ceiling and floor have the last word."""
    cap = contract.periodic_cap
    capped = clamp(index + contract.margin, previous_rate - cap, previous_rate + cap)
    return clamp(capped, contract.floor, contract.ceiling)
