"""Reading a full-size tape, and what that does to the API that reads it."""

import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import httpx
import psutil

from app.catalogue.examples.arm import ARM_VALUATION
from app.imports.tape.reader import MAX_LOANS
from benchmarks.measure import Line, side_by_side
from benchmarks.release import RELEASE, both_serving
from tests.support.files import delimited, xlsx
from tests.support.service import Service

_HEADER = ["Loan Number", "Borrower", "Original Balance", "Current UPB", "Original Rate"]
_HEADER += ["Current Rate", "Term", "Age", "Product", "Gross Margin", "Caps", "Floor", "State"]


def simulated_tape(count):
    """Seasoned hybrids and fixed-rate loans, no two with the same balance."""
    draw = random.Random(0)
    rows = [_HEADER]
    for number in range(count):
        principal, rate = draw.randrange(80_000, 900_000), draw.randrange(24, 60) / 8
        age = draw.randrange(1, 100)
        product = draw.choice(["5/1 ARM", "7/6 ARM", "30 Yr Fixed"])
        has_reset = age > {"5": 60, "7": 84, "3": 360}[product[0]]
        balance = round(principal * (1 - age / 700), 2)
        resets = ["", "", ""] if "Fixed" in product else [2.75, "2/2/5", 2.75]
        loan = [principal, balance, rate, rate + has_reset, 360, age, product, *resets]
        rows.append([f"{number:010}", f"Borrower {number}", *loan, "CA"])
    return rows


def _resident_megabytes(service):
    sizes = []
    for process in [psutil.Process(service.process.pid), *service.descendants()]:
        with suppress(psutil.NoSuchProcess):
            sizes.append(process.memory_info().rss / 2**20)
    return max(sizes)


def _while_importing(service, content, job_id):
    """The response and its seconds, with each poll's seconds and the largest process meanwhile."""
    polls, megabytes = [], 0
    with ThreadPoolExecutor(1) as pool:
        url = f"{service.url}/v1/imports/tape"
        importing = pool.submit(httpx.post, url, content=content, timeout=300)
        while not importing.done():
            polls.append(service.http.get(f"/v1/jobs/{job_id}").elapsed.total_seconds())
            megabytes = max(megabytes, _resident_megabytes(service))
            time.sleep(0.02)
    response = importing.result()
    return response, response.elapsed.total_seconds(), sorted(polls), megabytes


def tape_import():
    rows = simulated_tape(MAX_LOANS)
    with tempfile.TemporaryDirectory() as data, Service("serve", data_dir=data, workers=1) as api:
        job_id = api.ready().submit(ARM_VALUATION, wait=30).json()["id"]
        for name, save in (("CSV", delimited), ("xlsx", xlsx)):
            response, taken, polls, megabytes = _while_importing(api, save(rows), job_id)
            assert len(response.json()["loans"]) == MAX_LOANS, response.text[:1000]
            slow = polls[len(polls) * 99 // 100] * 1e3
            yield Line(f"Import {MAX_LOANS:,} loans from {name}", f"{taken:.1f} s")
            yield Line("  Status polls, 99th percentile", f"{slow:.0f} ms", "< 100", slow < 100)
            yield Line("  Largest process", f"{megabytes:.0f} MB", "< 1024", megabytes < 1024)
            response, taken, *_ = _while_importing(api, save(rows + rows[1:3]), job_id)
            assert response.status_code == 413, response.text[:1000]
            yield Line("  Refuse a tape just past the limit", f"{taken:.1f} s")


def _import_seconds(service, content):
    response = httpx.post(f"{service.url}/v1/imports/tape", content=content, timeout=300)
    assert len(response.json()["loans"]) == MAX_LOANS, response.text[:1000]
    return response.elapsed.total_seconds()


def tape_import_against_release():
    rows = simulated_tape(MAX_LOANS)
    tapes = {
        "from CSV": delimited(rows),
        "from CSV, few on the same terms": delimited(_with_odd_rates(rows)),
    }
    with both_serving(1) as (today, release):
        for name, content in tapes.items():
            taken = side_by_side(
                5,
                today=partial(_import_seconds, today, content),
                release=partial(_import_seconds, release, content),
            )
            gain = taken["release"] / taken["today"]
            yield Line(f"Import {MAX_LOANS:,} loans {name}", f"{taken['today']:.2f} s")
            measured = f"{taken['release']:.2f} s, {gain:.2f}x"
            yield Line(f"  Release {RELEASE}", measured, ">= 2x", gain >= 2)


def _with_odd_rates(rows):
    """To a thousandth of a point, not an eighth, so that few loans share a contract."""
    draw = random.Random(1)
    odd = ((row, draw.randrange(125) / 1000) for row in rows[1:])
    return [rows[0], *([*r[:4], round(r[4] + by, 3), round(r[5] + by, 3), *r[6:]] for r, by in odd)]


BENCHMARKS = (tape_import, tape_import_against_release)
