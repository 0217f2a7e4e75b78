"""Several loans for one borrower."""

from typing import Any

from app.catalogue import tables
from app.catalogue.examples import offers as examples
from app.catalogue.figures import counted
from app.catalogue.kinds.kind import JobKind, Kind
from app.pricing.offers.ladders import Offers, OffersPart, price_offers
from app.pricing.offers.ladders_request import OffersRequest


def _rate_rows(result: dict[str, Any]) -> tables.Rows:
    rows = tables.record_rows(
        {"name": offer["name"], "par_rate": offer["par_rate"]} | rate
        for offer in result["offers"]
        for rate in offer["rates"]
    )
    return tables.with_warnings(rows, result)


def _borrower(request: OffersRequest) -> str:
    return f"{request.borrower.principal:,.0f} as {counted(len(request.products), 'product')}"


def _par_rates(result: dict[str, Any]) -> str:
    rates = ", ".join(f"{offer['par_rate']['value']:.3%}" for offer in result["offers"])
    rung = result["offers"][0]["rates"][0]
    target = round(rung["price"]["value"] + rung["points"], 6)
    return f"par {rates}" if target == 100 else f"{rates} for {target:g}"


KINDS: tuple[Kind, ...] = (
    JobKind(
        name="offers",
        summary="Price several products for one borrower, each as a ladder of rates and points",
        subject=_borrower,
        headline=_par_rates,
        request=OffersRequest,
        result=Offers,
        examples={"offers": examples.OFFERS},
        pricer=price_offers,
        part=OffersPart,
        table=_rate_rows,
    ),
)
