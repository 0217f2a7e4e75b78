"""Simulated panels of many sizes and shapes: sound ones, and ones with a known mistake.

`python -m tests.support.faulty_panels FIRST_SEED COUNT` prints how often the fit warns of each.
"""

import sys
from collections import Counter
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import numpy as np

from app.pricing.delinquency.fit import fit_reset_response
from app.pricing.delinquency.fit_request import ResetFitRequest
from tests.support.simulated_panel import FIXED, NO_RESPONSE, Product, World, triangle

WARNINGS = {
    "cumulative": "look cumulative",
    "stock": "(a stock), not",
    "runs": "months on end",
    "survivors": "no events before",
    "misfit": "fits the response badly",
    "lasting": "lasting step, which",
}


def any_triangle(random):
    slope, peak, fall = random.uniform(1, 3), random.uniform(2, 8), random.uniform(6, 20)
    return triangle(lambda s: slope * s, peak=lambda _: peak, end=lambda _: peak + fall)


def no_response(random):
    return NO_RESPONSE


def rounded_hump(random):
    """Not a triangle, but near enough to one."""
    slope, peak = random.uniform(1, 3), random.uniform(3, 8)
    return lambda s, months: slope * s * ((x := months.clip(0) / peak) * np.exp(1 - x)) ** 2


def lasting_step(random):
    slope, rise = random.uniform(1, 3), random.uniform(0.5, 4)
    return lambda shock, months: slope * shock * np.interp(months, [-1, rise], [0, 1])


def peak_and_plateau(random):
    slope = random.uniform(1.5, 3)
    return lambda shock, months: slope * shock * np.interp(months, [0, 4, 10], [0, 1, 0.5])


def two_peaks(random):
    first = triangle(end=lambda _: 10)
    gap = random.integers(12, 19)
    return lambda shock, months: first(shock, months) + first(shock, months - gap)


def any_world(random, response):
    """6 to 48 vintages of 200 to 50,000 loans, monthly or quarterly, in one to three segments."""
    reset_age, step = int(random.choice([12, 24, 24, 36, 60])), int(random.choice([1, 1, 1, 3]))
    vintages = step * int(random.integers(6, 49 // step))
    shocks = random.uniform(0.05, 0.5, (vintages, random.choice([1, 1, 2]))).round(3)
    arm = Product("ARM", reset_age, response(random), lambda vintage: set(shocks[vintage]), 0.3)
    other = replace(arm, name="other ARM", reset_age=reset_age + 12, level=0)
    oldest = reset_age + int(random.integers(24, 49))
    level, hump, bend = np.log(random.uniform(0.001, 0.01)), *random.uniform((15, 0.3), (50, 1.5))
    swing, cycle, jolt = random.uniform((0, 5, 0), (0.4, 15, 0.05))
    jolts = jolt * random.standard_normal(vintages + oldest + 1)
    quality = random.uniform(0, 0.2) * random.standard_normal(vintages)
    return World(
        [(arm,), (arm, FIXED), (arm, other, FIXED)][random.integers(3)],
        vintages,
        months=oldest + int(random.integers(vintages + 1)),
        oldest=oldest,
        accounts=int(200 * 250 ** random.random()),
        step=step,
        noise=random.choice([0, 0, 0.05, 0.15]),
        maturation=lambda age: level + bend * (np.log((age + 1) / hump) + 1 - (age + 1) / hump),
        environment=lambda date: swing * np.sin(date / cycle) + jolts[date],
        quality=lambda vintage: quality[vintage],
    )


def _carried_over(panel, kept):
    cohort = itemgetter("segment", "vintage", "reset_shock")
    for _, rows in groupby(panel, cohort):
        count = 0
        for row in rows:
            count = kept(count) + row["events"]
            yield row | {"events": count, "accounts": max(row["accounts"], count)}


def as_they_are(panel, random, step):
    return panel


def cumulative(panel, random, step):
    return list(_carried_over(panel, lambda count: count))


def stock(panel, random, step):
    """From a half to 95% of the delinquent loans are still so a month later."""
    share = random.uniform(0.5, 0.95) ** step
    return list(_carried_over(panel, lambda count: int(random.binomial(count, share))))


def survivors(panel, random, step):
    return [
        row | {"events": 0} if row["age_months"] < (row["reset_age_months"] or 0) else row
        for row in panel
    ]


KINDS = {
    "sound": (any_triangle, as_they_are),
    "sound, no response": (no_response, as_they_are),
    "cumulative": (any_triangle, cumulative),
    "stock": (any_triangle, stock),
    "stock, no response": (no_response, stock),
    "survivors": (any_triangle, survivors),
    "lasting step": (lasting_step, as_they_are),
    "peak and plateau": (peak_and_plateau, as_they_are),
    "two peaks": (two_peaks, as_they_are),
    "rounded hump": (rounded_hump, as_they_are),
}


def panel_of(kind, seed):
    random = np.random.default_rng([seed, list(KINDS).index(kind)])
    response, counted = KINDS[kind]
    world = any_world(random, response)
    return counted(world.panel(seed), random, world.step)


def outcomes(result):
    """The kinds of warning in a fit, and whether it found the first ARM's response."""
    said = " ".join(result.warnings)
    seen = {name for name, words in WARNINGS.items() if words in said}
    is_found = result.segments[0].response == "found"
    return seen | {name for name, is_so in (("any", said), ("found", is_found)) if is_so}


def tally(kind, seeds):
    fits = (fit_reset_response(ResetFitRequest(panel=panel_of(kind, seed))) for seed in seeds)
    return Counter(outcome for fit in fits for outcome in outcomes(fit))


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    for name in KINDS:
        print(name, dict(sorted(tally(name, range(first, first + count)).items())), flush=True)
