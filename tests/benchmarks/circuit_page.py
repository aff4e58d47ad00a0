"""The Circuit page in Chromium on a laptop's screen, for a visitor who has seen the first page."""

from tests.benchmarks.measuring import timed
from tests.browser.harness import Server, chromium, metric, settle

SCREEN = {"width": 1366, "height": 768}
DAILY_BARRIER = "preset=year&contract=barrier"
_PATIENCE = 300_000  # milliseconds


def first_page(browser, server):
    page = browser.new_page(viewport=SCREEN)
    page.set_default_timeout(_PATIENCE)
    page.goto(server.url)
    settle(page)
    return page


def circuit_seconds(browser, link=""):
    """Until the loader is drawn and counted, and until the payoff's gates are counted too.

    Each visit has a new server. A trade is opened by its link, so its model is made in that time.
    """
    with Server() as server:
        page = first_page(browser, server)

        def first_screen():
            if link:
                page.goto(f"{server.url}/circuit?{link}")
            else:
                page.get_by_role("link", name="Circuit").first.click()
            page.locator(".circuit-viewer .gate").first.wait_for()
            metric(page, "Two-qubit gates").wait_for()

        loader = timed(first_screen)[1]
        payoff = timed(page.get_by_text("The payoff's arithmetic takes").wait_for)[1]
        page.close()
    return f"{loader:.1f} s; {loader + payoff:.1f} s"


def rows():
    with chromium() as browser:
        yield (
            "Circuit at the defaults: its first screen; the payoff's gates below it",
            circuit_seconds(browser),
            "3 s",
        )
        yield (
            "A one-year daily barrier, from a link: the loader's gate counts; the payoff's",
            circuit_seconds(browser, DAILY_BARRIER),
            "5 s",
        )
        yield (
            "The same for five years",
            circuit_seconds(browser, f"{DAILY_BARRIER}&maturity=5"),
            "",
        )
