import pytest

from reproduce.papers import PAPERS

EXHIBITS = [exhibit for paper in PAPERS for exhibit in paper.EXHIBITS]


@pytest.mark.parametrize("run", EXHIBITS, ids="{0.__module__}.{0.__name__}".format)
def test_a_published_exhibit_holds_through_the_api(service, run):
    exhibit = run(service)
    assert exhibit.figures or exhibit.claims
    assert exhibit.failures() == []
