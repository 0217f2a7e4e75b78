import pytest
from playwright.sync_api import expect

from tests.web.visit import TIMEOUT_MS, Visitor

expect.set_options(timeout=TIMEOUT_MS)


@pytest.fixture(scope="module")
def tab(browser):
    page = browser.new_page(reduced_motion="reduce")  # A spinner that turns keeps a core busy.
    page.set_default_timeout(TIMEOUT_MS)
    yield page
    page.close()


@pytest.fixture
def visitor(tab, service):
    """Fails the test on any console error, and on any request to another host."""
    with Visitor(tab, service.url) as watching:
        yield watching
