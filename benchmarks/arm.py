"""The ARM valuation against plain NumPy and QuantLib."""

import itertools
import statistics
import time

import QuantLib as ql

from app.catalogue.examples.arm import ARM_ON_HULL_WHITE, ARM_VALUATION, ARM_WITH_BORROWER
from app.pricing.arm.valuation import ValuationRequest, value_arm
from benchmarks.measure import Line, peak_bytes, seconds, side_by_side
from benchmarks.release import RELEASE, both_serving, serving
from tests.support import numpy_arm
from tests.support.service import changed

MONTHS = 360
BASELINE_PATHS = 4096  # About where NumPy is fastest, with its arrays in the cache.
KERNEL_PATHS = 65_536
QUANTLIB_PATHS = 1024
RELEASE_SEEDS = 100

_seeds = itertools.count(1)


def _baseline_prices():
    shocks = numpy_arm.pseudo_random_shocks(BASELINE_PATHS, next(_seeds))
    return numpy_arm.value_paths(ValuationRequest(**ARM_VALUATION), BASELINE_PATHS, shocks)[0][0]


def _quantlib_paths():
    """Two correlated rate factors and no cash flows at all."""
    factors = [ql.OrnsteinUhlenbeckProcess(0.1, 0.01, 0.08, 0.08) for _ in range(2)]
    process = ql.StochasticProcessArray(factors, [[1, 0.373], [0.373, 1]])
    uniforms = ql.UniformRandomSequenceGenerator(2 * MONTHS, ql.UniformRandomGenerator(1))
    normals = ql.GaussianRandomSequenceGenerator(uniforms)
    generator = ql.GaussianMultiPathGenerator(process, ql.TimeGrid(30, MONTHS), normals, False)
    for _ in range(QUANTLIB_PATHS):
        generator.next()


def job_seconds(service, request, seed):
    seeded = changed(request, simulation={"target_std_error": 0.01, "seed": seed})
    start = time.perf_counter()
    response = service.submit(seeded, wait=30)
    assert response.headers["X-Cache"] == "miss"
    assert response.json()["result"]["price"]["std_error"] <= 0.01
    return time.perf_counter() - start


def _over_http(service, request):
    """The median time for new seeds to reach an error of 0.01."""
    return statistics.median(job_seconds(service, request, next(_seeds)) for _ in range(7))


def against_release(what, request, verdict):
    """Beside the release's base case, on the same seeds, since some need more paths."""
    with both_serving(1) as (today, release):
        pairs = [
            (job_seconds(today, request, seed), job_seconds(release, ARM_VALUATION, seed))
            for seed in range(RELEASE_SEEDS)
        ]
    for name, average in {"mean": statistics.mean, "median": statistics.median}.items():
        ours, theirs = (average(each) * 1e3 for each in zip(*pairs, strict=True))
        measured = f"{ours:.0f} ms, {theirs:.0f} ms, {theirs / ours:.2f}x"
        yield Line(f"{what}, {RELEASE}'s base case: {name}", measured, *verdict(theirs / ours))


def base_case_against_release():
    yield from against_release("Base case", ARM_VALUATION, lambda gain: (">= 1.5x", gain >= 1.5))


def path_step():
    request = ValuationRequest(**changed(ARM_VALUATION, simulation={"paths": KERNEL_PATHS}))
    value_arm(request)
    ns = side_by_side(
        9,
        kernel=lambda: seconds(lambda: value_arm(request)) / KERNEL_PATHS / MONTHS * 1e9,
        numpy=lambda: seconds(_baseline_prices) / BASELINE_PATHS / MONTHS * 1e9,
        quantlib=lambda: seconds(_quantlib_paths) / QUANTLIB_PATHS / MONTHS * 1e9,
    )
    ratio = ns["numpy"] / ns["kernel"]
    yield Line("Path-step, four contracts and random numbers", f"{ns['kernel']:.1f} ns")
    yield Line("  NumPy baseline", f"{ns['numpy']:.0f} ns, {ratio:.1f}x", ">= 10x", ratio >= 10)
    yield Line("  QuantLib's path generator, two factors only", f"{ns['quantlib']:.0f} ns")


def base_case():
    variance = statistics.mean(_baseline_prices().var(ddof=1) for _ in range(4))
    paths_needed = variance / 0.01**2
    with serving(1) as service:
        taken = side_by_side(
            9,
            http=lambda: _over_http(service, ARM_VALUATION),
            hull_white=lambda: _over_http(service, ARM_ON_HULL_WHITE),
            numpy=lambda: seconds(_baseline_prices) * paths_needed / BASELINE_PATHS,
        )
        service.result(changed(ARM_VALUATION, simulation={"paths": 1_000_000}))
        megabytes = peak_bytes(*service.workers()) / 1e6
    ratio = taken["numpy"] / taken["http"]
    yield Line("Base case to an error of 0.01, over HTTP", f"{taken['http'] * 1e3:.0f} ms")
    yield Line(
        f"  NumPy baseline, scaled to {paths_needed:,.0f} paths",
        f"{taken['numpy']:.1f} s, {ratio:.0f}x",
        ">= 500x",
        ratio >= 500,
    )
    hull_white, share = taken["hull_white"] * 1e3, taken["hull_white"] / taken["http"]
    yield Line("  A 7/6 on Hull-White", f"{hull_white:.0f} ms, {share:.2f}x", "<= 2x", share <= 2)
    yield Line(
        "Worker's memory at a million paths", f"{megabytes:.0f} MB", "< 400", megabytes < 400
    )


def borrower_against_release():
    def verdict(gain):
        return ">= 1/3x", gain >= 1 / 3

    yield from against_release("7/6, refinancing, credit", ARM_WITH_BORROWER, verdict)


BENCHMARKS = (path_step, base_case, base_case_against_release, borrower_against_release)
