"""Three products' ladders, over HTTP on one worker, in turns with the release's base case."""

import statistics
import time

from app.catalogue.examples.arm import ARM_VALUATION
from app.catalogue.examples.offers import OFFERS
from benchmarks.arm import job_seconds
from benchmarks.measure import Line
from benchmarks.release import RELEASE, both_serving
from tests.support.service import changed

SEEDS = 30


def _offers_seconds(service, seed):
    start = time.perf_counter()
    response = service.submit(
        changed(OFFERS, simulation=OFFERS["simulation"] | {"seed": seed}), "offers", wait=30
    )
    taken = time.perf_counter() - start
    assert response.headers["X-Cache"] == "miss"
    rates = [rate for offer in response.json()["result"]["offers"] for rate in offer["rates"]]
    assert len(rates) == 27
    assert max(rate["price"]["std_error"] for rate in rates) <= 0.03
    return taken


def offers():
    with both_serving(1) as (today, release):
        pairs = [
            (_offers_seconds(today, seed), job_seconds(release, ARM_VALUATION, seed))
            for seed in range(SEEDS)
        ]
    ours, theirs = (statistics.mean(each) * 1e3 for each in zip(*pairs, strict=True))
    yield Line(
        f"Three ladders of nine rates, {RELEASE}'s base case",
        f"{ours:.0f} ms, {theirs:.0f} ms, {ours / theirs:.1f}x",
        "<= 10x",
        ours <= 10 * theirs,
    )


BENCHMARKS = (offers,)
