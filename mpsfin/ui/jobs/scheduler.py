"""Run tasks for all visitors: each once, in a bounded pool, for as long as someone is waiting.

Nothing here knows Streamlit. Jobs of different lengths have separate workers, so that repricing
never waits behind a room's trainings, nor a training behind a ten-minute study.
"""

import inspect
import logging
import math
import threading
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from mpsfin.base import accuracy
from mpsfin.base.checks import InputError
from mpsfin.ui.jobs.cache import Cache, size_of
from mpsfin.ui.jobs.task import Task

# A lane is named by the most seconds that its jobs are expected to take.
_WORKERS_BY_LANE = {0.5: 1, 8: 2, 60: 1, math.inf: 1}


class Waiter(Protocol):
    def is_present(self) -> bool: ...


class _Abandoned(Exception):
    """Ends a job from inside its progress report."""


class Job:
    """One run of a task. `outcome` is None until it is "done", "failed" or "abandoned"."""

    def __init__(self, task: Task[Any], arguments: Sequence[Any]) -> None:
        self.task, self.arguments = task, arguments
        self.lane = min(lane for lane in _WORKERS_BY_LANE if task.seconds <= lane)
        self.waiters: set[Waiter] = set()
        self.ended = threading.Event()
        self.outcome: str | None = None
        self.progress = 0.0
        self.partial: Any = None
        self.result: Any = None
        self.refusal: str | None = None


class Scheduler:
    def __init__(self, cache_bytes: float) -> None:
        self._cache = Cache(cache_bytes)
        self._changed = threading.Condition()
        self._open: dict[Task[Any], Job] = {}
        self._queues: dict[float, list[Job]] = {lane: [] for lane in _WORKERS_BY_LANE}
        for lane, count in _WORKERS_BY_LANE.items():
            for _ in range(count):
                threading.Thread(target=self._work, args=[lane], daemon=True).start()

    def cached(self, task: Task[Any]) -> Any | None:
        """Return the result in a tuple of one, since it may itself be None; None if not cached."""
        with self._changed:
            return self._cache.get(task)

    @property
    def open_jobs(self) -> int:
        with self._changed:
            return len(self._open)

    def join(self, task: Task[Any], waiter: Waiter, arguments: Callable[[], Sequence[Any]]) -> Job:
        """Wait for the task's job, starting one if there is none."""
        with self._changed:
            if job := self._open.get(task):
                job.waiters.add(waiter)
                return job
        job = Job(task, arguments())  # outside the lock, as it may wait for other jobs
        with self._changed:
            if (found := self._cache.get(task)) is not None:
                job.result = found[0]
                self._end(job, "done")
                return job
            if self._open.setdefault(task, job) is job:
                self._queues[job.lane].append(job)
                self._changed.notify_all()
            self._open[task].waiters.add(waiter)
            return self._open[task]

    def leave(self, job: Job, waiter: Waiter) -> None:
        with self._changed:
            job.waiters.discard(waiter)
            self._drop_if_unwanted(job)

    def place(self, job: Job) -> int | None:
        """The job's place in its queue, from 1; None once it has started."""
        with self._changed:
            queue = self._queues[job.lane]
            return queue.index(job) + 1 if job in queue else None

    def _drop_if_unwanted(self, job: Job) -> None:
        if job.outcome is None and not any(waiter.is_present() for waiter in job.waiters):
            if job in self._queues[job.lane]:
                self._queues[job.lane].remove(job)
            self._end(job, "abandoned")

    def _end(self, job: Job, outcome: str) -> None:
        if self._open.get(job.task) is job:
            del self._open[job.task]
        job.outcome, job.arguments = outcome, ()
        job.waiters.clear()
        job.ended.set()

    def _work(self, lane: float) -> None:
        queue = self._queues[lane]
        while True:
            with self._changed:
                self._changed.wait_for(lambda: queue)
                job = queue.pop(0)
                arguments = job.arguments
            self._run(job, arguments)
            del job, arguments

    def _run(self, job: Job, arguments: Sequence[Any]) -> None:
        def report(done: float) -> None:
            job.progress = done
            with self._changed:
                self._drop_if_unwanted(job)
            if job.outcome is not None:
                raise _Abandoned

        def publish(partial: Any) -> None:
            job.partial = partial
            report(job.progress)

        taken = inspect.signature(job.task.function).parameters
        hooks = {hook.__name__: hook for hook in (report, publish) if hook.__name__ in taken}
        outcome = "failed"
        try:
            report(0.0)
            with accuracy.unchecked():  # results carry their warnings to the page instead
                job.result = job.task.function(*arguments, **hooks)
            outcome = "done"
        except _Abandoned:
            return
        except InputError as error:
            job.refusal = str(error)
        except BaseException:  # a panic in Qiskit's Rust is not an Exception
            logging.getLogger("mpsfin").exception("A job failed")
        size = size_of((job.result, list(job.task.inputs())))
        with self._changed:
            if outcome == "done":
                self._cache.put(job.task, (job.result,), size)
            self._end(job, outcome)
