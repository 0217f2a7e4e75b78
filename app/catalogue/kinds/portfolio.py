"""Many loans on shared paths."""

from collections.abc import Iterable, Iterator
from typing import Any

from app.catalogue import tables
from app.catalogue.examples import portfolio as examples
from app.catalogue.figures import counted
from app.catalogue.kinds.kind import JobKind, Kind
from app.catalogue.words import headline_at
from app.pricing.portfolio.figures import usual_figures
from app.pricing.portfolio.valuation import PortfolioPart, value_portfolio
from app.pricing.portfolio.valuation_request import PortfolioRequest
from app.pricing.portfolio.valuation_result import Portfolio
from app.pricing.simulation.sampling import REPLICATES


def loan_rows(result: dict[str, Any], with_total: bool = False) -> tables.Rows:
    """The same columns for the same figures, whether or not any loan failed. Those added by a
    later release come last."""
    total = result["total"]
    figures = [name for name, value in total.items() if tables.is_figure(value)]
    columns = [column for name in figures for column in (name, f"{name}_std_error")]
    header = ["id", "balance", *columns, "paths", "converged", "error"]
    loans = _with_values(result["loans"], total if with_total else None)
    if "rate" in total:
        header += ["product", "rate", *["value"] * ("price" in total)]
    return tables.with_warnings(tables.rows_under(header, loans), result)


def total_with_value(result: dict[str, Any]) -> dict[str, Any]:
    *_, total = _with_values(result["loans"], result["total"])
    return dict(result["total"]) | ({"value": total["value"]} if "price" in total else {})


def _with_values(
    loans: Iterable[dict[str, Any]], total: dict[str, Any] | None
) -> Iterator[dict[str, Any]]:
    """The total's value is the sum of the rounded rows, so that the column adds up to the cent."""
    total_cents = 0
    for loan in loans:
        if "price" in loan:
            value = round(loan["balance"] * loan["price"]["value"] / 100, 2)
            total_cents += round(100 * value)
            yield loan | {"value": value}
        else:
            yield loan
    if total:
        balance = round(total["balance"], 2)
        yield total | {"id": "Total", "balance": balance, "value": total_cents / 100}


def _result_bytes(request: PortfolioRequest) -> int:
    figures = request.figures or usual_figures(request, request.has_workout)
    return 100_000 + len(request.loans) * (150 + 80 * len(figures))


def _first_total(result: dict[str, Any]) -> str:
    first = next(name for name, value in result["total"].items() if tables.is_figure(value))
    left_out = result["total"]["loans_left_out"]
    without = f", without {counted(left_out, 'loan')}" * bool(left_out)
    return headline_at("total", first)(result) + without


def _load_every_rule() -> None:
    """In both precisions."""
    quickly = {"simulation": {"paths": REPLICATES}}
    for world in examples.EVERY_RULE:
        request = PortfolioRequest.model_validate(examples.PORTFOLIO | world | quickly)
        for batch in value_portfolio.first_batches(request):
            for is_large in (False, True):
                plan = batch.plan.model_copy(update={"is_large": is_large})
                value_portfolio.run_batch(batch.model_copy(update={"plan": plan}))


KINDS: tuple[Kind, ...] = (
    JobKind(
        name="portfolio",
        summary="Value a tape of loans on shared paths",
        subject=lambda request: counted(len(request.loans), "loan"),
        headline=_first_total,
        request=PortfolioRequest,
        result=Portfolio,
        examples={"portfolio": examples.PORTFOLIO},
        pricer=value_portfolio,
        part=PortfolioPart,
        table=loan_rows,
        table_with_total=lambda result: loan_rows(result, with_total=True),
        load_other_kernels=_load_every_rule,
        is_bulk=True,
        part_bytes=60_000,
        result_bytes=_result_bytes,
        long_list="loans",
    ),
)
