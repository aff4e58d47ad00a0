"""`make tour`: every page on every screen, under every preset and at the ends of every slider.

It saves a picture of each stop in build/tour, and prints what is cut off, crowded, refused or slow.
"""

import re
import sys
import time
from pathlib import Path

from mpsfin.studies.presets import PRESETS, PROCESSES
from mpsfin.ui.course import LESSONS
from tests.browser.harness import ROOT, Server, chromium, faults, settle

SCREENS = {"laptop": (1366, 768), "desktop": (1920, 1080), "phone": (390, 844)}
CHAIN = ("", "distributions", "prices", "circuit", "qae")
LESSON_PAGES = [f"lessons?lesson={number + 1}" for number in range(len(LESSONS))]
SLOW_SECONDS = 15


class Guide:
    def __init__(self, browser, server, screen="laptop", theme="light"):
        self.size = dict(zip(("width", "height"), SCREENS[screen]))
        self.page = browser.new_page(viewport=self.size, color_scheme=theme)
        self.url, self.folder = server.url, Path(ROOT, "build", "tour", f"{screen}-{theme}")

    def stop(self, name):
        started = time.perf_counter()
        settle(self.page, 600)
        seconds = time.perf_counter() - started
        tall = self.page.get_by_test_id("stMainBlockContainer").bounding_box()["height"]
        self.page.set_viewport_size({**self.size, "height": max(int(tall), self.size["height"])})
        settle(self.page)
        self.page.screenshot(path=self.folder / f"{re.sub(r'[^a-z0-9]+', '-', name.lower())}.png")
        found = faults(self.page) + [f"Took {seconds:.0f} s"] * (seconds > SLOW_SECONDS)
        for fault in found:
            print(f"{self.folder.name} | {name} | {fault}", flush=True)
        self.page.set_viewport_size(self.size)

    def visit(self, link, tabs=False, start=False):
        """`start` presses every button that starts long work."""
        name = link if link[:1].isalpha() else f"train{link}"
        self.page.goto(f"{self.url}/{link}")
        self._stop_after_starting(name, start)
        for tab in self.page.get_by_role("tab").all()[1:] if tabs else ():
            tab.press("Enter")
            self._stop_after_starting(f"{name} {tab.inner_text()}", start)
        return name

    def _stop_after_starting(self, name, start):
        while start:
            settle(self.page, 600)
            buttons = self.page.locator("[class*=st-key-start-] button").filter(visible=True)
            if not buttons.count():
                break
            buttons.first.click()
        self.stop(name)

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


def screens(browser, server):
    for screen in SCREENS:
        for theme in ("light", "dark"):
            guide = Guide(browser, server, screen, theme)
            for link in (*CHAIN, "paper", *LESSON_PAGES):
                guide.visit(link, tabs=True, start=True)
            for kind in ("history", "paths"):
                name = guide.visit(f"data?file={kind}")
                guide.page.get_by_text("Try a simulated sample").click()
                guide.stop(f"{name} sample")
            guide.page.close()


def presets(browser, server):
    guide = Guide(browser, server)
    for preset in PRESETS:
        for route in CHAIN:
            guide.visit(f"{route}?preset={preset}", tabs=True)


def sidebar(browser, server):
    mover, guide, seen = Guide(browser, server), Guide(browser, server), set()
    for process in PROCESSES:
        mover.visit(f"?process={process}")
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
    parts = {part.__name__: part for part in (screens, presets, sidebar, sliders)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"No part named {', '.join(unknown)}. Choose from: {', '.join(parts)}.")
    with Server() as running, chromium() as launched:
        for wanted in sys.argv[1:] or parts:
            parts[wanted](launched, running)
        print(running.log)
