"""What a forecast is asked for."""

from collections import Counter
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from app.pricing.dates import RateSeries, month_name
from app.pricing.delinquency.fit_result import ResetFit
from app.pricing.delinquency.model import DelinquencyModel
from app.pricing.delinquency.panel import Age, Month, Segment, Shock, Vintage, month_number
from app.pricing.errors import invalid
from app.pricing.fields import Fraction, Frozen, MarketRate, Money, Numeric, TermMonths, Textual
from app.pricing.loans.terms import ArmLoan, refuse_workout

MAX_POSITIONS = 10_000
MAX_POSITION_MONTHS = 400_000

DEFAULT_ROLL_RATE, DEFAULT_LOSS_SEVERITY = 0.5, 0.35
_DEFAULT_MONTHS = 36
_SEGMENTS_NAMED = 20


def _model_in(given: object) -> object:
    """The model, out of a fit's result or out of the job that holds one."""
    for wrapper in ("result", "model"):
        if isinstance(given, dict) and wrapper in given:
            given = given[wrapper]
    return given.model if isinstance(given, ResetFit) else given


Id = Annotated[str, Field(min_length=1, max_length=200), Textual]
Share = Annotated[float, Fraction(0, 1)]
Scenario = Annotated[float, Field(ge=-10, le=10), Numeric]
_PATH = Field(min_length=1, max_length=600)


class Placed(Frozen):
    """Where accounts stand in the model."""

    id: Id | None = None
    """Absent: its list and position, as "loans.0"."""
    segment: Segment | None = None
    """One of the model's. It may be left out if the model has only one."""
    vintage: Vintage | None = None
    """The month of origination. Absent: the loan's next payment falls in the first month."""
    quality: Scenario | None = None
    """In place of the model's vintage quality."""


class ForecastLoan(Placed, ArmLoan):
    """One account: a term sheet, and its place in the model."""

    @model_validator(mode="after")
    def _has_no_workout(self) -> Self:
        refuse_workout(self, "workout")
        return self


class Cohort(Placed):
    """Accounts that are alike. Give their term sheet, or state their reset as a panel does."""

    accounts: Annotated[float, Field(ge=0, le=1e9), Numeric]
    """At risk in the first month of the forecast, or at origination if that is later."""
    loan: ArmLoan | None = None
    """The terms of one account."""
    reset_age_months: Age | None = None
    """Without `loan`: the age at the reset. Absent: fixed-rate."""
    reset_shock: Shock | None = None
    """Without `loan`: (new rate - old rate) / old rate at that reset."""
    balance: Money | None = None
    """Without `loan`: what one account owes, in every month. Absent: 100."""

    @model_validator(mode="after")
    def _settle(self) -> Self:
        if self.loan:
            refuse_workout(self.loan)
            for name in ("reset_age_months", "reset_shock", "balance"):
                if getattr(self, name) is not None:
                    raise invalid(name, "follows from loan: give only one of them")
            return self
        if self.vintage is None:
            raise invalid("vintage", "is required for a cohort that has no loan")
        if self.reset_age_months is None and self.reset_shock:
            raise invalid("reset_age_months", "is required, because reset_shock is given")
        if self.reset_age_months is not None and self.reset_shock is None:
            raise invalid("reset_shock", "is required: or give loan, and the index will set it")
        self._fill(balance=100.0)
        return self


