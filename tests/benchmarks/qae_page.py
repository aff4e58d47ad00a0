"""The QAE page in Chromium, on a new server, for a visitor who has seen only the first page."""

import time

from tests.browser.harness import Server, chromium, metric, settle

DAILY_BARRIER = "?preset=year&contract=barrier"
_PATIENCE = 300_000  # milliseconds


def visit(browser, link):
    """Seconds from the click on the page's link until each part is there, and the page's words."""
    with Server() as server:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(_PATIENCE)
        page.goto(f"{server.url}/{link}")
        settle(page)
        parts = {
            "first interval": page.locator(".race .round"),
            "last interval": page.get_by_text("QAE reached"),
            "cost": page.get_by_text("It would break even"),
            "whole page": metric(page, "T count"),
        }
        started, seconds = time.perf_counter(), {}
        page.get_by_role("link", name="QAE").first.click()
        for name, part in parts.items():
            part.first.wait_for(state="attached")
            seconds[name] = f"{time.perf_counter() - started:.1f} s"
        row = page.get_by_role("row").filter(has_text="±1%").first
        words = {
            "queries": metric(page, "Oracle queries").inner_text(),
            "times": ", ".join(row.get_by_role("cell").all_inner_texts()[-4:]),
        }
        page.close()
    return seconds, words


def rows():
    with chromium() as browser:
        (usual, words), (year, year_words) = (visit(browser, link) for link in ("", DAILY_BARRIER))
    times = "to ±1%: Monte Carlo, Sobol points, QAE on the surface code, break-even clock rate"
    yield "The default run on Aer: its first interval", usual["first interval"], "3 s"
    yield "Its last interval", f"{usual['last interval']}, {words['queries']} queries", "12 s"
    yield "The whole page, with its costs", usual["whole page"], ""
    yield f"The default Asian {times}", words["times"], ""
    yield "A one-year daily barrier: its QAE interval", year["last interval"], "10 s"
    yield "Its cost, beside the classical times", year["cost"], "10 s"
    yield f"That barrier {times}", year_words["times"], ""
