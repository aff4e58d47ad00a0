"""One visitor's tour in Chromium, which shares the two cores with the server."""

import threading
import time

import psutil

from mpsfin.ui.navigation import PAGES
from tests.benchmarks.measuring import timed
from tests.browser.harness import Server, chromium, metric, settle

# From the key that asks for a rerun until the server has finished it and the page is drawn.
_RERUN = """() => new Promise(done => {
    const app = document.querySelector('[data-testid=stApp]'), start = performance.now();
    new MutationObserver(() => app.dataset.testScriptState === 'notRunning' && done(performance.now() - start))
        .observe(app, {attributeFilter: ['data-test-script-state']});
    [...document.querySelectorAll('label')].find(label => label.innerText.includes('Type in')).click();
})"""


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


def rows():
    with Server() as server, chromium() as browser:
        memory, page = PeakMemory(server), browser.new_page(viewport={"width": 1366, "height": 768})
        seconds = timed(lambda: (page.goto(server.url), metric(page, "Trained in").wait_for()))[1]
        yield "A first visit shows a trained model", f"{seconds:.1f} s", "10 s"
        answers = {}
        for title, _ in PAGES.values():
            first = timed(
                lambda t=title: (page.get_by_role("link", name=t).first.click(), settle(page))
            )[1]
            if title == "Paper":
                yield "The Paper page's quick mode", f"{first:.0f} s", "60 s"
            answers[title] = sorted((page.evaluate(_RERUN), settle(page))[0] for _ in range(3))[1]
            for tab in page.get_by_role("tab").all():
                tab.click()
                settle(page)
        yield (
            "A computed page answers",
            ", ".join(f"{k} {ms / 1000:.2f}" for k, ms in answers.items()) + " s",
            "1 s",
        )
        yield "The server's peak memory over all pages and tabs", f"{memory.peak:.2f} GB", "1.5 GB"
