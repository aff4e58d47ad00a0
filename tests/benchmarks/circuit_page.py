"""The Circuit page in Chromium on a laptop's screen, from a server that has computed nothing."""

from tests.benchmarks.measuring import timed
from tests.browser.harness import Server, chromium, metric, settle

SCREEN = {"width": 1366, "height": 768}
_PATIENCE = 300_000  # milliseconds


def cold_visit(browser, link):
    """Seconds until the gates are drawn, seconds until all cards are filled, and screens."""
    with Server() as server:
        page = browser.new_page(viewport=SCREEN)
        page.set_default_timeout(_PATIENCE)
        gate = page.locator(".circuit-viewer .gate").first
        cards = [metric(page, label) for label in ("Loader gates", "Payoff gates")]
        drawn = timed(lambda: (page.goto(f"{server.url}/{link}"), gate.wait_for()))[1]
        filled = drawn + timed(lambda: [card.wait_for() for card in cards])[1]
        settle(page)
        height = page.get_by_test_id("stMainBlockContainer").bounding_box()["height"]
        page.close()
    return drawn, filled, height / SCREEN["height"]


def rows():
    with chromium() as browser:
        usual, year = (
            cold_visit(browser, link) for link in ("circuit", "circuit?preset=year&model=build")
        )
    times = "gates drawn in {:.1f} s, all counts in {:.1f} s".format
    yield "The Circuit page's first screen at the defaults, from cold", times(*usual), "5 s"
    yield "Its height at 1366 × 768", f"{usual[2]:.2f} screens", "2 screens"
    yield "The same first screen at 252 dates, from cold", times(*year), ""
    yield "Its height", f"{year[2]:.2f} screens", "2 screens"
