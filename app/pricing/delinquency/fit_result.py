"""What a fit answers. Effects are on the log of the rate, and bands are 95%, point by point."""

from pydantic import Field

from app.pricing.delinquency.model import DelinquencyModel, ResponseStatus
from app.pricing.fields import Frozen


class Banded(Frozen):
    value: float
    lower: float
    upper: float


class AgePoint(Banded):
    age_months: int


class DatePoint(Banded):
    date: str


class VintagePoint(Banded):
    vintage: str


class ResetCurve(Frozen):
    """One segment's response to one shock."""

    segment: str
    shock: float
    log_response: list[float]
    """By month since the reset, from 0. All zeros where no response was found."""
    lower: list[float]
    upper: list[float]
    height: float
    """The triangle's, at a peak that may lie between two months."""
    start_month: float | None
    """Negative where the response starts before the reset. Null where there is none."""
    peak_month: float | None
    end_month: float | None
    extrapolated: bool
    """Whether the shock is outside those of the segment's cells. Bands do not allow for that."""


class MonthAfterReset(Frozen):
    months_since_reset: int
    events: int
    expected: float
    expected_without_response: float


class SegmentSummary(Frozen):
    segment: str
    level: float
    """Added to the log rate. The mean over all accounts is 0."""
    response: ResponseStatus
    reason: str | None
    """Why a response was not found or is not identified."""
    evidence: float | None
    """Chi-square against no response. One is found from 14 up."""
    around_reset: list[MonthAfterReset]
    """The segment's events beside the model's, over the cells that have a shock."""


class GoodnessOfFit(Frozen):
    cells: int
    events: int
    share_without_events: float
    deviance: float
    """Poisson, so that it can be compared between fits of one panel."""
    null_deviance: float
    """Of one rate for every cell."""
    deviance_explained: float
    effective_parameters: float
    dispersion: float
    """Pearson's chi-square for each degree of freedom: near 1 when only counting noise is left."""
    residual_deviation: float
    """Of a cell's rate, as a share of it, beyond counting noise. The bands allow for it."""
    iterations: int


class ResetFit(Frozen):
    converged: bool
    response_identified: bool
    """Whether the panel can show the response of every segment that resets, and has one."""
    warnings: list[str] = Field(default=[])
    """Why the fit is not to be relied on. `model` keeps them for its forecasts."""
    notes: list[str]
    """What was assumed, and what the panel cannot show."""
    maturation: list[AgePoint]
    """The log rate a period, for the average segment, date and vintage."""
    environment: list[DatePoint]
    """With no mean and no linear trend."""
    vintage_quality: list[VintagePoint]
    """With no mean. Higher is worse."""
    reset_curves: list[ResetCurve]
    """For each segment whose response is identified, and each shock."""
    segments: list[SegmentSummary]
    goodness_of_fit: GoodnessOfFit
    model: DelinquencyModel
    """For `delinquency-forecast`."""
