import pytest
from playwright.sync_api import expect

from tests.web.visit import TIMEOUT_MS, Visitor

expect.set_options(timeout=TIMEOUT_MS)


@pytest.fixture
def visitor(browser, service):
    """Fails the test on any console error, and on any request to another host."""
    with Visitor(browser, service.url) as watching:
        yield watching
