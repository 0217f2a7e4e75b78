import csv
import json

import openpyxl
import pytest
from openpyxl.utils.escape import unescape
from typer.testing import CliRunner

from app.catalogue.examples.arm import ARM_VALUATION
from app.catalogue.figures import written
from app.cli import cli
from app.terminal.priced_tape import write_priced_tape
from tests.support.service import ROOT

TAPE, CURVE = ROOT / "examples/tape.csv", ROOT / "examples/curve.csv"
FAULTY = """Loan ID,UPB,Note Rate,Gross Margin,Product,Caps
=1+1,250000,6.5%,2.75%,5/1,2/2/5
0012,250000,high,2.75%,5/1,2/2/5
0013,100000,6%,2.75%,5/1,2/2/5
"""


@pytest.fixture
def price(service):
    def price(*words):
        words = ["price-tape", *words, "--paths", 64, "--url", service.url]
        return CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False)

    return price


@pytest.fixture
def faulty(tmp_path):
    (tmp_path / "tape.csv").write_text(FAULTY)
    return tmp_path / "tape.csv"


def test_the_sample_tape_is_priced_as_the_routes_would_price_it(price, service, tmp_path):
    output = tmp_path / "priced.csv"
    finished = price(TAPE, "--curve", CURVE, "--psa", 200, "--spread", "1.5%", "-o", output)
    assert finished.exit_code == 0

    def imported(kind, file):
        return service.http.post(f"/v1/imports/{kind}", content=file.read_bytes()).json()

    market = {"model": "hull_white", "mean_reversion": 0.03, "volatility": 0.01}
    request = {
        "loans": imported("tape", TAPE)["loans"],
        "market": market | {"curve": imported("curve", CURVE)["curve"]},
        "prepayment": {"model": "psa", "speed": 200},
        "spread": 0.015,
        "simulation": {"paths": 64},
    }
    result = service.result(request, "portfolio")
    rows = csv.DictReader(output.read_text().splitlines())
    assert [(row["id"], float(row["price"])) for row in rows] == [
        (loan["id"], loan["price"]["value"]) for loan in result["loans"]
    ]
    assert written("price", result["total"]["price"]) in finished.stdout


def test_the_summary_is_in_words_and_the_notes_keep_every_parameter(price):
    words = TAPE, "--assumptions", "sample", "--spread", "1%", "--rate-shock-bp", 100
    finished = price(*words)
    said = finished.stderr.splitlines()
    assert "Rates: Hull-White, mean reversion 0.03, volatility 0.98% to 0.9%." in said
    assert "Prepayment: refinancing, mortgage rate 6.3%." in said
    assert "Spread 1%, servicing fee 0.25%." in said
    assert "These assumptions are sample@1, but for: spread." in said
    assert all(each in finished.stdout for each in ("8 loans", "2,843,646.45", "rate shocks"))
    assert "_" not in finished.stdout
    assert "lock_in" not in finished.stderr
    assert "lock_in 9.31" in " ".join(json.loads(price(*words, "--json").stdout)["notes"])


@pytest.mark.parametrize("odd", [7, "fast", [1], {}, {"model": [1], "rate": {}, "speed": 10**400}])
def test_assumptions_of_any_shape_reach_the_service_to_be_refused(price, tmp_path, odd):
    file = tmp_path / "odd.json"
    file.write_text(json.dumps(dict.fromkeys(("prepayment", "credit", "house_prices"), odd)))
    finished = price(TAPE, "--curve", CURVE, "--assumptions", file)
    assert finished.exit_code == 1
    assert "prepayment" in finished.stderr.partition("servicing fee 0%.")[2]


def test_the_sample_tape_has_scores_and_one_without_is_told_what_to_do(price, faulty):
    file = faulty.with_name("credit.json")
    file.write_text(json.dumps({"assumptions": "sample", "credit": {"model": "score_and_ltv"}}))
    assert price(TAPE, "--assumptions", file).exit_code == 0
    finished = price(faulty, "--assumptions", file)
    assert finished.exit_code == 1
    assert "column=HEADING:credit_score" in finished.stderr


def test_a_rejected_row_is_reported_and_the_rest_are_priced(price, faulty):
    output = faulty.with_name("priced.csv")
    finished = price(faulty, "--curve", CURVE, "-o", output)
    assert finished.exit_code == 3
    assert "row 3, Note Rate is rejected" in finished.stderr
    assert [row[0] for row in csv.reader(output.open())] == ["id", "'=1+1", "0013"]


