import csv
import io
import json
from decimal import Decimal

from app.catalogue.examples.arm import ARM_VALUATION
from app.pricing.portfolio.valuation import value_portfolio
from app.pricing.portfolio.valuation_request import PortfolioRequest
from tests.support.tapes import portfolio, simulated_loans


def test_workers_reach_the_result_of_one_process_over_several_rounds(service):
    world = {name: ARM_VALUATION[name] for name in ("market", "prepayment")}
    request = portfolio([{"id": "bad"}, *simulated_loans(6)], **world)
    result = service.result(request, "portfolio")
    assert len({loan["paths"] for loan in result["loans"][1:]}) > 1
    assert result == value_portfolio(PortfolioRequest(**request)).model_dump()


def test_the_csv_has_a_row_for_each_loan_and_no_formula(service):
    good, other = simulated_loans(2)
    loans = [{"id": '"loans":[]'}, good | {"id": "=1+1"}, other]
    job = service.submit(portfolio(loans, simulation={"paths": 64}), "portfolio", wait=30).json()
    text = service.http.get(f"/v1/jobs/{job['id']}/result.csv").text
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["id"] for row in rows] == ['"loans":[]', "'=1+1", "0000001"]
    assert [bool(row["error"]) for row in rows] == [True, False, False]
    assert float(rows[2]["duration"]) == job["result"]["loans"][2]["duration"]["value"]

    understood = service.http.get(f"/v1/jobs/{job['id']}/request").json()
    again = service.submit(understood, "portfolio")
    assert (again.json()["id"], again.headers["X-Cache"]) == (job["id"], "hit")


def test_the_csv_has_product_rate_and_value_and_on_request_their_totals(service):
    fixed = {
        "id": "a",
        "principal": 100_000,
        "initial_rate": 0.05,
        "term_months": 180,
        "fixed_months": 180,
    }
    seasoned = {"age_months": 90, "current_rate": 0.07, "current_balance": 300_000}
    hybrid = {
        "id": "b",
        "principal": 400_000,
        "initial_rate": 0.03,
        "product": "7/6",
        "margin": 0.03,
    }
    request = portfolio([fixed, {"id": "bad"}, hybrid | seasoned], simulation={"paths": 64})
    place = service.submit(request, "portfolio", wait=30).headers["Location"]
    first, _, last, total = csv.DictReader(
        service.http.get(f"{place}/result.csv?totals=true").text.splitlines()
    )
    assert [(row["product"], row["rate"]) for row in (first, last, total)] == [
        ("15-year fixed", "0.05"),
        ("7/6 ARM", "0.07"),
        ("", "0.065"),
    ]
    assert float(first["value"]) == round(1000 * float(first["price"]), 2)
    assert (total["id"], total["balance"]) == ("Total", "400000.0")
    assert "Total" not in service.http.get(f"{place}/result.csv").text
    assert service.http.get(place).json()["headline"].endswith(", without 1 loan")


def test_the_csvs_money_adds_up_to_the_cent(service):
    terms = {"initial_rate": 0.05, "fixed_months": 360}
    loans = [terms | {"id": str(each), "principal": 100_000.01} for each in range(300)]
    request = portfolio(loans, simulation={"paths": 32}, figures=["price"])
    place = service.submit(request, "portfolio", wait=30).headers["Location"]
    text = service.http.get(f"{place}/result.csv?totals=true").text
    *rows, total = csv.DictReader(text.splitlines())
    for name in ("balance", "value"):
        assert sum(Decimal(row[name]) for row in rows) == Decimal(total[name])


def test_a_tape_may_be_larger_than_other_bodies(service):
    body = json.dumps(portfolio(simulated_loans(1), simulation={"paths": 32})) + " " * 2**22
    assert service.http.post("/v1/jobs/portfolio", content=body).is_success
    assert service.http.post("/v1/jobs/arm-valuation", content=body).status_code == 413
    too_large = service.http.post("/v1/jobs/portfolio", content=b" " * (2**26 + 1))
    assert "67,108,864" in too_large.json()["detail"]


def test_a_fault_outside_the_loans_is_refused_by_name(service):
    refusal = service.submit(portfolio(simulated_loans(1), sprad=0.01), "portfolio")
    assert refusal.status_code == 422
    assert refusal.json()["detail"] == "sprad: is not a field here; did you mean spread?"
