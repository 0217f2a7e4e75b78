"""Everything that the service prices. A row here gives a route, its schema and its warm-up."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from app.jobs import examples, tables
from app.pricing.arm.valuation import Valuation, ValuationPart, ValuationRequest, value_arm
from app.pricing.cwm.quote import CwmQuote, quote_cwm
from app.pricing.cwm.terms import CwmRequest
from app.pricing.loans.quote import ArmQuote, quote_arm
from app.pricing.loans.quote_request import ArmQuoteRequest
from app.pricing.slices import SlicedPricer


@dataclass(frozen=True)
class Kind:
    name: str
    summary: str
    request: type[BaseModel]
    result: type[BaseModel]
    examples: Mapping[str, examples.Example]
    """By the name of their file in examples/. Between them they must reach every kernel."""
    pricer: Callable[[Any], BaseModel]

    def warm_up(self) -> None:
        for example in self.examples.values():
            self.pricer(self.request.model_validate(example))


@dataclass(frozen=True)
class JobKind(Kind):
    pricer: SlicedPricer[Any, Any, Any]
    part: type[BaseModel]
    table: Callable[[dict[str, Any]], tables.Rows]


JOB_KINDS = {
    kind.name: kind
    for kind in (
        JobKind(
            name="arm-valuation",
            summary="Value an ARM and the options in it",
            request=ValuationRequest,
            result=Valuation,
            examples={
                "arm-valuation": examples.ARM_VALUATION,
                "arm-valuation-hull-white": examples.ARM_ON_HULL_WHITE,
                "arm-valuation-cir": examples.ARM_ON_CIR,
            },
            pricer=value_arm,
            part=ValuationPart,
            table=tables.figure_rows,
        ),
    )
}

QUOTE_KINDS = {
    kind.name: kind
    for kind in (
        Kind(
            name="arm",
            summary="Schedule an ARM, with its APR, worst case and qualifying payments",
            request=ArmQuoteRequest,
            result=ArmQuote,
            examples={"arm": examples.ARM},
            pricer=quote_arm,
        ),
        Kind(
            name="cwm",
            summary="Quote a Continuous Workout Mortgage beside a fixed-rate loan",
            request=CwmRequest,
            result=CwmQuote,
            examples={"cwm": examples.CWM},
            pricer=quote_cwm,
        ),
    )
}
