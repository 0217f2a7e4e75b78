"""Large results, large bodies and long quotes, which must not be in other callers' way."""

import csv
import json
import socket

import pytest

from app.catalogue.examples.cwm import CWM
from app.jobs.connection import connect
from app.jobs.script import PREFIX
from tests.support.service import Service, eventually
from tests.support.tapes import portfolio, simulated_loans

# Every sheet waits for a file, and leaves a line when it starts.
PATCH = """
    import os, sys, time
    from app.jobs import long_texts
    long_texts._PIECE_LENGTH = 997
    if "serve" in sys.orig_argv:
        from app.pricing.cwm import rate_sheet
        columns = rate_sheet._columns
        def held(request):
            if request.loan.points:
                os.write(2, b"a sheet began\\n")
                while not os.path.exists({gate!r}):
                    time.sleep(0.01)
            return columns(request)
        rate_sheet._columns = held
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("large")


@pytest.fixture(scope="module")
def pieced(folder):
    patch = PATCH.format(gate=str(folder / "gate"))
    with Service("serve", workers=1, data_dir=folder, patch=patch) as service:
        yield service.ready()


@pytest.fixture(scope="module")
def tape(pieced):
    loans = simulated_loans(700)
    loans[3] = {"id": '{"id":"loans":[é'}
    request = {"assumptions": "sample", "loans": loans, "simulation": {"paths": 32}}
    return pieced.ended(pieced.submit(request, "portfolio").json()["id"])


def test_a_result_in_pieces_is_streamed_whole_with_its_sets_warnings(pieced, tape):
    place = f"/v1/jobs/{tape['id']}"
    assert pieced.http.get(place).headers["Transfer-Encoding"] == "chunked"
    assert (len(tape["result"]["loans"]), "made up" in tape["result"]["warnings"][0]) == (700, True)
    rows = list(csv.DictReader(pieced.http.get(f"{place}/result.csv").text.splitlines()))
    prices = [loan.get("price", {}).get("value") for loan in tape["result"]["loans"]]
    assert [float(row["price"]) if row["price"] else None for row in rows] == prices
    totals = pieced.http.get(f"{place}?include_loans=false").json()
    assert totals == tape | {"result": tape["result"] | {"loans": []}}


@pytest.mark.parametrize("limit", [1, 99, 350, 700, 5000])
def test_pages_hold_every_loan_once_in_order(pieced, tape, limit):
    loans, cursor = [], ""
    while cursor is not None:
        query = {"cursor": cursor, "limit": limit}
        page = pieced.http.get(f"/v1/jobs/{tape['id']}/loans", params=query).json()
        assert len(page["loans"]) == min(limit, 700 - len(loans))
        loans, cursor = loans + page["loans"], page["next_cursor"]
    assert loans == tape["result"]["loans"]


@pytest.mark.parametrize("cursor", ["0-5", "999999-0", "3-999999", "x"])
def test_a_cursor_from_elsewhere_is_refused(pieced, tape, cursor):
    assert pieced.http.get(f"/v1/jobs/{tape['id']}/loans?cursor={cursor}").status_code == 422


def test_a_304_reads_none_of_the_result_and_a_page_little(pieced, folder, tape):
    place = f"/v1/jobs/{tape['id']}"
    etag = pieced.http.get(place).headers["ETag"]
    with connect(f"unix://{folder.resolve()}/valkey.sock", 5) as redis:

        def pieces_read(path, status, **headers):
            before = redis.info("commandstats")["cmdstat_lindex"]["calls"]
            assert pieced.http.get(path, headers=headers).status_code == status
            return redis.info("commandstats")["cmdstat_lindex"]["calls"] - before

        assert pieces_read(place, 304, **{"If-None-Match": etag}) == 0
        assert pieces_read(f"{place}/loans?limit=5", 200) < 10
        assert pieces_read(place, 200) == redis.llen(f"{PREFIX}result:{tape['id']}") > 500


def test_a_result_that_goes_while_it_is_read_breaks_the_connection(pieced, folder):
    request = portfolio(simulated_loans(600), simulation={"paths": 32})
    job_id = pieced.ended(pieced.submit(request, "portfolio").json()["id"])["id"]
    with connect(f"unix://{folder.resolve()}/valkey.sock", 5) as redis:
        redis.lset(f"{PREFIX}result:{job_id}", -2, "")
    for path in ("", "/loans?limit=600"):
        with pytest.raises(Exception, match=r"incomplete|404"):
            pieced.http.get(f"/v1/jobs/{job_id}{path}").raise_for_status()


@pytest.mark.parametrize("entry", ["[]", "{}", "1", '""', "[0,0,0,0,0,0,0,0]"])
def test_a_body_that_would_swell_is_refused_unparsed(pieced, entry):
    body = '{"loans":[' + f"{entry}," * (3_000_000 // len(entry)) + "unparsed"
    refusal = pieced.http.post("/v1/jobs/portfolio", content=body)
    assert (refusal.status_code, "has too many" in refusal.text) == (422, True)


def test_abandoned_sheets_are_dropped_and_a_grid_quote_waits_for_none(pieced, folder):
    def send(number):
        sheet = CWM | {"default_model": "pde", "vary": {"volatility": [0.1, 0.11 + number / 1000]}}
        body = json.dumps(sheet | {"loan": CWM["loan"] | {"points": 0.01}})
        connection = socket.create_connection(
            (pieced.http.base_url.host, pieced.http.base_url.port)
        )
        head = "POST /v1/quotes/cwm-rate-sheet HTTP/1.1\r\nHost: localhost\r\n"
        connection.sendall(f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode())
        return connection

    connections = list(map(send, range(24)))
    eventually(lambda: pieced.output.count("a sheet began") == 2)
    assert pieced.quote(CWM | {"default_model": "pde"}, "cwm")["spread_bp"] > 0
    for connection in connections:
        connection.close()
    pieced.http.get("/healthz")
    (folder / "gate").touch()
    eventually(lambda: pieced.output.count('"status": 499') == 22)
    assert pieced.output.count("a sheet began") == 2
