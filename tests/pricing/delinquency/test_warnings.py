"""Every panel here is simulated."""

import gzip
from pathlib import Path

import pytest

from app.imports.options import Options
from app.imports.panel import import_panel
from app.pricing.delinquency.fit import fit_reset_response
from app.pricing.delinquency.fit_request import ResetFitRequest
from app.pricing.delinquency.forecast import forecast_delinquency
from app.pricing.delinquency.forecast_request import ForecastRequest
from tests.pricing.delinquency.test_fit import QUIET, RECOVERABLE, SMALL
from tests.support.faulty_panels import cumulative, outcomes, survivors, tally

FILES = Path(__file__).parents[2] / "imports" / "panels"
SEEDS = range(500, 510)


def fit(panel, **options):
    return fit_reset_response(ResetFitRequest(panel=panel, **options))


def fit_file(name):
    content = gzip.decompress((FILES / f"{name}.csv.gz").read_bytes())
    return fit(import_panel(content, Options()).panel)


def test_a_stock_with_no_response_is_warned_of_and_shows_none():
    result = fit_file("stock-no-response")
    assert outcomes(result) == {"any", "stock"}
    assert (result.segments[0].response, result.reset_curves) == ("not_identified", [])


def test_a_lasting_step_is_warned_of():
    assert "lasting" in outcomes(fit_file("lasting-step"))


@pytest.mark.parametrize("kind", ["sound", "sound, no response"])
def test_sound_panels_of_many_shapes_get_no_warning(kind):
    assert not tally(kind, SEEDS)["any"]


@pytest.mark.parametrize("name", RECOVERABLE | QUIET)
def test_nor_do_the_hard_ones(name):
    assert fit((RECOVERABLE | QUIET)[name].panel()).warnings == []


@pytest.mark.parametrize(
    ("kind", "outcome", "fewest"),
    [
        ("cumulative", "cumulative", 10),
        ("stock", "stock", 7),
        ("survivors", "survivors", 9),
        ("lasting step", "lasting", 8),
        ("two peaks", "misfit", 5),
    ],
)
def test_each_mistake_is_named_in_panels_of_many_shapes(kind, outcome, fewest):
    assert tally(kind, SEEDS)[outcome] >= fewest


def test_stocks_of_many_shapes_show_no_false_response():
    assert not tally("stock, no response", SEEDS)["found"]


def test_counts_with_no_noise_are_no_stock():
    world, panel = SMALL, []
    for product in world.products:
        for vintage in range(1, 13):
            shock = product.reset_age and vintage / 25
            cohort = {"segment": product.name, "vintage": f"2000-{vintage}", "accounts": 10**5}
            cohort |= {"reset_age_months": product.reset_age, "reset_shock": shock}
            for age in range(1, 49):
                events = round(10**5 * world.rate(product, vintage, age, shock))
                panel.append(cohort | {"age_months": age, "events": events})
    assert outcomes(fit(panel)) == {"found"}


def test_labelling_survivors_does_not_inflate_the_response():
    result = fit(survivors(SMALL.panel(), None, 1), shocks=[0.4])
    assert "survivors" in outcomes(result)
    assert result.reset_curves[0].height == pytest.approx(0.8, rel=0.1)


def test_a_forecast_carries_its_models_warnings():
    result = fit(cumulative(SMALL.panel(), None, 1))
    cohort = {"segment": "fixed", "vintage": "2001-01", "accounts": 100}
    request = ForecastRequest(model=result.model.model_dump(), cohorts=[cohort])
    [warning] = forecast_delinquency(request).warnings
    assert warning.endswith(result.warnings[0])
