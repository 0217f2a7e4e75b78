"""Prepayment models. Each is a hazard: a baseline by age, scaled by how far the index fell."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from app.pricing.fields import Frozen, Numeric


class Hazard(NamedTuple):
    """Intensity = baseline * exp(beta * fall of the index since origination)."""

    baseline: NDArray[np.float64]
    """The yearly intensity in each month, with the index unchanged."""
    beta: float


class ProportionalHazard(Frozen):
    """Equation 1 of Schwartz and Torous (1991)."""

    model: Literal["proportional_hazard"]
    beta: Annotated[float, Field(ge=0, le=500), Numeric]
    """The response to a fall in the index. At the paper's 41.4, one point adds half again."""
    psa: Annotated[float, Field(ge=0, le=1600), Numeric] = 100.0
    """The baseline, in percent of the PSA standard."""

    def hazard(self, ages_months: NDArray[np.int64]) -> Hazard:
        mid_month_years = (ages_months + 0.5) / 12
        return Hazard(self.psa / 100 * np.minimum(0.024 * mid_month_years, 0.06), self.beta)


class NoPrepayment(Frozen):
    """The loan runs to maturity."""

    model: Literal["none"]

    def hazard(self, ages_months: NDArray[np.int64]) -> Hazard:
        return Hazard(np.zeros(len(ages_months)), 0.0)


Prepayment = Annotated[ProportionalHazard | NoPrepayment, Field(discriminator="model")]