class ForecastRequest(Frozen):
    """Loans or cohorts to run through a fitted model, under one scenario."""

    model: Annotated[DelinquencyModel, BeforeValidator(_model_in)]
    """The `model` of a `reset-response-fit`. Its whole result, or its job, will do too."""
    loans: Annotated[list[ForecastLoan], Field(max_length=MAX_POSITIONS)] | None = None
    cohorts: Annotated[list[Cohort], Field(max_length=MAX_POSITIONS)] | None = None
    start: Month | None = None
    """The first month. Absent: the one after the model's last date."""
    months: TermMonths | None = None
    """How many to forecast. Absent: 36."""

    index: MarketRate | None = None
    """The index today. Alone, it stays there. With a scenario, it is the index before that."""
    index_by_month: Annotated[list[MarketRate], _PATH] | None = None
    """One value for each month from `start`. The last repeats."""
    index_path: Annotated[list[MarketRate], _PATH] | None = None
    """As in an ARM quote: one value for each of a loan's resets to come. The last repeats."""
    index_history: RateSeries | None = None
    """Dated values, past or future. A reset reads the latest by its look-back date."""
    environment: Annotated[list[Scenario], _PATH] | Scenario | None = None
    """In place of the model's environment, seasons and all: one value, or one for each month from
    `start`, the last repeating. Absent: the latest level stays, and the seasons go on."""
    environment_shift: Scenario | None = None
    """Added to the environment: 0.4 raises every rate by about half. Absent: 0."""

    roll_rate: Share | None = None
    """The share of delinquencies that default and leave. The rest cure. Absent: 0.5."""
    loss_severity: Annotated[float, Fraction(0, 1.5)] | None = None
    """The share of a defaulted balance that is lost. Absent: 0.35."""
    cpr: Share | None = None
    """The share of accounts that prepay in a year. Absent: 0."""

    @model_validator(mode="before")
    @classmethod
    def _without_the_rest_of_a_fit(cls, given: object) -> object:
        """A fit's result with loans added to it is a request too."""
        if not (isinstance(given, dict) and "goodness_of_fit" in given):
            return given
        spare = ResetFit.model_fields.keys() - {"model"}
        is_fitted = given.get("environment") and all(
            isinstance(point, dict) for point in _as_list(given["environment"])
        )
        kept = set() if is_fitted else {"environment"}
        return {name: value for name, value in given.items() if name not in spare - kept}

    @model_validator(mode="after")
    def _settle(self) -> Self:
        self._fill(
            loans=[],
            cohorts=[],
            start=month_name(month_number(max(self.model.environment)) + 1),
            months=_DEFAULT_MONTHS,
            environment_shift=0.0,
            roll_rate=DEFAULT_ROLL_RATE,
            loss_severity=DEFAULT_LOSS_SEVERITY,
            cpr=0.0,
        )
        self._check_size()
        self._check_index()
        segments = list(self.model.segments_by_name())
        for place, position in self.positions():
            self._check_position(place, position, segments)
        ids = Counter(position.id or place for place, position in self.positions())
        for place, position in reversed(self.positions()):
            if ids[position.id or place] > 1:
                raise invalid(f"{place}.id", "is given to an earlier loan or cohort too")
        return self

    @property
    def first_month(self) -> int:
        return month_number(self.start or "")

    def positions(self) -> list[tuple[str, ForecastLoan | Cohort]]:
        """The loans and then the cohorts, each with its place in the request."""
        return [
            *((f"loans.{number}", loan) for number, loan in enumerate(self.loans or ())),
            *((f"cohorts.{number}", cohort) for number, cohort in enumerate(self.cohorts or ())),
        ]

    def _check_size(self) -> None:
        count = len(self.positions())
        if not count:
            raise invalid("loans", "or cohorts is required")
        if count > MAX_POSITIONS:
            raise invalid("cohorts", f"and loans together are limited to {MAX_POSITIONS:,}")
        if count * (self.months or 0) > MAX_POSITION_MONTHS:
            most = MAX_POSITION_MONTHS // count
            raise invalid("months", f"is limited to {most} for {count:,} loans and cohorts")

    def _check_index(self) -> None:
        names = ("index_by_month", "index_path", "index_history")
        given = [name for name in names if getattr(self, name)]
        if len(given) > 1:
            raise invalid(given[0], f"and {given[1]} both set the index: give only one")
        if not given and self.index is None:
            for place, position in self.positions():
                if (loan := term_sheet(position)) and loan.resets_to_come:
                    raise invalid("index", f"or an index scenario is required: {place} resets")

    def _check_position(
        self, place: str, position: ForecastLoan | Cohort, known: list[str]
    ) -> None:
        if position.segment not in known and (position.segment or len(known) > 1):
            names = ", ".join(f'"{name}"' for name in known[:_SEGMENTS_NAMED])
            raise invalid(f"{place}.segment", f"must be one of the model's segments: {names}")
        loan = term_sheet(position)
        if loan and loan.age_months and position.vintage:
            as_of = month_number(position.vintage) + loan.age_months
            if as_of > self.first_month:
                raise invalid(
                    f"{place}.vintage",
                    f"and age_months describe the loan in {month_name(as_of)},"
                    f" after the forecast starts in {self.start}: set a later start",
                )


def term_sheet(position: ForecastLoan | Cohort) -> ArmLoan | None:
    return position.loan if isinstance(position, Cohort) else position


def _as_list(given: object) -> list[object]:
    return given if isinstance(given, list) else [given]
