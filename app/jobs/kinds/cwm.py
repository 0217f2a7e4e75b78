"""Continuous Workout Mortgages."""

from app.jobs.examples import cwm as examples
from app.jobs.kinds.kind import Kind, QuoteKind
from app.pricing.cwm.quote import CwmQuote, quote_cwm
from app.pricing.cwm.terms import CwmRequest

KINDS: tuple[Kind, ...] = (
    QuoteKind(
        name="cwm",
        summary="Quote a Continuous Workout Mortgage beside a fixed-rate loan",
        request=CwmRequest,
        result=CwmQuote,
        examples={"cwm": examples.CWM},
        pricer=quote_cwm,
    ),
)
