"""Show a task's result on a page, or else its progress, its failure or a way to start it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import streamlit as st

from mpsfin.base.checks import InputError, duration_text
from mpsfin.ui.jobs.browser_tab import SCHEDULER, this_tab
from mpsfin.ui.jobs.scheduler import Job
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.box_names import with_labels

UNEXPECTED = (
    "Something went wrong, and the server's log has the details. Try again, or change a setting."
)
_PATIENCE = 0.4  # seconds: a job this short gets no progress bar
# Seconds between redraws. Each costs the browser and the job some work, so a long job gets fewer.
_BRISK, _QUIET, _CALM = 0.2, 0.4, 0.7
_BRIEF_SECONDS = 2
_REFRESH_A_JOB = 0.08  # a busy server redraws less often

_Result = TypeVar("_Result")
Draw = Callable[[Any], object]
_is_peeking = ContextVar("is_peeking", default=False)


class Pending(Exception):
    """The page has shown why a result is not there yet, and cannot go on without it."""


class Underway(Pending):
    """Nothing was drawn. The result is being computed, and the page will run again with it."""


class Failed(Pending):
    """Nothing was drawn. The job failed, and the server's log says why."""


@contextmanager
def independently() -> Iterator[None]:
    """Wrap a part of a page, so that the rest goes on if this part is pending or refused."""
    try:
        yield
    except Pending:
        pass
    except InputError as error:
        text.error(in_page_words(str(error)))


def in_page_words(message: str) -> str:
    """The library's message, naming the page's boxes instead of its own arguments."""
    return with_labels(message, this_tab().box_labels)


def need(task: Task[_Result], doing: str, live: Draw | None = None) -> _Result:
    """Return the task's result, or show progress and raise Pending. `live` draws partial ones."""
    if _is_peeking.get():
        return _known_result(task)
    tab = this_tab()
    tab.asked.append(task)
    if task in tab.stopped:
        offer_again(task, "Stopped.", "Run again")
        if live is not None and (partial := tab.stopped[task]) is not None:
            live(partial)
        raise Pending
    if (found := SCHEDULER.cached(task)) is not None:
        return found[0]

    job = tab.join(task, lambda: _arguments(task, doing))
    job.ended.wait(_PATIENCE if live is None else _PATIENCE / 8)
    if job.outcome == "done":
        return job.result
    if job.refusal is not None:
        raise InputError(job.refusal)
    if job.outcome == "failed":
        offer_again(task, UNEXPECTED, "Retry")
    else:
        st.fragment(_watch, run_every=redraw_seconds(task))(job, doing, live, _unique(task))
    raise Pending


def _arguments(task: Task[Any], doing: str) -> list[Any]:
    return [need(a, doing) if isinstance(a, Task) else a for a in task.arguments]


def peek(find: Callable[[], _Result]) -> _Result:
    """Call `find`, in which `need` draws nothing and starts nothing, but still raises Pending."""
    before = _is_peeking.set(True)
    try:
        return find()
    finally:
        _is_peeking.reset(before)


def _known_result(task: Task[_Result]) -> _Result:
    tab = this_tab()
    if task in tab.stopped:
        raise Pending
    if (found := SCHEDULER.cached(task)) is not None:
        return found[0]
    job = tab.job_for(task)
    if job is None or job.outcome == "abandoned":
        raise Pending
    if job.outcome == "done":
        return job.result
    if job.refusal is not None:
        raise InputError(job.refusal)
    if job.outcome == "failed":
        raise Failed
    tab.awaited[task] = job
    raise Underway


def watch_awaited() -> None:
    """Run the page again when a job ends that it awaits without a progress bar. Call it last."""
    tab = this_tab()
    if jobs := [job for task, job in tab.awaited.items() if task not in tab.watched]:
        with st.container(key="awaiting"):
            st.fragment(_watch_quietly, run_every=max(redraw_seconds(jobs[0].task), _QUIET))(jobs)


def _watch_quietly(jobs: list[Job]) -> None:
    for job in jobs:
        rerun_when_over(job)


def on_request(
    task: Task[_Result], button: str, doing: str, live: Draw | None = None, unasked: float = 0
) -> _Result:
    """Like `need`, but work of more than `unasked` seconds waits for the visitor to start it."""
    tab, seconds = this_tab(), sum(step.seconds for step in _unfinished(task))
    is_wanted = seconds <= unasked or task in tab.requested
    if not is_wanted and SCHEDULER.cached(task) is None:
        tab.asked.append(task)
        st.button(
            button,
            key=f"start-{_unique(task)}",
            help=f"Takes about {duration_text(seconds)}, and can be stopped.",
            on_click=tab.requested.add,
            args=(task,),
            type="primary",
            icon=":material/play_arrow:",
        )
        raise Pending
    return need(task, doing, live)


def _unfinished(task: Task[Any]) -> set[Task[Any]]:
    """The task, unless it is done, and whatever it still has to wait for."""
    if SCHEDULER.cached(task) is not None:
        return set()
    return {task}.union(*(_unfinished(a) for a in task.arguments if isinstance(a, Task)))


def start(task: Task[Any], waits: bool = False) -> Job | None:
    """Run a task, whether or not the page shows it. Any task among its arguments must be done.

    Returns its job while that is unfinished. `waits` gives a very short job the time to end.
    """
    tab = this_tab()
    tab.asked.append(task)
    if task in tab.stopped or SCHEDULER.cached(task) is not None:
        return None
    job = tab.join(task, lambda: _arguments(task, ""))
    return None if job.ended.wait(waits * _PATIENCE / 8) else job


def redraw_seconds(task: Task[Any]) -> float:
    pace = _BRISK if task.seconds <= _BRIEF_SECONDS else _CALM
    return min(pace + _REFRESH_A_JOB * (SCHEDULER.open_jobs - 1), 2)


def _unique(task: Task[Any]) -> str:
    """Make a key for the task's buttons: two parts of a page may wait for the same function."""
    times = sum(other.function is task.function for other in this_tab().asked)
    return f"{task.function.__name__}-{times}"


def offer_again(task: Task[Any], reason: str, button: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        (st.error if reason == UNEXPECTED else st.info)(reason)
        st.button(button, key=f"again-{_unique(task)}", on_click=this_tab().retry, args=(task,))


def rerun_when_over(job: Job) -> None:
    """From a fragment that watches a job, run the whole page once there is no more to watch."""
    if job.ended.is_set() or job.task in this_tab().stopped:
        st.rerun()


def progress(job: Job, doing: str, key: str) -> None:
    this_tab().watched.add(job.task)
    place = SCHEDULER.place(job)
    label = (
        f"{doing}…"
        if place is None
        else f"{doing}: waiting for a free core, number {place} in the queue"
    )
    with st.container(horizontal=True, vertical_alignment="center", key=f"waiting-{key}"):
        st.progress(min(max(job.progress, 0.0), 1.0), label)
        st.button(
            "Stop", key=f"stop-{key}", on_click=this_tab().stop, args=(job,), icon=":material/stop:"
        )


def _watch(job: Job, doing: str, live: Draw | None, key: str) -> None:
    rerun_when_over(job)
    progress(job, doing, key)
    if live is not None and job.partial is not None:
        live(job.partial)
