"""A worker runs jobs for months, and seldom collects reference cycles."""

import gc

import numpy as np
import pytest

from app.catalogue.kinds import JOB_KINDS


@pytest.mark.parametrize("kind", JOB_KINDS.values(), ids=JOB_KINDS)
def test_a_finished_job_leaves_no_paths_to_the_collector(kind):
    request = kind.request(**next(iter(kind.examples.values())))
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        kind.pricer(request)
        gc.collect()
        held = gc.get_referents(*gc.garbage)
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    held += gc.get_referents(*(each for each in held if not gc.is_tracked(each)))
    assert sum(each.nbytes for each in held if type(each) is np.ndarray) < 2**20
