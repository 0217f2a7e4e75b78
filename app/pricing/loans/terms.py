"""The term sheet of an adjustable-rate loan."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.pricing.errors import invalid
from app.pricing.fields import Fraction, Frozen, MarketRate, Money, Numeric, TermMonths, percent
from app.pricing.loans.shorthand import Caps, Product, Rounding, spelled_out

Months = Annotated[int, Field(ge=0, le=600), Numeric]
RateChange = Annotated[float, Fraction(0, 0.2)]


class PaymentCap(Frozen):
    """Holds the payment down. Interest that it leaves unpaid is added to the balance."""

    rate: Annotated[float, Fraction(0, 0.5)]
    """The largest increase at one change, as a share of the last payment."""
    every_months: TermMonths = 12
    """The payment changes this often, counted from origination, whenever the rate does."""
    max_balance_ratio: Annotated[float, Fraction(1, 2)] | None = None
    """The payment is recast before the balance would pass this share of the principal."""
    recast_months: TermMonths | None = None
    """The payment is recast this often, whatever the cap. Absent: never."""


class TermSheet(Frozen):
    """A loan as it was written, with its shorthand and without its defaults."""

    principal: Money
    """The amount lent at origination, in any currency."""
    term_months: TermMonths = 360
    """The number of monthly payments from origination."""
    initial_rate: MarketRate
    """The rate until the first reset: the teaser."""
    margin: Annotated[float, Fraction(-0.05, 0.2)] | None = None
    """Added to the index at each reset. Only a loan that never resets may leave it out."""
    product: Product | None = None
    """Fills in a standard product's terms. Any field that is given overrides it."""
    reset_months: TermMonths | None = None
    """Months between resets. Absent: 12."""
    fixed_months: TermMonths | None = None
    """Payments at the initial rate. Absent: `reset_months`. The whole term: a fixed-rate loan."""

    caps: Caps | None = None
    """First, periodic and lifetime caps in points, as "2/1/5"; or the last two, as "2/6"."""
    first_cap: RateChange | None = None
    """The largest change at the first reset. Absent: `periodic_cap`."""
    periodic_cap: RateChange | None = None
    """The largest change at each later reset. Absent: no limit."""
    caps_limit_decreases: bool = True
    """Whether the first and periodic caps also limit falls."""
    lifetime_cap: RateChange | None = None
    """The ceiling, as a rise above the initial rate. Give this or `max_rate`."""
    max_rate: Annotated[float, Fraction(-0.1, 0.99)] | None = None
    """The ceiling, as a rate. Absent: none."""
    min_rate: MarketRate | None = None
    """The lifetime floor, from the first reset on; it may be above a teaser. Absent: none."""
    rounding: Rounding | None = None
    """Of index plus margin, before any cap. Absent: none."""
    min_rate_change: Annotated[float, Fraction(0, 0.05)] | None = None
    """A reset that would move the rate by less leaves it alone. Absent: any change is made."""

    index_tenor_months: Annotated[int, Field(ge=0, le=360), Numeric] | None = None
    """In a simulation, the index is the zero-coupon yield of this tenor. Absent: the short rate."""
    index_compounding: Literal["continuous", "semiannual"] | None = None
    """How that yield is quoted; Treasury indexes are semiannual. Absent: continuous."""
    index_spread: Annotated[float, Fraction(-0.05, 0.05)] = 0.0
    """In a simulation, how far the index stands above that yield."""
    lookback_days: Annotated[int, Field(ge=0, le=366), Numeric] | None = None
    """How long before a change date the index is read. Absent: 0."""
    index_floor: MarketRate | None = None
    """A lower index is read as this. Absent: none."""

    interest_only_months: Months = 0
    """Payments of interest alone. The whole term leaves the principal to the last payment."""
    payment_cap: PaymentCap | None = None
    """Absent: each reset re-amortizes the loan in full."""
    compounding: Literal["monthly", "continuous"] = "monthly"
    """Monthly as real loans pay, or continuous as in the papers."""

    age_months: Months = 0
    """Payments already made. A reset that is due after the last of them is still to come."""
    current_rate: MarketRate | None = None
    """The rate of the last payment made. Required once the loan has reset."""
    current_balance: Money | None = None
    """Owed after the last payment. Required once the loan has reset; before, as scheduled."""
    current_payment: Money | None = None
    """The last payment made. Only for a loan with a payment cap, and required once it has reset."""
    index_at_origination: MarketRate | None = None
    """What the prepayment hazard measures the index's fall from. Absent: today's index."""


class ArmLoan(TermSheet):
    """A loan whose rate follows an index. Validation replaces shorthand with what it stands for."""

    @model_validator(mode="after")
    def _settle(self) -> Self:
        self.__dict__.update(spelled_out(self.__dict__))
        self._check_periods()
        self._check_limits()
        self._check_seasoning()
        return self

    @property
    def first_reset_month(self) -> int:
        """Payments made before the first reset."""
        return self.fixed_months or self.term_months

    @property
    def months_left(self) -> int:
        return self.term_months - self.age_months

    @property
    def resets_to_come(self) -> list[int]:
        """For each, the number of payments made before it."""
        resets = range(self.first_reset_month, self.term_months, self.reset_months or 1)
        return [made for made in resets if made >= self.age_months]

    def _check_periods(self) -> None:
        for name in ("fixed_months", "interest_only_months"):
            if getattr(self, name) > self.term_months:
                raise invalid(name, f"runs past maturity: term_months is {self.term_months}")
        if self.months_left <= 0:
            raise invalid("age_months", f"leaves no payment: term_months is {self.term_months}")
        if self.margin is None and self.first_reset_month < self.term_months:
            raise invalid(
                "margin", "is required, unless fixed_months equals term_months (a fixed-rate loan)"
            )

    def _check_limits(self) -> None:
        for name in ("min_rate", "initial_rate", "current_rate"):
            rate = getattr(self, name)
            if self.max_rate is not None and rate is not None and self.max_rate < rate:
                raise invalid(
                    "max_rate",
                    f"the ceiling of {percent(self.max_rate)} is below {name} ({percent(rate)}):"
                    f" raise it or lower {name}. max_rate is a rate, and lifetime_cap a rise",
                )

    def _check_seasoning(self) -> None:
        if self.current_payment is not None and not (self.payment_cap and self.current_balance):
            raise invalid("current_payment", "goes only with payment_cap and current_balance")
        if self.age_months > self.first_reset_month:
            is_capped = self.payment_cap and self.age_months > self.interest_only_months
            for name in ["current_rate", "current_balance"] + ["current_payment"] * bool(is_capped):
                if getattr(self, name) is None:
                    raise invalid(name, "is required, because the loan is past its first reset")
            if self.min_rate is not None and (self.current_rate or 0) < self.min_rate:
                raise invalid("current_rate", f"is below min_rate ({percent(self.min_rate)})")
        elif self.current_rate not in (None, self.initial_rate):
            raise invalid(
                "current_rate",
                f"differs from initial_rate, but the first reset follows payment"
                f" {self.fixed_months} and age_months is {self.age_months}",
            )
        if self.age_months == 0 and self.current_balance not in (None, self.principal):
            raise invalid("current_balance", "differs from principal: give age_months too")
