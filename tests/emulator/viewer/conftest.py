import pytest

from tests.support.browser import Page, chromium


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Opens pages, and fails the test if one of them wrote an error to the console."""
    pages = []

    def open_page(address, **options):
        pages.append(Page(browser, address, **options))
        return pages[-1]

    yield open_page
    for page in pages:
        page.tab.close()
    assert [error for page in pages for error in page.errors] == []
