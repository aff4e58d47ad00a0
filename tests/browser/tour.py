"""`make tour`: every page on every screen, under every preset and at the ends of every slider.

It saves a picture of each stop in build/tour, and prints what is cut off, crowded, refused or slow.
"""

import re
import sys
import time
from pathlib import Path

from mpsfin.studies.setup.presets import PRESETS, PROCESSES
from mpsfin.ui.lessons.course import LESSONS
from mpsfin.ui.widgets.navigation import PAGES
from tests.browser.harness import ROOT, Server, chromium, faults, settle

SCREENS = {"laptop": (1366, 768), "desktop": (1920, 1080), "phone": (390, 844)}
VIEWS = [(screen, theme) for theme in ("light", "dark") for screen in SCREENS]
CHAIN = ("", "distributions", "prices", "circuit", "qae")
LESSON_PAGES = [f"lessons?lesson={key}" for key in LESSONS]
DEALS = (
    "",
    "preset=paper",
    "preset=year&contract=barrier",
    "preset=worst-of",
    "preset=two-assets",
)
SLOW_SECONDS = 15


class Guide:
    """Works in the first of its views, and looks at each stop in all of them."""

    def __init__(self, browser, server, views=VIEWS):
        self.url, self.views, self.theme = server.url, views, views[0][1]
        self.page = browser.new_page(color_scheme=self.theme)
        self._show(*views[0])

    def stop(self, name, started=None):
        started = started or time.perf_counter()
        settle(self.page, 600)
        if (seconds := time.perf_counter() - started) > SLOW_SECONDS:
            print(f"{name} | Took {seconds:.0f} s", flush=True)
        self.page.locator(".playback[data-mode=Playback]").wait_for(state="detached")
        for view in self.views:
            self._show(*view)
            settle(self.page)
            for _ in range(2):  # the playback grows with the window
                tall = self.page.get_by_test_id("stMainBlockContainer").bounding_box()["height"]
                self._show(*view, int(tall))
                settle(self.page)
            folder = Path(ROOT, "build", "tour", "-".join(view))
            self.page.screenshot(path=folder / f"{re.sub(r'[^a-z0-9]+', '-', name.lower())}.png")
            for fault in faults(self.page):
                print(f"{folder.name} | {name} | {fault}", flush=True)
        self._show(*self.views[0])

    def _show(self, screen, theme, least_height=0):
        width, height = SCREENS[screen]
        if theme != self.theme:  # a chart that is resized at the same moment keeps its old colours
            settle(self.page)
            self.page.emulate_media(color_scheme=theme)
            settle(self.page)
            self.theme = theme
        self.page.set_viewport_size({"width": width, "height": max(height, least_height)})

    def visit(self, link, tabs=False, start=False):
        name = link if link[:1].isalpha() else f"train{link}"
        self.page.goto(f"{self.url}/{link}")
        self.look(name, tabs, start)
        return name

    def look(self, name, tabs, start):
        """At the open page. `start` presses every button that starts long work."""
        self._stop_after_starting(name, start)
        for tab in self.page.get_by_role("tab").all()[1:] if tabs else ():
            tab.press("Enter")
            self._stop_after_starting(f"{name} {tab.inner_text()}", start)

    def _stop_after_starting(self, name, start):
        started = time.perf_counter()
        while start:
            settle(self.page, 600)
            buttons = self.page.locator("[class*=st-key-start-] button").filter(visible=True)
            if not buttons.count():
                break
            buttons.first.click()
        self.stop(name, started)

    def to_both_ends(self, part):
        """Yields the name of each slider in this part of the page, once it is at an end."""
        sliders, link = self.page.get_by_test_id(part).get_by_role("slider"), self.page.url
        for index in range(sliders.count()):
            for key, end in (("Home", "lowest"), ("End", "highest")):
                self.page.goto(link)
                settle(self.page)
                sliders.nth(index).press(key)
                settle(self.page, 600)
                yield f"slider {index + 1} {end}"


def _other_pages(guide):
    """Those that do not depend on the trade."""
    for link in ("paper", *LESSON_PAGES):
        guide.visit(link, tabs=True, start=True)
    for kind in ("history", "paths", "quotes"):
        name = guide.visit(f"data?file={kind}")
        guide.page.get_by_role("button", name="Try a").click()
        guide.stop(f"{name} sample")


def _calibrated_worst_of(guide):
    """The end of the demo. The fit lives in the session, so the pages are reached by clicks."""
    guide.visit("data?preset=worst-of&file=quotes")
    guide.page.get_by_role("button", name="Try a").click()
    guide.page.get_by_role("button", name="Use the fit on my schedule").click(timeout=120_000)
    guide.stop("calibrated data")
    for route in ("prices", "qae"):
        guide.page.get_by_role("link", name=PAGES[route][0]).first.click()
        guide.look(f"calibrated {route}", tabs=True, start=True)


def screens(browser, server):
    for view in VIEWS:  # each loaded afresh, as a visitor would
        guide = Guide(browser, server, [view])
        for link in CHAIN:
            guide.visit(link, tabs=True, start=True)
        _other_pages(guide)
        guide.page.close()


def deals(browser, server):
    """Every page, tab and button, on the trades that a demo shows."""
    guide = Guide(browser, server, VIEWS[:1])
    for deal in DEALS:
        for route in CHAIN:
            guide.visit(f"{route}?{deal}", tabs=True, start=True)
    _calibrated_worst_of(guide)
    _other_pages(guide)


def presets(browser, server):
    guide = Guide(browser, server)
    for preset in PRESETS:
        for route in CHAIN:
            guide.visit(f"{route}?preset={preset}", tabs=True)


def sidebar(browser, server):
    mover, guide, seen = Guide(browser, server, VIEWS[:1]), Guide(browser, server), set()
    for market in (*(f"process={name}" for name in PROCESSES), "assets=3"):
        mover.visit(f"?{market}")
        for _ in mover.to_both_ends("stSidebar"):
            query = mover.page.url.partition("?")[2]
            for route in CHAIN * (query not in seen):
                guide.visit(f"{route}?{query}")
            seen.add(query)


def sliders(browser, server):
    guide = Guide(browser, server)
    for link in ("", "circuit?dates=12", *LESSON_PAGES):
        name = guide.visit(link)
        for end in guide.to_both_ends("stMain"):
            guide.stop(f"{name} {end}")
    for bits in (4, 20):
        guide.visit(f"qae?bits={bits}", tabs=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (screens, deals, presets, sidebar, sliders)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"No part named {', '.join(unknown)}. Choose from: {', '.join(parts)}.")
    with Server() as running, chromium() as launched:
        for wanted in sys.argv[1:] or parts:
            parts[wanted](launched, running)
        print(running.log)
