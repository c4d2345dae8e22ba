import os

import pytest

from tests.browser.driver import Tab, chromium, find_chromium


@pytest.fixture
def browser():
    if not find_chromium():
        reason = "Chromium is not on PATH, and OCCCORE_CHROMIUM does not name a browser"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with chromium() as launched:
        yield launched


@pytest.fixture
def tab(browser):
    opened = Tab(browser)
    yield opened
    assert opened.outside_requests == []
