"""A real `streamlit run app.py`, and a real Chromium to look at it."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
GET_A_BROWSER = (
    "The browser tests need Chromium. Install it with your package manager (on Debian: "
    "apt-get install chromium) or with `.venv/bin/playwright install chromium`, or name "
    "an installed one in MPSFIN_CHROMIUM."
)
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_LOCAL = urllib.request.build_opener(urllib.request.ProxyHandler({}))

# Streamlit logs this when a tab closes while a message is on its way. No frame in it is ours.
_CLOSED_TAB = re.compile(
    r"Exception in ASGI application(?:(?!mpsfin|job failed|page failed).)*?"
    r"once a close message has been sent\.\n",
    re.DOTALL,
)


class NoBrowser(Exception):
    pass


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        found = [os.environ.get("MPSFIN_CHROMIUM"), *map(shutil.which, _NAMES)]
        path = next(filter(None, found), playwright.chromium.executable_path)
        if not Path(path).exists():
            raise NoBrowser(GET_A_BROWSER)
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


class Server:
    def __init__(self, command=None, cwd=ROOT, **environment):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        base = environment.get("STREAMLIT_SERVER_BASE_URL_PATH", "")
        self.url = f"http://127.0.0.1:{self.port}/{base}".rstrip("/")
        command = command or [sys.executable, "-m", "streamlit", "run", "app.py", "--server.port"]
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  (closed on exit)
        self.process = subprocess.Popen(
            [*command, str(self.port)],
            cwd=cwd,
            env={**os.environ, "STREAMLIT_SERVER_HEADLESS": "true", **environment},
            stdout=self._log,
            stderr=subprocess.STDOUT,
        )

    def __enter__(self):
        for _ in range(600):
            try:
                _LOCAL.open(f"{self.url}/_stcore/health", timeout=5).close()
                return self
            except OSError:
                if self.process.poll() is not None:
                    break
                time.sleep(0.1)
        log = self.log
        self.__exit__()
        raise RuntimeError(f"The server did not start:\n{log}")

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self._log.close()

    def listens_on(self):
        family = [process := psutil.Process(self.process.pid), *process.children()]
        sockets = (found for member in family for found in member.net_connections())
        return {found.laddr.ip for found in sockets if found.status == psutil.CONN_LISTEN}

    @property
    def log(self):
        self._log.seek(0)
        return self._log.read().decode(errors="replace")

    @property
    def has_failed(self):
        return "Traceback" in _CLOSED_TAB.sub("", self.log)


IDLE_SECONDS = 0.4
_IS_SETTLED = """seconds => {
    const app = document.querySelector('[data-testid=stApp]');
    const busy = '[data-testid=stProgress], [data-testid=stSkeleton], [data-stale=true]'
        + ', .st-key-awaiting';
    const idle = app?.dataset.testScriptState === 'notRunning'
        && document.querySelector('h2') && !document.querySelector(busy);
    window.idleSince = idle ? (window.idleSince ?? performance.now()) : undefined;
    return idle && performance.now() - window.idleSince > 1000 * seconds;
}"""


def settle(page, seconds=180):
    """Wait until the page has been idle, with no job in progress, for a moment."""
    page.evaluate("window.idleSince = undefined")
    page.wait_for_function(_IS_SETTLED, arg=IDLE_SECONDS, timeout=1000 * seconds, polling=50)


def record_playback(page):
    """Call it before `goto`. `window.seen` then holds the pictures drawn and the layout's moves."""
    page.add_init_script(path=Path(__file__).with_name("playback.js"))


def watch_playback(page):
    """What was seen from the last call until a playback has reached its end."""
    page.wait_for_function("""() => seen.pictures.at(-1)?.mode === 'Finished'
        && seen.pictures.some(picture => ['Live', 'Playback'].includes(picture.mode))""")
    return page.evaluate("""() => {
        const all = structuredClone(seen);
        seen.pictures.splice(0, seen.pictures.length - 1);
        Object.assign(seen, { shifts: [], gaps: 0 });
        return all;
    }""")


def choose(page, label, option):
    page.get_by_role("combobox", name=label).first.click()
    page.get_by_role("option", name=option, exact=True).click()


def enter(page, label, typed):
    box = page.get_by_role("textbox", name=label, exact=True).first
    box.fill(typed)
    box.press("Enter")


def metric(page, label):
    card = page.get_by_test_id("stMetric").filter(has=page.get_by_text(label, exact=True))
    return card.get_by_test_id("stMetricValue")


def chain_step(page, label):
    """A step of the chain of prices above the page."""
    return page.locator("[class*=st-key-step-]").filter(has_text=label)


def trained(page):
    """The card of the training time, once it holds one."""
    return metric(page, "Trained in").filter(has_text=re.compile(r"[\d.]+ s"))


def faults(page):
    """Errors, text that is cut off or covered, and controls with no help."""
    return page.evaluate(Path(__file__).with_name("faults.js").read_text(encoding="utf-8"))
