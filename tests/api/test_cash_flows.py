import csv
import json

import pytest

from app.catalogue.examples.arm import ARM_ON_CIR, PASS_THROUGH
from tests.support.service import run_command
from tests.support.tapes import portfolio, simulated_loans

TAPE = portfolio(simulated_loans(3), simulation={"paths": 32}, include_cash_flows=True)


def table(service, job, name):
    return list(csv.DictReader(service.http.get(f"/v1/jobs/{job['id']}/{name}").text.splitlines()))


@pytest.mark.parametrize(("kind", "body"), [("arm-valuation", PASS_THROUGH), ("portfolio", TAPE)])
def test_the_flows_download_as_the_json_has_them(service, kind, body):
    job = service.submit(body, kind, wait=30).json()
    rows = table(service, job, "cash-flows.csv")
    read = [{name: float(cell) for name, cell in row.items()} for row in rows]
    assert read == job["result"]["cash_flows"]
    assert len(read) > 200


def test_a_job_without_flows_says_how_to_get_them(service):
    job = service.submit(ARM_ON_CIR, wait=30).json()
    response = service.http.get(f"/v1/jobs/{job['id']}/cash-flows.csv")
    assert "cash_flows" not in job["result"]
    assert (response.status_code, "include_cash_flows" in response.text) == (409, True)


def test_a_tapes_table_has_only_the_figures_named(service):
    job = service.submit(TAPE | {"figures": ["duration"]}, "portfolio", wait=30).json()
    columns = ["id", "balance", "duration", "duration_std_error", "paths", "converged", "error"]
    columns += ["product", "rate", "warnings"]
    assert list(table(service, job, "result.csv")[0]) == columns
    refusal = service.submit(TAPE | {"figures": ["prize"]}, "portfolio").json()
    assert refusal["errors"][0]["field"] == "figures.0"


def test_the_commands_show_and_write_the_flows(service, tmp_path):
    shown = run_command(
        "submit", "arm-valuation", "-", "--url", service.url, input=json.dumps(PASS_THROUGH)
    )
    assert "prepayment" in shown.stdout
    flows, files = tmp_path / "flows.csv", ["examples/tape.csv", "--curve", "examples/curve.csv"]
    options = ["--figure", "price", "--payment-delay-days", 24, "--paths", 32, "--json"]
    done = run_command("price-tape", *files, *options, "--cash-flows", flows, "--url", service.url)
    total, rows = json.loads(done.stdout)["total"], csv.DictReader(flows.read_text().splitlines())
    assert "payments 24 days late" in done.stderr
    assert "duration" not in total
    assert sum(float(row["principal"]) for row in rows) == pytest.approx(total["balance"])
