"""The jobs that each browser tab waits for, and the scheduler that all tabs share."""

import time
from collections.abc import Callable
from typing import Any

import streamlit as st

from mpsfin.ui.jobs.scheduler import Job, Scheduler
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.server.limits import limits
from mpsfin.ui.server.workarounds import is_connected, session_id

_RELOAD_SECONDS = 15  # a job outlives its tab this long, so that a reload finds it again

SCHEDULER = Scheduler(limits().cache_mb * 1e6)


class BrowserTab:
    """The jobs that one tab waits for, has stopped, or has started with a button."""

    def __init__(self, session: str | None) -> None:
        self._session, self._last_seen = session, time.monotonic()
        self._jobs: dict[Task[Any], Job] = {}
        # These three are about the present run of the page's script.
        self.asked: list[Task[Any]] = []
        self.watched: set[Task[Any]] = set()  # with a progress bar
        self.awaited: dict[Task[Any], Job] = {}  # for a place that fills in when the job ends
        self.stopped: dict[Task[Any], Any] = {}  # with the result so far
        self.requested: set[Task[Any]] = set()
        self.box_labels: dict[str, str] = {}  # by argument, to word a job's refusal

    def is_present(self) -> bool:
        if self._session is None or is_connected(self._session):
            self._last_seen = time.monotonic()
        return time.monotonic() - self._last_seen < _RELOAD_SECONDS

    def join(self, task: Task[Any], arguments: Callable[[], list[Any]]) -> Job:
        self._last_seen = time.monotonic()
        job = self._jobs.get(task)
        if job is None or job.outcome == "abandoned":
            job = self._jobs[task] = SCHEDULER.join(task, self, arguments)
        return job

    def job_for(self, task: Task[Any]) -> Job | None:
        return self._jobs.get(task)

    def is_waiting_for(self, task: Task[Any]) -> bool:
        return task in self._jobs and self._jobs[task].outcome is None

    def stop(self, job: Job) -> None:
        if job.outcome is None:
            self.stopped[job.task] = job.partial
            self._release(job.task)

    def retry(self, task: Task[Any]) -> None:
        self.stopped.pop(task, None)
        self._release(task)

    def forget(self, is_stale: Callable[[Task[Any]], bool]) -> None:
        for task in filter(is_stale, [*self._jobs, *self.stopped, *self.requested]):
            self.retry(task)
            self.requested.discard(task)

    def end_run(self) -> None:
        """Let go of work that the page has replaced by the same function on other inputs, and of
        results that the cache now holds. Work for another page goes on."""
        awaited, self.awaited, self.watched = self.awaited, {}, set()
        asked, self.asked = set(self.asked), []
        functions = {task.function for task in asked}
        self.forget(lambda task: task.function in functions and task not in asked | awaited.keys())
        if any(map(self.is_waiting_for, asked | awaited.keys())):
            return  # a page's results may not all fit the cache, and would evict each other forever
        for task, job in list(self._jobs.items()):
            if job.outcome == "done" and SCHEDULER.cached(task) is not None:
                self._release(task)

    def _release(self, task: Task[Any]) -> None:
        if job := self._jobs.pop(task, None):
            SCHEDULER.leave(job, self)


def this_tab() -> BrowserTab:
    if "tab" not in st.session_state:
        st.session_state.tab = BrowserTab(session_id())
    return st.session_state.tab
