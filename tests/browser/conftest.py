import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import FLAGS, Visitor, find_browser, serve


@pytest.fixture(scope="session")
def url():
    with serve() as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    if (path := find_browser()) is None:
        pytest.skip("THE PAGES WERE NOT TESTED IN A BROWSER: install Chromium or set MCAR_BROWSER.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def visitor(browser, url):
    """A new visitor, whose browser must ask no other host for anything."""
    visitor = Visitor(browser, url)
    yield visitor
    visitor.context.close()
    own = (url, url.replace("http", "ws"), "data:", "blob:", "about:", "file:")
    assert [request for request in visitor.requests if not request.startswith(own)] == []
