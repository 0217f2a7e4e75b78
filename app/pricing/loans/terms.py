"""The term sheet of an adjustable-rate loan."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from app.pricing.errors import invalid
from app.pricing.fields import Fraction, Frozen, MarketRate, Money, TermMonths, percent


class ArmLoan(Frozen):
    """A fully amortizing loan whose rate follows an index."""

    principal: Money
    """The amount lent, in any currency."""
    term_months: TermMonths = 360
    """The number of monthly payments."""
    initial_rate: MarketRate
    """The rate until the first reset: the teaser."""
    margin: Annotated[float, Fraction(-0.05, 0.2)] | None = None
    """Added to the index at each reset. Only a loan that never resets may leave it out."""
    reset_months: TermMonths = 12
    """Months between resets."""
    fixed_months: TermMonths | None = None
    """Payments at the initial rate. Absent: `reset_months`. The whole term: a fixed-rate loan."""
    periodic_cap: Annotated[float, Fraction(0, 0.2)] | None = None
    """The largest change at one reset, up or down. Absent: no limit."""
    max_rate: Annotated[float, Fraction(0, 0.99)] | None = None
    """The lifetime ceiling. Absent: none."""
    min_rate: MarketRate | None = None
    """The lifetime floor, from the first reset on; it may be above a teaser. Absent: none."""
    compounding: Literal["monthly", "continuous"] = "monthly"
    """Monthly as real loans pay, or continuous as in the papers."""

    @model_validator(mode="after")
    def _settle(self) -> Self:
        self._fill(fixed_months=min(self.reset_months, self.term_months))
        if self.first_reset_month > self.term_months:
            raise invalid("fixed_months", f"must not exceed term_months ({self.term_months})")
        if self.margin is None and self.first_reset_month < self.term_months:
            raise invalid(
                "margin", "is required, unless fixed_months equals term_months (a fixed-rate loan)"
            )
        for name, rate in (("min_rate", self.min_rate), ("initial_rate", self.initial_rate)):
            if self.max_rate is not None and rate is not None and self.max_rate < rate:
                raise invalid(
                    "max_rate",
                    f"the ceiling of {percent(self.max_rate)} is below {name} ({percent(rate)}):"
                    f" raise max_rate, which is an absolute rate, or lower {name}",
                )
        return self

    @property
    def first_reset_month(self) -> int:
        """Payments made before the first reset."""
        return self.fixed_months or self.reset_months
