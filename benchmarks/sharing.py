"""One caller's large work beside another's small work, on one worker."""

import itertools
import json
import socket
import statistics
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import psutil

from app.catalogue.examples.arm import ARM_VALUATION, ARM_WITH_BORROWER
from app.catalogue.examples.cwm import CWM
from app.catalogue.examples.desk import RISK
from benchmarks.measure import Line, peak_bytes, seconds
from benchmarks.release import serving
from tests.support.service import Service, changed, eventually
from tests.support.tapes import portfolio, simulated_loans

READERS = 16

_seeds = itertools.count(1)


def _seeded(request, **simulation):
    return changed(request, simulation=simulation | {"seed": next(_seeds)})


def _slice_seconds(service, job_id):
    lines = (json.loads(line) for line in service.output.splitlines() if '"slice done"' in line)
    return max(each["ms"] for each in lines if each["job_id"] == job_id) / 1e3


def turns():
    values = {
        "max_rate": [0.1 + n / 1000 for n in range(40)],
        "margin": [n / 1000 for n in range(25)],
    }
    large = {
        "arm-sweep": _seeded(ARM_VALUATION, paths=1_000_000) | {"vary": values},
        "portfolio": portfolio(simulated_loans(5000), simulation={"paths": 32_768}),
    }
    small = {
        "a precise valuation": ("arm-valuation", ARM_WITH_BORROWER, {"paths": 262_144}),
        "risk": ("arm-risk", RISK, {"paths": 32_768}),
        "three loans": ("portfolio", portfolio(simulated_loans(3)), {"paths": 65_536}),
        "one valuation": ("arm-valuation", ARM_VALUATION, {}),
    }
    with serving(1) as service:

        def timed(kind, request, simulation):
            runs = (lambda: service.result(_seeded(request, **simulation), kind) for _ in range(3))
            return statistics.median(map(seconds, runs))

        for name, request in large.items():
            idle = {what: timed(*job) for what, job in small.items()}
            job_id = service.submit(request, name).json()["id"]
            eventually(lambda: service.job(job_id)["progress"])  # noqa: B023
            beside = {what: timed(*job) for what, job in small.items()}
            assert service.http.delete(f"/v1/jobs/{job_id}").status_code == 200
            for what, taken in beside.items():
                most = 2 * idle[what] + 2 * _slice_seconds(service, job_id)
                measured = f"{taken:.2f} s; idle {idle[what]:.2f} s"
                yield Line(
                    f"Beside a large {name}: {what}", measured, f"<= {most:.2f}", taken <= most
                )
            time.sleep(2)  # For its last slice.


def abandoned_sheets():
    def grid_quote():
        service.quote(changed(CWM, loan={"principal": 400_000 + next(_seeds)}) | grid, "cwm")

    def send(number):
        volatilities = [0.05 + (number + 24 * each) / 1e5 for each in range(250)]
        body = json.dumps(CWM | grid | {"vary": {"volatility": volatilities}})
        with socket.create_connection(
            (service.http.base_url.host, service.http.base_url.port)
        ) as sent:
            head = "POST /v1/quotes/cwm-rate-sheet HTTP/1.1\r\nHost: localhost\r\n"
            sent.sendall(f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode())
            time.sleep(0.01)

    grid = {"default_model": "pde"}
    with serving(1) as service:
        list(map(send, range(24)))
        taken = seconds(grid_quote)
        sheet = seconds(
            lambda: service.quote(CWM | grid | {"vary": {"points": [0]}}, "cwm-rate-sheet")
        )
    yield Line(
        "A grid quote after 24 abandoned sheets", f"{taken * 1e3:.0f} ms", "< 100", taken < 0.1
    )
    yield Line("  Another sheet", f"{sheet:.1f} s")


@contextmanager
def _quoting(service):
    """Yields the seconds that each quote takes meanwhile."""
    taken, is_over = [], threading.Event()

    def keep_quoting():
        with httpx.Client(base_url=service.url) as http:
            while not is_over.wait(0.01):
                request = changed(CWM, loan={"principal": 400_000 + next(_seeds)})
                answer = http.post("/v1/quotes/cwm", json=request).raise_for_status()
                taken.append(answer.elapsed.total_seconds())

    with ThreadPoolExecutor() as pool:
        quoting = pool.submit(keep_quoting)
        try:
            yield taken
        finally:
            is_over.set()
        quoting.result()


def large_texts():
    def read(path):
        with httpx.stream("GET", f"{service.url}/v1/jobs/{job_id}{path}", timeout=600) as answer:
            return sum(map(len, answer.raise_for_status().iter_raw()))

    def line(what, taken, quotes):
        p99 = statistics.quantiles(quotes, n=100, method="inclusive")[98]
        megabytes = peak_bytes(psutil.Process(service.process.pid)) / 1e6
        measured = f"{taken:.1f} s, {megabytes:.0f} MB, {p99 * 1e3:.0f} ms"
        return Line(
            f"{what}; API, quotes' p99", measured, "1 GB, 100 ms", megabytes < 1000 and p99 < 0.1
        )

    tape = portfolio(simulated_loans(100_000), simulation={"paths": 32})
    with (
        tempfile.TemporaryDirectory() as data,
        Service("serve", data_dir=data, workers=1) as service,
        ThreadPoolExecutor(READERS) as pool,
    ):
        job_id = service.ready().submit(tape, "portfolio").json()["id"]
        del tape
        totals = f"/v1/jobs/{job_id}?include_loans=false"
        eventually(lambda: service.http.get(totals).json()["result"], 300)
        for what, path in ((f"a {read('') / 1e6:.0f} MB result", ""), ("its CSV", "/result.csv")):
            with _quoting(service) as quotes:
                taken = seconds(lambda: list(pool.map(read, [path] * READERS)))  # noqa: B023
            yield line(f"{READERS} readers of {what}", taken, quotes)

        body = b'{"loans":[' + b"[]," * 21_000_000 + b"[]]}"
        with _quoting(service) as quotes:
            refusals = [service.http.post("/v1/jobs/portfolio", content=body) for _ in range(10)]
        assert {each.status_code for each in refusals} == {422}
        yield line("Refusing 63 MB of []", max(r.elapsed.total_seconds() for r in refusals), quotes)


BENCHMARKS = (turns, abandoned_sheets, large_texts)
