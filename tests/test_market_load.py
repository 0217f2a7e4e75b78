"""From the morning's files to a priced tape."""

import json

import pytest
from typer.testing import CliRunner

from app.catalogue.examples.desk import SAMPLE_ASSUMPTIONS
from app.catalogue.examples.offers import OFFERS
from app.cli import cli
from tests.support.service import ROOT

CURVE, SWAPTIONS = ROOT / "examples/sofr-2025-09-30.csv", ROOT / "examples/swaptions.csv"
TAPE = ROOT / "examples/tape.csv"


@pytest.fixture
def run(service):
    def run(*words):
        words = list(map(str, [*words, "--url", service.url]))
        return CliRunner().invoke(cli, words, catch_exceptions=False)

    return run


@pytest.fixture
def load(run):
    def load(name, *words, curve=CURVE, swaptions=SWAPTIONS):
        files = "--curve", curve, "--swaptions", swaptions
        return run("market", "load", name, *files, "--mortgage-rate", "6.3%", *words)

    return load


def test_a_loaded_market_prices_a_new_loan_at_the_mortgage_rate_at_par(load, service):
    finished = load("morning")
    assert "bp rms" in finished.stdout
    assert "Stored morning@1, the market of 2025-09-30" in finished.stdout
    assert "spread is fitted" in finished.stderr
    loan = {"principal": 80, "home_value": 100, "initial_rate": 0.063, "fixed_months": 360}
    request = {"loan": loan, "assumptions": "morning", "simulation": {"seed": 7}}
    assert service.result(request)["price"]["value"] == pytest.approx(100, abs=0.05)


def test_the_next_morning_keeps_the_desks_own_models(load, service):
    prepayment = SAMPLE_ASSUMPTIONS["prepayment"] | {"mortgage_rate": 0.07, "turnover": 0.08}
    own = {"prepayment": prepayment, "credit": {"model": "score_and_ltv"}, "servicing_fee": 0.004}
    service.http.put("/v1/assumptions/own", json=SAMPLE_ASSUMPTIONS | own)
    stored = json.loads(load("own", "--spread", "1.2%", "--json").stdout)
    kept = stored["assumptions"]
    assert (stored["version"], kept["spread"], kept["servicing_fee"]) == (2, 0.012, 0.004)
    assert (kept["prepayment"]["turnover"], kept["prepayment"]["mortgage_rate"]) == (0.08, 0.063)
    assert kept["credit"]["model"] == "score_and_ltv"
    assert "sofr" in kept["market"]["curve"]


def test_a_set_with_default_and_a_service_flow_offers_every_product(load, service):
    options = "--credit", "score_and_ltv", "--service-flow", "3%", "--house-volatility", "8%"
    load("offered", "--house-volatility", "6%", "--credit", "score_and_ltv", "--spread", "1%")
    assert not service.http.get("/v1/assumptions/offered").json()["has_service_flow"]
    finished = load("offered", *options, "--json")
    assert "The default model reads these house prices too" in finished.stderr
    stored = json.loads(finished.stdout)
    assert stored["has_service_flow"]
    assert stored["assumptions"]["house_prices"]["volatility"] == 0.08
    borrower = OFFERS["borrower"] | {"credit_score": 750}
    request = {"assumptions": "offered", "borrower": borrower, "products": OFFERS["products"]}
    fixed, _, cwm = (
        each["par_rate"]["value"] for each in service.result(request, "offers")["offers"]
    )
    assert fixed == pytest.approx(0.063, abs=1e-4)
    assert cwm > fixed + 0.002
    kept = json.loads(load("offered", "--credit", "none", "--json").stdout)["assumptions"]
    assert ("credit" in kept, kept["house_prices"]) == (
        False,
        stored["assumptions"]["house_prices"],
    )


def test_a_curve_with_no_date_or_a_bad_row_stores_nothing(load, service, tmp_path):
    (curve := tmp_path / "quotes.csv").write_text(CURVE.read_text().replace("3.80%", "soon"))
    assert "date" in load("never", curve=curve).stderr
    assert "--allow-rejected" in load("never", "--date", "2025-09-30", curve=curve).stderr
    assert service.http.get("/v1/assumptions/never").status_code == 404


def test_price_tape_takes_a_stored_set_and_its_options_override_it(run, service, tmp_path):
    loans = service.http.post("/v1/imports/tape", content=TAPE.read_bytes()).json()["loans"]
    printed = json.loads(run("price-tape", TAPE, "--assumptions", "sample", "--json").stdout)
    assert (
        printed["job_id"]
        == service.submit({"assumptions": "sample", "loans": loans}, "portfolio").json()["id"]
    )
    assert 95 < printed["total"]["price"]["value"] < 102
    assert "made up" in printed["warnings"][0]

    words = "--spread", "1%", "--rate-shock-bp", -100, "-o", tmp_path / "out.xlsx", "--json"
    own = json.loads(run("price-tape", TAPE, "--assumptions", "sample@1", *words).stdout)
    assert service.job(own["job_id"])["assumptions"]["replaced"] == ["spread"]
    assert own["total"]["rate_shocks"][0]["price_change"]["value"] > 0
    assert "did you mean sample?" in run("price-tape", TAPE, "--assumptions", "sampel").stderr


def test_the_swaptions_are_those_of_the_curves_day(load, tmp_path):
    rows = [
        f"{day},1Y,{tenor},{bp}"
        for day, bp in (("2025-09-30", 80), ("2025-10-01", 120))
        for tenor in ("2Y", "5Y")
    ]
    (file := tmp_path / "to-2025-10-01.csv").write_text(
        "\n".join(["date,expiry,tenor,normal bp", *rows])
    )
    stored = json.loads(load("days", "--spread", "1%", "--json", swaptions=file).stdout)
    assert {each["normal_volatility"] for each in stored["fit"]["swaptions"]} == {0.008}
    assert "named for another day, 2025-10-01" in stored["warnings"][-1]


def test_a_curves_own_date_comes_before_its_files_name(load, tmp_path):
    (curve := tmp_path / "saved-2025-10-03.csv").write_text("Date,1 Yr,10 Yr\n2025-10-01,3.9,4.1")
    assert "the market of 2025-10-01" in load("own-date", "--spread", "1%", curve=curve).stdout
    assert "letters, digits" in load("my desk").stderr


def test_what_the_files_warn_of_stays_with_the_set(load, tmp_path):
    (curve := tmp_path / "real.csv").write_text("Date,5 Yr,10 Yr,30 Yr\n2025-10-01,1.3,1.8,2.5")
    done = load("real-yields", "--spread", "1%", "--json", curve=curve)
    (said,) = (line for line in done.stderr.splitlines() if "real.csv: warning: " in line)
    assert said.partition("warning: ")[2] in json.loads(done.stdout)["warnings"]
