"""Default risk, and the margin that covers it."""

from app.catalogue import tables
from app.catalogue.examples import credit as examples
from app.catalogue.kinds.kind import JobKind, Kind, QuoteKind
from app.catalogue.words import headline_at
from app.pricing.credit.arm_margin import ArmMargin, ArmMarginPart, solve_margin
from app.pricing.credit.arm_margin_request import ArmMarginRequest
from app.pricing.credit.default_premium import DefaultPremium, price_default
from app.pricing.credit.default_premium_request import DefaultRequest
from app.pricing.credit.required_margin import (
    RequiredMargin,
    RequiredMarginRequest,
    quote_required_margin,
)
from app.pricing.simulation.sampling import Sample

KINDS: tuple[Kind, ...] = (
    JobKind(
        name="default-premium",
        part_bytes=90_000,
        summary="Price a loan's expected losses from foreclosure",
        headline=headline_at("premium_bp"),
        request=DefaultRequest,
        result=DefaultPremium,
        examples={"default-premium": examples.DEFAULT_PREMIUM},
        pricer=price_default,
        part=Sample,
        table=tables.figure_rows,
    ),
    QuoteKind(
        name="required-margin",
        summary="Add up the margin that covers a lender's costs and given premia",
        request=RequiredMarginRequest,
        result=RequiredMargin,
        examples={"required-margin": examples.REQUIRED_MARGIN},
        pricer=quote_required_margin,
    ),
    JobKind(
        name="arm-margin",
        summary="Solve for the margin that covers an ARM's costs, caps and defaults",
        headline=headline_at("margin"),
        request=ArmMarginRequest,
        result=ArmMargin,
        examples={"arm-margin": examples.ARM_MARGIN},
        pricer=solve_margin,
        part=ArmMarginPart,
        table=tables.figure_rows,
    ),
)
