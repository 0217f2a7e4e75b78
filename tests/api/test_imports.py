import io
import socket
import zipfile

import pytest

from app.catalogue.examples.delinquency import RESET_RESPONSE_FIT
from app.catalogue.examples.portfolio import PORTFOLIO
from app.catalogue.tables import record_rows
from app.imports.kinds import IMPORT_KINDS
from tests.api.test_problems import problem
from tests.support.files import delimited, xlsx
from tests.support.published import public_file, public_series
from tests.support.service import changed

TAPE = "/v1/imports/tape"
LOANS = IMPORT_KINDS["tape"].example.encode()


def imported(service, kind, content, **options):
    response = service.http.post(f"/v1/imports/{kind}", content=content, params=options)
    assert response.status_code == 200, response.text
    assert response.json()["rejected"] == []
    return response.json()


@pytest.mark.parametrize("kind", IMPORT_KINDS)
def test_a_body_of_any_type_and_a_form_upload_read_alike(service, kind):
    path, example = f"/v1/imports/{kind}", IMPORT_KINDS[kind].example
    answer = imported(service, kind, example)
    assert answer["loans" if kind == "tape" else kind]
    assert service.http.post(path, files={"any": ("a.csv", example.encode())}).json() == answer
    for media_type in ("application/x-www-form-urlencoded", "text/csv", "application/json"):
        headers = {"Content-Type": media_type}
        assert service.http.post(path, content=example, headers=headers).json() == answer


def test_a_tape_and_the_treasurys_curve_feed_the_portfolio(service):
    treasury = public_file("treasury_par_yield_2023.csv").read_bytes()
    curve = imported(service, "curve", treasury)["curve"]
    assert list(curve) == ["par_yields"]
    loans = imported(service, "tape", LOANS)["loans"]
    request = changed(PORTFOLIO, loans=loans, market={"curve": curve})
    [loan] = service.result(request, "portfolio")["loans"]
    assert loan["id"] == "0012"
    assert 95 < loan["price"]["value"] < 110


@pytest.mark.parametrize("name", ["GS1.csv", "DGS1.csv", "SOFR30DAYAVG.csv"])
def test_a_rate_download_feeds_the_index_volatility(service, name):
    series = imported(service, "series", public_file(name).read_bytes())["series"]
    fit = service.quote({"series": series, "months": 24}, "index-volatility", "calibrations")
    assert fit["volatility"] > 0


def test_the_house_price_download_feeds_its_calibration(service):
    series = imported(service, "series", public_file("USSTHPI.csv").read_bytes())["series"]
    from_file, from_json = (
        service.quote({"series": each}, "house-prices", "calibrations")
        for each in (series, public_series("USSTHPI.csv"))
    )
    assert from_file == from_json


def test_a_panel_is_the_same_job_from_a_workbook_as_from_json(service):
    panel = imported(service, "panel", xlsx(record_rows(RESET_RESPONSE_FIT["panel"])))["panel"]
    requests = (RESET_RESPONSE_FIT, RESET_RESPONSE_FIT | {"panel": panel})
    from_json, from_file = (service.submit(each, "reset-response-fit").json() for each in requests)
    assert from_file["id"] == from_json["id"]


def test_a_large_file_reads_like_a_small_one_and_takes_the_same_parameters(service):
    def tape(padding):
        header = ["ID", "UPB", "Rate", "Margin", "Life Cap", "Remark"]
        return delimited([header, *([n, 1000, 3, 2, 5, "x" * padding] for n in range(30))])

    small = imported(service, "tape", tape(1), life_cap="relative")
    assert imported(service, "tape", tape(10_000), life_cap="relative") == small
    upload = service.http.post(f"{TAPE}?life_cap=relative", files={"file": tape(10_000)})
    assert upload.json() == small
    [error] = problem(service.http.post(TAPE, content=tape(10_000)), 422)["errors"]
    assert error["field"] == "Life Cap"
    assert "?life_cap=" in error["message"]


