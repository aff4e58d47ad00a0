"""One visitor's tour in Chromium, which shares the two cores with the server."""

import re
import threading
import time
from functools import partial

import numpy as np
import psutil

from tests.benchmarks.circuit_page import DAILY_BARRIER, SCREEN, first_page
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

QUICK_PAGES = "Train", "Distributions", "Prices", "Circuit", "Data", "Lessons"
LONG_NOTES = {
    "A five-year daily Phoenix": "preset=year&maturity=5&contract=phoenix",
    "The three-year Phoenix on the worst of three": "preset=worst-of",
}
SMILE = """() => document.querySelector('.st-key-figure-smile .js-plotly-plot')?.data
    ?.find(trace => trace.name === 'MPS').y.join()"""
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


def seconds_until(act, *waits):
    """From the action until each of the waits has ended, in turn."""
    started, ends = time.perf_counter(), []
    act()
    for wait in waits:
        wait()
        ends.append(time.perf_counter() - started)
    return ends


def in_seconds(times):
    return "; ".join(f"{seconds:.1f} s" for seconds in times)


def chart(page, name):
    """The wait for a chart's first trace."""
    return partial(page.locator(f".st-key-figure-{name} .trace").first.wait_for, state="attached")


def has_price(page, label):
    return metric(page, label).filter(has_text=re.compile(r"\d")).wait_for


def go_to(page, title):
    return page.get_by_role("link", name=title).first.click


def after_a_slider(page):
    """The medians of three moves: the MPS price, and then the smile."""
    slider, price, moves = page.get_by_role("slider", name="ξ"), metric(page, "MPS price"), []
    for _ in range(3):
        settle(page)
        before = price.inner_text(), page.evaluate(SMILE)
        is_new = f"before => ![before, undefined].includes(({SMILE})())"
        moves.append(
            seconds_until(
                partial(slider.press, "ArrowLeft"),
                price.filter(has_not_text=before[0]).wait_for,
                partial(page.wait_for_function, is_new, arg=before[1]),
            )
        )
    return np.median(moves, axis=0)


def risk_seconds(page):
    settle(page)
    return seconds_until(
        page.get_by_role("tab", name="Risk").click,
        page.get_by_role("cell", name="Cash gamma", exact=True).wait_for,
        page.get_by_role("cell", name="Unchanged").wait_for,
    )


def prices_rows(browser):
    """Each trade is opened by its link, so its model is made in that time."""
    with Server() as server:
        memory, page = PeakMemory(server), first_page(browser, server)
        priced = has_price(page, "MPS price"), has_price(page, "Error of the MPS")
        times = seconds_until(go_to(page, "Prices"), *priced, chart(page, "terms"))
        yield "The first screen of Prices at the defaults", in_seconds(times[-1:]), "3 s"

        def opening(link):
            settle(page)
            return partial(page.goto, f"{server.url}/prices?{link}")

        what = "the MPS price; its error against Monte Carlo"
        table = page.get_by_role("row").filter(has_text=re.compile("Asian call at 100.*±")).wait_for
        times = seconds_until(opening(DAILY_BARRIER), *priced, table)
        yield f"A one-year daily barrier: {what}; the option table", in_seconds(times), "5 s"
        times = after_a_slider(page)
        yield "After a slider moves on it: the MPS price; the smile", in_seconds(times), "1.5 s"
        for name, link in LONG_NOTES.items():
            times = [*seconds_until(opening(link), *priced), *risk_seconds(page)]
            risk = "and from a click on Risk, the Greeks; the table against spot and volatility"
            yield f"{name}: {what}; {risk}", in_seconds(times), ""
        page.close()
        yield "The server's peak memory over these trades", f"{memory.peak:.2f} GB", "1.5 GB"


def tour_rows(browser):
    with Server() as server:
        memory, page = PeakMemory(server), browser.new_page(viewport=SCREEN)
        page.set_default_timeout(180_000)
        record_playback(page)
        seconds = timed(lambda: (page.goto(server.url), trained(page).wait_for()))[1]
        yield "A first visit shows a trained model", f"{seconds:.1f} s", "10 s"
        yield "Its training is seen for", playback(page), "3 to 5 s, 10 frames"
        settle(page)
        times = seconds_until(go_to(page, "Distributions"), chart(page, "marginal-5"))
        yield "The first screen of Distributions at the defaults", in_seconds(times), "3 s"
        answers = {}
        for title in QUICK_PAGES:
            visit_seconds(page, title)
            answers[title] = visit_seconds(page, title)
        yield (
            "A computed page answers",
            ", ".join(f"{k} {s:.2f}" for k, s in answers.items()) + " s",
            "1 s",
        )
        page.goto(server.url)
        watch_playback(page)
        page.get_by_role("slider", name="ξ").press("ArrowLeft")
        yield "A training after a slider moves is seen for", playback(page), "3 to 5 s, 10 frames"
        yield (
            "After 50 moves of a slider in ten seconds: the last model; all other figures",
            after_dragging(page),
            "one training",
        )
        page.close()
        yield "The server's peak memory over these pages", f"{memory.peak:.2f} GB", "1.5 GB"


def rows():
    with chromium() as browser:
        yield from prices_rows(browser)
        yield from tour_rows(browser)
