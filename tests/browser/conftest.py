import os

import pytest
from playwright.sync_api import expect

from tests.browser.harness import NoBrowser, Server, chromium

expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def browser():
    try:
        with chromium() as launched:
            yield launched
    except NoBrowser as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


@pytest.fixture(scope="module")
def server(browser):
    with Server() as running:
        yield running
        assert not running.has_failed, running.log


@pytest.fixture
def page(browser):
    opened = browser.new_page(viewport={"width": 1366, "height": 768})
    opened.set_default_timeout(90_000)
    yield opened
    opened.close()