def test_a_workbook_holds_ids_as_text_and_figures_as_numbers(price, faulty):
    output = faulty.with_name("priced.xlsx")
    printed = json.loads(price(faulty, "--curve", CURVE, "-o", output, "--json").stdout)
    workbook = openpyxl.load_workbook(output)
    loans = workbook["loans"]
    assert [(cell.value, cell.data_type) for cell in loans["A"][1:]] == [
        ("=1+1", "s"),
        ("0013", "s"),
    ]
    assert loans["C2"].value == pytest.approx(printed["loans"][0]["price"]["value"])
    total = dict(zip(*workbook["total"].values, strict=True))
    assert total["value"] == pytest.approx(total["balance"] * total["price"] / 100, abs=0.02)
    assert workbook["rejected"]["B2"].value == printed["rejected"][0]["row"] == 3


def test_a_workbook_takes_any_text(tmp_path):
    texts = ["#N/A", "bell\a", "_x0041_", "prêt"]
    write_priced_tape(tmp_path / "a.xlsx", {"loans": [texts]})
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["loans"][1]
    assert [(unescape(cell.value), cell.data_type) for cell in cells] == [(t, "s") for t in texts]


def test_a_valuation_request_can_give_the_assumptions(price, service):
    finished = price(TAPE, "--assumptions", ROOT / "examples/arm-valuation.json", "--json")
    job_id = json.loads(finished.stdout)["job_id"]
    request = service.http.get(f"/v1/jobs/{job_id}/request").json()
    assert request["market"]["model"] == ARM_VALUATION["market"]["model"]
    assert request["simulation"] == {"paths": 64, "seed": 0}


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ([], "--curve FILE"),
        (["--curve", TAPE], "tape.csv: "),
        (["--curve", CURVE, "--psa", 100, "--cpr", "6%"], "not both"),
        (["--curve", CURVE, "--volatility", 1], "market.volatility: "),
        (["--curve", CURVE, "--tape-option", "unit"], "name=value"),
        (["--curve", CURVE, "--assumptions", CURVE], "is not JSON"),
        (["--curve", CURVE, "-o", ROOT / "absent/priced.csv"], "no folder"),
    ],
)
def test_a_mistake_is_named(price, words, said):
    finished = price(TAPE, *words)
    assert (finished.exit_code, finished.stdout) == (1, "")
    assert said in finished.stderr


def test_the_tape_is_never_overwritten(price, faulty):
    assert price(faulty, "--curve", CURVE, "-o", faulty).exit_code == 1
    assert faulty.read_text() == FAULTY


def test_warnings_are_shown_and_stay_with_the_job_and_the_priced_file(price, tmp_path):
    floor, tape = "no floor is given", tmp_path / "tape.csv"
    tape.write_text(FAULTY.replace("high", "6%"))
    finished = price(tape, "--curve", CURVE, "-o", tmp_path / "priced.csv", "--json")
    assert finished.exit_code == 0
    assert floor in finished.stderr
    assert floor in " ".join(json.loads(finished.stdout)["warnings"])
    header, first, *others = csv.reader((tmp_path / "priced.csv").read_text().splitlines())
    assert header[-2:] == ["value", "warnings"]
    assert floor in first[-1]
    assert {row[-1] for row in others} == {""}
    price(tape, "--curve", CURVE, "-o", tmp_path / "priced.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "priced.xlsx")["warnings"]
    assert any(floor in cell.value for cell in sheet["A"])


def test_a_refusal_shows_a_mapping_that_serves_until_a_column_goes(price, tmp_path):
    tape, mapping = tmp_path / "tape.csv", tmp_path / "mapping.json"
    tape.write_text("ID,UPB,Rate,Margin,Teaser Length,Life Cap\n1,1000,3,2,84,8\n")
    refused = price(tape, "--curve", CURVE)
    assert refused.exit_code == 1
    assert "--tape-option 'column=Teaser Length:fixed_months'" in refused.stderr
    mapping.write_text(refused.stderr.splitlines()[-1])
    assert json.loads(mapping.read_text()) == {
        "life_cap": "absolute",
        "column": ["Teaser Length:fixed_months"],
    }
    assert price(tape, "--curve", CURVE, "--mapping", mapping).exit_code == 0
    tape.write_text("ID,UPB,Rate,Margin,Life Cap\n1,1000,3,2,8\n")
    later = price(tape, "--curve", CURVE, "--mapping", mapping)
    assert (later.exit_code, "is not among the headings" in later.stderr) == (1, True)


@pytest.mark.parametrize(
    ("mapping", "said"),
    [
        ('{"date": "2024-12-31"}', "--date"),
        ('{"column": [1]}', "must be text"),
        ('{"colum": ["UPB:balance"]}', "did you mean column?"),
        ("[]", "JSON object"),
    ],
)
def test_a_mistaken_mapping_is_named(price, tmp_path, mapping, said):
    (tmp_path / "mapping.json").write_text(mapping)
    finished = price(TAPE, "--curve", CURVE, "--mapping", tmp_path / "mapping.json")
    assert (finished.exit_code, said in finished.stderr) == (1, True)
