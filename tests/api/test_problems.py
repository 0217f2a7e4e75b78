import json
import math

import pytest

from app.jobs.examples import ARM_VALUATION, CWM
from tests.support.service import changed

VALUATION, QUOTE = "/v1/jobs/arm-valuation", "/v1/quotes/cwm"


def problem(response, status):
    assert response.status_code == response.json()["status"] == status
    assert response.headers["Content-Type"] == "application/problem+json"
    return response.json()


def refusal(service, path, content):
    newest = service.http.get("/v1/jobs?limit=1").json()["jobs"]
    [error] = problem(service.http.post(path, content=content), 422)["errors"]
    now = service.http.get("/v1/jobs?limit=1").json()["jobs"]
    assert [job["id"] for job in now] == [job["id"] for job in newest]
    return f"{error['field']}: {error['message']}"


@pytest.mark.parametrize(
    ("changes", "field", "mend"),
    [
        ({"loan": {"initial_rate": 8}}, "loan.initial_rate", "write 0.08"),
        ({"loan": {"margin": 2.75}}, "loan.margin", "write 0.0275"),
        ({"loan": {"periodic_cap": 1}}, "loan.periodic_cap", "write 0.01"),
        ({"servicing_fee": 0.25}, "servicing_fee", "write 0.0025"),
        ({"market": {"short_rate": 8}}, "market.short_rate", "write 0.08"),
        ({"loan": {"max_rate": 0.09, "min_rate": 0.1}}, "loan.max_rate", "below min_rate (10%)"),
        ({"loan": {"max_rate": 0.05, "min_rate": None}}, "loan.max_rate", "below initial_rate"),
        ({"loan": {"margin": None}}, "loan.margin", "required"),
        ({"loan": {"fixed_months": 361}}, "loan.fixed_months", "term_months (360)"),
        ({"loan": {"periodc_cap": 0.01}}, "loan.periodc_cap", "did you mean periodic_cap?"),
        ({"market": {"corelation": 0}}, "market.corelation", "did you mean correlation?"),
        ({"servicing": 0.01}, "servicing", "did you mean servicing_fee?"),
        ({"loan": {"margin": math.nan}}, "loan.margin", "finite"),
        ({"loan": {"principal": math.inf}}, "loan.principal", "finite"),
        ({"loan": {"term_months": True}}, "loan.term_months", "number"),
        ({"prepayment": {"model": "proportional"}}, "prepayment.model", "proportional_hazard?"),
        ({"market": "flat"}, "market", "JSON object"),
        ({"simulation": {"paths": 10**9}}, "simulation.paths", "50000000"),
        ({"simulation": {"paths": 64, "target_std_error": 1}}, "simulation.paths", "not both"),
    ],
    ids=str,
)
def test_a_bad_valuation_names_the_field_and_the_mend(service, changes, field, mend):
    said = refusal(service, VALUATION, json.dumps(changed(ARM_VALUATION, **changes)))
    assert said.startswith(f"{field}: ")
    assert mend in said


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"loan": {"principal": 500_001}}, "loan.principal: must not exceed home_value"),
        ({"loan": {"points": 1}}, "for 1% write 0.01"),
        ({"market": {"volatility": 10}}, "for 10% write 0.1"),
        ({"prepayment": {"refinancing_multiplier": 5}}, "refinancing_threshold: is required"),
    ],
    ids=str,
)
def test_a_bad_quote(service, changes, said):
    assert said in refusal(service, QUOTE, json.dumps(changed(CWM, **changes)))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "body: is required"),
        (b"[]", "body: must be a JSON object"),
        (b'{"loan": {},\n}', "line 2, column 1"),
        (b'{"loan": {"points": 0, "points": 0.01}}', "points: is given twice"),
        (b'{"\xe9": 1}', "UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b"9" * 5000, "too many digits"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_body_that_cannot_be_read(service, content, said):
    assert said in refusal(service, QUOTE, content)


def test_a_callers_text_comes_back_short_and_harmless(service):
    names = ["\ud800", "\x1b[2J", "x" * 100_000, *map(str, range(100))]
    response = service.http.post(QUOTE, content=json.dumps(CWM | dict.fromkeys(names, 1)))
    assert all(error["field"].isprintable() for error in problem(response, 422)["errors"])
    assert len(response.content) < 10_000


def test_a_body_past_the_limit_is_refused_with_or_without_a_length(service):
    for content in (b" " * (2**20 + 1), iter([b" " * 2**19] * 3)):
        assert "1,048,576" in problem(service.http.post(QUOTE, content=content), 413)["detail"]


def test_another_sites_form_cannot_start_a_job(service):
    headers = {"Origin": "http://localhost:1", "Content-Type": "text/plain"}
    problem(service.http.post(VALUATION, content=json.dumps(ARM_VALUATION), headers=headers), 415)


@pytest.mark.parametrize(
    ("method", "path", "status", "said"),
    [
        ("GET", "/v1/jobs/unknown", 404, "no job"),
        ("GET", "/v1/jobs/unknown/request", 404, "no job"),
        ("GET", "/v1/jobs/unknown/result.csv", 404, "no job"),
        ("DELETE", "/v1/jobs/unknown", 404, "no job"),
        ("POST", "/v1/jobs/arm_valuation", 404, "did you mean arm-valuation?"),
        ("GET", "/nowhere", 404, "Not Found"),
        ("GET", QUOTE, 405, "Not Allowed"),
        ("GET", "/v1/jobs?status=done", 422, "'succeeded'"),
        ("GET", "/v1/jobs?kind=cwm", 422, "arm-valuation"),
        ("GET", "/v1/jobs?cursor=x", 422, "cursor"),
    ],
)
def test_other_errors_are_problems_too(service, method, path, status, said):
    assert said in problem(service.http.request(method, path), status)["detail"]
