"""One visitor's tour in Chromium, which shares the two cores with the server."""

import threading
import time

import psutil

from mpsfin.ui.widgets.navigation import PAGES
from tests.benchmarks.measuring import timed
from tests.browser.harness import (
    IDLE_SECONDS,
    Server,
    chromium,
    metric,
    record_playback,
    settle,
    trained,
    watch_playback,
)

HAS_LAST_MODEL = """() => new URLSearchParams(location.search).get('kappa') == 6
    && document.querySelector('[data-test-script-state=notRunning]')
    && !document.querySelector('[data-testid=stProgress]')"""


def visit_seconds(page, title):
    """From a click on a page's link until it is idle. On the page itself, that reruns it."""
    link = page.get_by_role("link", name=title).first
    return timed(lambda: (link.click(), settle(page)))[1] - IDLE_SECONDS


def after_dragging(page):
    slider = page.get_by_role("slider", name="κ")
    for _ in range(50):
        slider.press("ArrowRight")
        time.sleep(0.2)
    model = timed(lambda: (page.wait_for_function(HAS_LAST_MODEL), trained(page).wait_for()))[1]
    rest = timed(lambda: settle(page))[1] - IDLE_SECONDS
    return f"{model:.1f} s; {model + rest:.1f} s"


def playback(page):
    played = [p for p in watch_playback(page)["pictures"] if p["mode"] in ("Live", "Playback")]
    return f"{played[-1]['at'] - played[0]['at']:.1f} s, {len(played)} frames"


class PeakMemory(threading.Thread):
    def __init__(self, server):
        super().__init__(daemon=True)
        self._server, self._process, self.peak = server, psutil.Process(server.process.pid), 0
        self.start()

    def now(self):
        return self._process.memory_info().rss / 1e9

    def run(self):
        while self._server.process.poll() is None:
            try:
                self.peak = max(self.peak, self.now())
            except psutil.Error:
                return
            time.sleep(0.05)


def long_table_seconds(browser):
    """A new server has built nothing and simulated nothing."""
    with Server() as server:
        memory, page = PeakMemory(server), browser.new_page(viewport={"width": 1366, "height": 768})
        row = page.get_by_role("row").filter(has_text="Asian call at 100")
        link = f"{server.url}/prices?preset=year&model=build"
        seconds = timed(lambda: (page.goto(link), row.wait_for(timeout=180_000)))[1]
        for title in ("Distributions", "Circuit"):
            settle(page)
            page.get_by_role("link", name=title).first.click()
        settle(page)
        page.close()
        return seconds, memory.peak


def long_rows():
    with chromium() as browser:
        seconds, peak = long_table_seconds(browser)
    yield "The Prices page's table at 252 dates, from a cold start", f"{seconds:.1f} s", "20 s"
    yield (
        "The server's peak memory at 252 dates, up to the Circuit page",
        f"{peak:.2f} GB",
        "1.5 GB",
    )


def qae_rows():
    """On a new server, from a click on the page's link once the first playback has ended."""
    with Server() as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        record_playback(page)
        page.goto(server.url)
        watch_playback(page)
        link = page.get_by_role("link", name="QAE").first
        chart = page.locator(".st-key-figure-intervals-False .point").first
        first = timed(lambda: (link.click(), chart.wait_for()))[1]
        rest = timed(lambda: metric(page, "Total error").wait_for(timeout=180_000))[1]
    yield "The QAE page's first round at the defaults, on Aer", f"{first:.1f} s", "3 s"
    yield "Its whole run, on 21 qubits", f"{first + rest:.0f} s", "60 s"


def rows():
    yield from long_rows()
    yield from qae_rows()
    with Server() as server, chromium() as browser:
        memory, page = PeakMemory(server), browser.new_page(viewport={"width": 1366, "height": 768})
        record_playback(page)
        seconds = timed(lambda: (page.goto(server.url), trained(page).wait_for()))[1]
        yield "A first visit shows a trained model", f"{seconds:.1f} s", "10 s"
        yield "Its training is seen for", playback(page), "3 to 5 s, 10 frames"
        page.get_by_role("slider", name="ξ").press("ArrowLeft")
        yield "The same after a slider moves", playback(page), "3 to 5 s, 10 frames"
        yield (
            "After 50 moves of a slider in ten seconds: the last model; all other figures",
            after_dragging(page),
            "one training",
        )
        page.goto(server.url)
        answers = {}
        for title, _ in PAGES.values():
            first = visit_seconds(page, title)
            if title == "Paper":
                yield "The Paper page's quick mode", f"{first:.0f} s", "60 s"
            answers[title] = sorted(visit_seconds(page, title) for _ in range(3))[1]
            for tab in page.get_by_role("tab").all():
                tab.click()
                settle(page)
        yield (
            "A computed page answers",
            ", ".join(f"{k} {s:.2f}" for k, s in answers.items()) + " s",
            "1 s",
        )
        yield "The server's peak memory over all pages and tabs", f"{memory.peak:.2f} GB", "1.5 GB"
