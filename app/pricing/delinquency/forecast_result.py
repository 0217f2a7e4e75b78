"""What a forecast answers. Figures are expected values under the scenario."""

from pydantic import Field

from app.pricing.fields import Frozen


class ResetShock(Frozen):
    date: str
    """Month 0 of the response. The next payment is the first at the new rate."""
    age_months: int
    old_rate: float | None
    new_rate: float | None
    """Both are null for a cohort that states its shock."""
    shock: float | None
    """(New rate - old rate) / old rate. Null where the old rate is not above zero."""


class Totals(Frozen):
    delinquencies: float
    """Accounts that become delinquent."""
    delinquent_balance: float
    defaults: float
    loss: float
    """Undiscounted, in the month of the delinquency that leads to it."""


class ForecastMonth(Totals):
    month: int
    """From 1."""
    date: str
    accounts: float
    """At risk as the month opens."""
    balance: float
    delinquency_rate: float
    """Delinquencies over accounts, in this month."""


class Path(Frozen):
    """Lists are by month, as in `months`."""

    accounts: list[float]
    delinquency_rate: list[float]
    delinquencies: list[float]
    loss: list[float]
    total: Totals


class VintageForecast(Path):
    vintage: str


class PositionForecast(Path):
    """A loan or a cohort. A loan's `accounts` is the chance that it is still there."""

    id: str
    segment: str
    vintage: str
    resets: list[ResetShock]
    """Those within the forecast, and those outside it whose response reaches into it."""


class Forecast(Frozen):
    months: list[ForecastMonth]
    """All loans and cohorts together."""
    total: Totals
    vintages: list[VintageForecast]
    loans: list[PositionForecast]
    cohorts: list[PositionForecast]
    environment: list[float]
    """The scenario as it was applied, by month."""
    warnings: list[str] = Field(default=[])
    """Why the model is not to be relied on, from its fit."""
    notes: list[str]
    """What was assumed, and where the forecast leaves the ground that the panel covered."""


class ForecastPart(Frozen):
    first_month: int
    environment: list[float]
    warnings: list[str] = Field(default=[])
    notes: list[str]
    """These four are the same in every part."""
    loans: list[PositionForecast]
    cohorts: list[PositionForecast]
    by_vintage: dict[str, list[list[float]]]
    """Accounts, balance, and then each of the totals, by month."""
    cautions: dict[str, list[str]]
    """The ids to which each applies."""