@pytest.mark.parametrize(
    ("query", "sent", "said"),
    [
        ("?units=percent", {"content": LOANS}, "did you mean unit?"),
        ("?unit=points", {"content": LOANS}, "must be one of percent"),
        ("?date=yesterday", {"content": LOANS}, "date: must be a date"),
        ("?encoding=zip", {"content": LOANS}, "not a known encoding"),
        ("", {}, "is empty"),
        ("", {"files": {"file": (None, "tape.csv")}}, "-F file=@tape.csv"),
        ("", {"files": {"a": LOANS, "b": LOANS}}, "the one file"),
        ("", {"files": {"file": LOANS}, "data": {"unit": "percent"}}, "query string"),
        ("", {"content": LOANS, "headers": {"Content-Type": "multipart/form-data"}}, "form upload"),
    ],
)
def test_a_mistaken_request_says_what_to_change(service, query, sent, said):
    assert said in problem(service.http.post(TAPE + query, **sent), 422)["detail"]


def test_a_file_past_the_limit_is_refused_before_it_is_sent(service):
    head = f"POST {TAPE} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {2**26 + 1}\r\n\r\n"
    with socket.create_connection(("127.0.0.1", service.http.base_url.port), 30) as connection:
        connection.sendall(head.encode())
        assert connection.recv(4096).startswith(b"HTTP/1.1 413")


def test_a_file_past_the_limit_is_refused_without_a_length(service):
    response = service.http.post(TAPE, content=iter([b"x" * 2**20] * 65))
    assert "64 MB" in problem(response, 413)["detail"]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(service):
    content = io.BytesIO(xlsx([["UPB", "Rate"], [1, 5]]))
    with (
        zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet2.xml", "w") as part,
    ):
        part.writelines([bytes(2**20)] * 257)
    assert "256 MB" in problem(service.http.post(TAPE, content=content.getvalue()), 413)["detail"]


def test_only_the_services_own_page_may_post_a_form(service):
    def post(origin):
        return service.http.post(TAPE, files={"file": LOANS}, headers={"Origin": origin})

    assert post(service.url).status_code == 200
    for origin in ("http://localhost:1", "null"):
        assert "another site" in problem(post(origin), 403)["detail"]


@pytest.mark.parametrize("padding", [1, 10_000])
def test_one_refusal_has_every_question_and_its_choices_settle_them(service, padding):
    header = ["ID", "UPB", "Rate", "Margin", "Life Cap", "Months Until Roll", "Remark"]
    tape = delimited([header, *([n, 1000, 3, 2, 5, 84, "x" * padding] for n in range(30))])
    refusal = problem(service.http.post(TAPE, content=tape), 422)
    assert [error["field"] for error in refusal["errors"]] == ["Life Cap", "Months Until Roll"]
    cap, roll = refusal["questions"]
    assert (roll["column"], roll["samples"]) == ("Months Until Roll", ["84"])
    chosen = cap["choices"][1]["parameters"] + roll["choices"][0]["parameters"]
    query = [tuple(each.split("=", 1)) for each in chosen]
    answer = service.http.post(TAPE, content=tape, params=query).json()
    assert (answer["loans"][0]["max_rate"], answer["loans"][0]["fixed_months"]) == (0.08, 84)
    assert any(warning.startswith("30 loans") for warning in answer["warnings"])


def test_an_imports_warnings_stay_with_the_job(service):
    answer = imported(service, "tape", LOANS)
    request = changed(PORTFOLIO, loans=answer["loans"], warnings=answer["warnings"])
    job = service.submit(request, "portfolio", wait=30).json()
    assert job["result"]["warnings"][: len(answer["warnings"])] == answer["warnings"] != []
    understood = service.http.get(f"/v1/jobs/{job['id']}/request").json()
    assert service.submit(understood, "portfolio").json()["id"] == job["id"]
    assert answer["warnings"][0] in service.http.get(f"/v1/jobs/{job['id']}/result.csv").text
