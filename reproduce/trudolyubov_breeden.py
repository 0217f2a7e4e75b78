"""The slides print no figures, so the fit is held to simulated panels whose curves are known."""

from dataclasses import replace

import numpy as np

from reproduce.comparison import Claim, Exhibit, Figure
from tests.support.simulated_panel import (
    FIVE_YEAR,
    FIXED,
    NO_RESPONSE,
    TWO_YEAR,
    World,
    month,
    month_count,
)

TITLE = "Trudolyubov and Breeden: simulated panels only"

FIT, FORECAST = "reset-response-fit", "delinquency-forecast"
SHOCKS = [0.2, 0.35, 0.5]
HELD_OUT_MONTHS = 12


def recovery(service):
    fit = service.result({"panel": World(accounts=20_000).panel(), "shocks": SHOCKS}, FIT)
    curves = {(each["segment"], each["shock"]): each for each in fit["reset_curves"]}
    figures = []
    for product in (TWO_YEAR, FIVE_YEAR):
        for shock in SHOCKS:
            ours = np.array(curves[product.name, shock]["log_response"])
            true = product.response(shock, np.arange(len(ours)))
            name, peak = f"{product.name}, shock {shock:.0%}", round(true.max(), 6)
            figures.append(Figure(f"{name}: peak", peak, ours.max(), peak / 10))
            figures.append(Figure(f"{name}: month of the peak", true.argmax(), ours.argmax(), 1))
    two_year = [curves[TWO_YEAR.name, shock] for shock in SHOCKS]
    heights = [curve["height"] for curve in two_year]
    widths = [curve["end_month"] - curve["start_month"] for curve in two_year]
    return Exhibit(
        "Recovery of a known response, on a simulated panel",
        """The slides print no figures, so the source column is the truth of a simulation: 48
        monthly vintages each of 2-year ARMs, 5-year ARMs and fixed-rate loans, of 20,000 accounts,
        with shocks from 10% to 54%. The peak is of the log response. With a quarter of the
        accounts, counting noise alone can move the smallest peak by over 10%.""",
        figures,
        (
            Claim("The height grows with the shock", bool(np.all(np.diff(heights) > 0))),
            Claim("The width grows with the shock", bool(np.all(np.diff(widths) > 0))),
        ),
    )


def thin_panels(service):
    quiet = [replace(product, response=NO_RESPONSE) for product in (TWO_YEAR, FIVE_YEAR)]
    null = service.result({"panel": World((*quiet, FIXED)).panel()}, FIT)
    largest = max(np.abs(curve["log_response"]).max() for curve in null["reset_curves"])
    sparse = service.result({"panel": World(accounts=70).panel(), "shocks": [0.35]}, FIT)
    empty = sparse["goodness_of_fit"]["share_without_events"]
    [curve] = (each for each in sparse["reset_curves"] if each["segment"] == TWO_YEAR.name)
    true = TWO_YEAR.response(0.35, 4)
    return Exhibit(
        "No response, and few events, on simulated panels",
        "That simulation with 5,000 accounts and no response, then with 70 and a response.",
        [
            Figure("Largest response where there is none", 0, largest, 0),
            Figure("Sparse panel: 2-year ARM's peak", true, max(curve["log_response"]), None),
        ],
        (
            Claim(
                f"The fit converges with no event in {empty:.0%} of cells",
                sparse["converged"] and empty >= 0.75,
            ),
            Claim("Its band holds the true peak", curve["lower"][4] <= true <= curve["upper"][4]),
        ),
    )


def held_out_year(service):
    world = World(vintages=72, months=84)
    start, rows = world.months - HELD_OUT_MONTHS + 1, world.panel()
    dated = [(month_count(row["vintage"]) + row["age_months"] - start, row) for row in rows]
    seen = [row for offset, row in dated if offset < 0]
    held_out = [(offset, row) for offset, row in dated if offset >= 0]
    (ours, ours_scaled), (without, without_scaled) = (
        _mean_deviances(service, {"panel": seen, "fit_response": flag}, held_out, month(start))
        for flag in (True, False)
    )
    return Exhibit(
        "Twelve held-out months of a simulated panel",
        """Fitted on 72 months, and forecast for the next 12 with the shocks known and the
        environment unknown. The measure is the Poisson deviance of a held-out cell, which counting
        noise alone would put near 1. The environment worsens in that year, which neither model can
        know. Scaling each month's forecast to its total events takes that miss out.""",
        [],
        (
            Claim(
                f"The response improves the forecast: {ours:.2f} with it, {without:.2f} without",
                ours < without,
            ),
            Claim(
                f"So scaled: {ours_scaled:.2f} with it, {without_scaled:.2f} without",
                ours_scaled < without_scaled,
            ),
        ),
    )


def _mean_deviances(service, fit_request, held_out, start):
    """Of the forecast as it is, and scaled to each month's events."""
    terms = ("segment", "vintage", "accounts", "reset_age_months", "reset_shock")
    cohorts = {_id(row): {"id": _id(row), **{n: row[n] for n in terms}} for _, row in held_out}
    request = {"model": service.result(fit_request, FIT), "cohorts": list(cohorts.values())}
    forecast = service.result(request | {"start": start, "months": HELD_OUT_MONTHS}, FORECAST)
    rates = {cohort["id"]: cohort["delinquency_rate"] for cohort in forecast["cohorts"]}
    events = np.array([row["events"] for _, row in held_out])
    expected = np.array([row["accounts"] * rates[_id(row)][offset] for offset, row in held_out])
    months = [offset for offset, _ in held_out]
    scaled = expected * (np.bincount(months, events) / np.bincount(months, expected))[months]
    return [
        2 * np.mean(events * np.log(np.maximum(events, 1) / each) - events + each)
        for each in (expected, scaled)
    ]


def _id(row):
    return f"{row['segment']} {row['vintage']}"


EXHIBITS = (recovery, thin_panels, held_out_year)
