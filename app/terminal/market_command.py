"""`mortgage-pricer market load`: from the morning's files to a stored set of assumptions."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from app.jobs.records import SET_NAME
from app.terminal.display import show
from app.terminal.file_run import FileRun, InputError, Json, say
from mortgage_pricer_client import Client, JobError, ServiceError

_FIRST_VERSION = {"servicing_fee": 0.0025}
_NEW_LOAN = {"principal": 400_000, "home_value": 500_000, "credit_score": 750, "fixed_months": 360}


def load_market(
    client: Client, name: str, curve: BinaryIO, swaptions: BinaryIO, options: Mapping[str, Any]
) -> tuple[Json, Json]:
    """The fit, and the set as stored. What the options do not give stays as in its last version."""
    if not re.fullmatch(SET_NAME, name):
        raise InputError("A set's name is up to 64 letters, digits, - and _, such as desk.")
    run, given = FileRun(client), [f"date={options['date']}"] * bool(options["date"])
    rates = _read_curve(run, curve, given + (options["curve_option"] or []))
    day = rates["date"] or options["date"] or _date_in(curve)
    dated = [f"date={day}"] * bool(day)
    quotes = run.read("swaptions", swaptions, dated + (options["swaptions_option"] or []))
    if run.rejected and not options["allow_rejected"]:
        raise InputError("Nothing is stored. Mend those rows, or add --allow-rejected.")
    fit = client.calibrate(
        "hull-white",
        {"curve": rates["curve"], "swaptions": quotes["swaptions"], "focus": "mortgages"},
    )
    assumptions = _last_version(client, name) | {"market": fit["market"]}
    assumptions["prepayment"] = _refinancing(assumptions.get("prepayment", {}), options)
    if options["servicing_fee"] is not None:
        assumptions["servicing_fee"] = options["servicing_fee"]
    assumptions |= _borrowers(assumptions, options)
    assumptions["spread"] = options["spread"] or _par_spread(client, assumptions)
    warnings = list(fit["warnings"])
    if (named := _date_in(swaptions)) not in (None, day):
        warnings.append(f"The swaptions are from a file named for another day, {named}.")
    about = {"market_date": day, "warnings": warnings}
    return fit, client.store_assumptions(name, assumptions | about)


def report(fit: Json, stored: Json) -> None:
    show("hull-white", fit | {"warnings": []})  # The set has them too.
    for warning in stored["warnings"]:
        say(warning)
    print(f"Stored {stored['name']}@{stored['version']}, the market of {stored['market_date']}.")


def _read_curve(run: FileRun, file: BinaryIO, options: list[str]) -> Json:
    """The date in the file's name serves only where nothing else gives one."""
    copy = io.BytesIO(file.read())
    copy.name = file.name
    try:
        return run.read("curve", copy, options)
    except InputError as error:
        if "?date=YYYY" not in str(error):
            raise
        if not (day := _date_in(file)):
            raise InputError("The curve file holds no date: add --date YYYY-MM-DD.") from error
    say(f"The market's date is taken from the curve file's name: {day}.")
    copy.seek(0)
    return run.read("curve", copy, [f"date={day}", *options])


def _date_in(file: BinaryIO) -> str | None:
    match = re.search(r"(?<!\d)20\d\d-\d\d-\d\d(?!\d)", Path(file.name).name)
    return match and match[0]


def _last_version(client: Client, name: str) -> Json:
    try:
        return dict(client.assumptions(name)["assumptions"])
    except ServiceError as error:
        if error.problem.status != 404:
            raise
        return _FIRST_VERSION


def _refinancing(last: Json, options: Mapping[str, Any]) -> Json:
    kept = last if last.get("model") == "refinancing" else {"model": "refinancing"}
    if last.get("model") not in (None, "none", "refinancing"):
        say(f"The refinancing model takes the place of the last version's {last['model']}.")
    return kept | {"mortgage_rate": options["mortgage_rate"]}


def _borrowers(last: Json, options: Mapping[str, Any]) -> Json:
    credit, houses = last.get("credit"), last.get("house_prices", {})
    if options["credit"] and options["credit"] != (credit or {}).get("model"):
        credit = None if options["credit"] == "none" else {"model": options["credit"]}
    if flow := options["service_flow"]:
        houses = houses | {"service_flow": flow, "drift": None, "first_years": []}
    if volatility := options["house_volatility"]:
        houses = houses | {"volatility": volatility}
    if credit and credit["model"] == "score_and_ltv" and (flow or volatility):
        say(
            "The default model reads these house prices too, in place of any drift. Slower growth"
            " or more volatility raises every product's rate for a borrower with little equity."
        )
    return {"credit": credit, "house_prices": houses or None}


def _par_spread(client: Client, assumptions: Json) -> float:
    loan = _NEW_LOAN | {"initial_rate": assumptions["prepayment"]["mortgage_rate"]}
    request = assumptions | {"loan": loan, "solve_for": "spread", "target_prices": [100]}
    try:
        job = client.submit("arm-solve", request, wait_seconds=5)
    except ServiceError as error:
        own = [each for each in error.problem.errors if not each.field.startswith("loan")]
        raise InputError("\n".join(f"{x.field}: {x.message}" for x in own) or str(error)) from error
    try:
        [found] = (client.wait(job).result or {})["solutions"]
    except JobError as error:
        raise InputError(f"No spread fits that mortgage rate: give --spread. {error}") from error
    spread = round(float(found["solution"]["value"]), 6)
    say(
        f"The spread is fitted at {spread:.3%}, so that a new 30-year fixed loan at the mortgage"
        " rate is worth 100. --spread gives your own."
    )
    return spread
