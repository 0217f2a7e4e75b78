"""A set's next version, from its last and a new market. The command and the page both use it."""

import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool

from app.api.assumptions import Name
from app.api.auditing import record_job
from app.api.callers import Caller
from app.api.dependencies import CurrentCaller, Sets
from app.api.json_body import JsonRoute, validated, validated_from
from app.api.kind_routes import body_of
from app.api.problems import documented, unavailable
from app.catalogue.examples.desk import SAMPLE_ASSUMPTIONS
from app.catalogue.kinds import JOB_KINDS
from app.jobs.assumption_sets import UnknownSetError, spelled
from app.jobs.records import Source, Submission
from app.pricing.behaviour.refinancing import MortgageRate
from app.pricing.engine.assumptions import DeskAssumptions
from app.pricing.errors import PricingError
from app.pricing.fields import Fraction, Frozen
from app.pricing.markets.models import Market

Json = dict[str, Any]

_FIRST_VERSION = {"servicing_fee": 0.0025}
_NEW_LOAN = {"principal": 400_000, "home_value": 500_000, "credit_score": 750, "fixed_months": 360}
_WAIT_SECONDS = 5
_EXAMPLES = {"made-up": {"market": SAMPLE_ASSUMPTIONS["market"], "mortgage_rate": "6.3%"}}

router = APIRouter(prefix="/v1/assumptions", tags=["assumptions"], route_class=JsonRoute)


class Morning(Frozen):
    """What is new. Whatever is absent stays as in the set's last version, except the spread."""

    market: Market
    mortgage_rate: MortgageRate
    """Prepayment is always `refinancing`, at this rate."""
    spread: Annotated[float, Fraction(-0.1, 0.2)] | None = None
    """Absent: fitted, so that a new 30-year fixed loan at the mortgage rate, with a score of 750
    and 20% down, is worth 100. That takes a worker."""
    servicing_fee: Annotated[float, Fraction(0, 0.05)] | None = None
    """A first version's is 0.25%."""
    credit: Literal["score_and_ltv", "none"] | None = None
    service_flow: Annotated[float, Fraction(-0.1, 0.3)] | None = None
    """It takes the place of any drift."""
    house_volatility: Annotated[float, Fraction(0, 0.5)] | None = None


class Draft(Frozen):
    assumptions: Json
    """Ready to be stored."""
    notes: list[str]


@router.post("/{name}/draft", responses=documented(413, 415, 422, 503))
async def draft_assumptions(
    name: Name,
    body: body_of(Morning, _EXAMPLES),  # type: ignore[valid-type]
    http: Request,
    sets: Sets,
    caller: CurrentCaller,
) -> Draft:
    """Stores nothing. While the spread is being fitted it answers 503, and is to be tried again."""

    def drafted() -> tuple[Morning, DeskAssumptions, list[str]]:
        morning = validated(Morning, body, caller.settings)
        try:
            last = sets.get(name).assumptions
        except UnknownSetError:
            last = _FIRST_VERSION
        fields, notes = _following(last, morning)
        return morning, validated_from(DeskAssumptions, fields, caller.settings), notes

    morning, assumptions, notes = await run_in_threadpool(drafted)
    if (spread := morning.spread) is None:
        spread = await _par_spread(http, caller, spelled(assumptions))
        notes.append(
            f"The spread is fitted at {spread:.3%}, so that a new 30-year fixed loan at the"
            " mortgage rate, with 20% down and a score of 750, is worth 100."
        )
    return Draft(assumptions=spelled(assumptions) | {"spread": spread}, notes=notes)


def _following(last: Json, morning: Morning) -> tuple[Json, list[str]]:
    prepayment, credit = last.get("prepayment", {}), last.get("credit")
    houses, notes = last.get("house_prices", {}), []
    if (model := prepayment.get("model")) != "refinancing":
        prepayment = {"model": "refinancing"}
    if model not in (None, "none", "refinancing"):
        notes.append(f"The refinancing model takes the place of the last version's {model}.")
    if morning.credit and morning.credit != (credit or {}).get("model"):
        credit = None if morning.credit == "none" else {"model": morning.credit}
    housing: Json = {}
    if morning.service_flow is not None:
        housing = {"service_flow": morning.service_flow, "drift": None, "first_years": []}
    if morning.house_volatility is not None:
        housing["volatility"] = morning.house_volatility
    if housing and credit and credit["model"] == "score_and_ltv":
        notes.append(
            "The default model reads these house prices too, in place of any drift. Slower growth"
            " or more volatility raises every product's rate for a borrower with little equity."
        )
    return last | {
        "market": morning.market,
        "prepayment": prepayment | {"mortgage_rate": morning.mortgage_rate},
        "credit": credit,
        "house_prices": houses | housing or None,
        **morning.model_dump(include={"servicing_fee"}, exclude_none=True),
    }, notes


async def _par_spread(http: Request, caller: Caller, assumptions: Json) -> float:
    kind, state = JOB_KINDS["arm-solve"], http.app.state
    loan = _NEW_LOAN | {"initial_rate": assumptions["prepayment"]["mortgage_rate"]}
    said = Submission(label="A new market's spread", source=Source(page="market"))

    def submit() -> str:
        asked = assumptions | {"loan": loan, "solve_for": "spread"}
        request = validated_from(kind.request, asked, caller.settings)
        return str(state.store.submit(kind, request, said, caller.admission)[0])

    job = await state.watcher.get(await run_in_threadpool(submit), caller.name, _WAIT_SECONDS)
    if job:
        await record_job(http, job, is_submission=True)
    if job and job.summary.error:
        raise PricingError(f"must be given, as none fits. {job.summary.error}", "spread")
    if not (job and job.result):
        raise unavailable("The spread is not fitted yet. That takes a worker.")
    return round(float(json.loads(job.result.whole())["solutions"][0]["solution"]["value"]), 6)
