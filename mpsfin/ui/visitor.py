"""One browser tab's place at the board of jobs."""

import time
from collections.abc import Callable, Hashable
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from mpsfin.ui.jobs import Board, Job
from mpsfin.ui.limits import LIMITS
from mpsfin.ui.tasks import Task

_RELOAD_SECONDS = 15  # a job outlives its tab this long, so that a reload finds it again

BOARD = Board(LIMITS.cache_mb * 1e6)


class Visitor:
    """It waits for at most one job of each function: asking for another lets go of the last."""

    def __init__(self, session: str | None) -> None:
        self._session, self._last_seen = session, time.monotonic()
        self.jobs: dict[Hashable, Job] = {}
        self.stopped: dict[Hashable, tuple[Task[Any], Any]] = {}  # with the result so far
        self.requested: dict[Hashable, Task[Any]] = {}

    def is_present(self) -> bool:
        if self._session is None or runtime.get_instance().is_active_session(self._session):
            self._last_seen = time.monotonic()
        return time.monotonic() - self._last_seen < _RELOAD_SECONDS

    def job_for(self, task: Task[Any]) -> Job | None:
        job = self.jobs.get(task.function)
        if job is not None and (job.task != task or job.outcome == "abandoned"):
            self.release(task.function)
            return None
        return job

    def join(self, task: Task[Any], arguments: Callable[[], list[Any]]) -> Job:
        self._last_seen = time.monotonic()
        job = self.jobs[task.function] = self.job_for(task) or BOARD.join(task, self, arguments)
        return job

    def release(self, function: Hashable) -> None:
        if job := self.jobs.pop(function, None):
            BOARD.leave(job, self)

    def stop(self, job: Job) -> None:
        if job.outcome is None:
            self.stopped[job.task.function] = job.task, job.partial
            self.release(job.task.function)

    def has_stopped(self, task: Task[Any]) -> bool:
        return self.stopped.get(task.function, (None,))[0] == task

    def retry(self, task: Task[Any]) -> None:
        self.stopped.pop(task.function, None)
        self.release(task.function)

    def forget(self, is_stale: Callable[[Task[Any]], bool]) -> None:
        for function in [f for f, job in self.jobs.items() if is_stale(job.task)]:
            self.release(function)
        self.stopped = {f: kept for f, kept in self.stopped.items() if not is_stale(kept[0])}
        self.requested = {f: task for f, task in self.requested.items() if not is_stale(task)}


def visitor() -> Visitor:
    if "visitor" not in st.session_state:
        context = get_script_run_ctx()
        on_server = context is not None and runtime.exists()
        st.session_state.visitor = Visitor(context.session_id if on_server and context else None)
    return st.session_state.visitor
