import threading

import numpy as np
import pytest

from mpsfin.ui.jobs import browser_tab
from mpsfin.ui.jobs.browser_tab import BrowserTab
from mpsfin.ui.jobs.cache import Cache, size_of
from mpsfin.ui.jobs.scheduler import Scheduler
from mpsfin.ui.jobs.task import Task


class Someone:
    present = True

    def is_present(self):
        return self.present


def until(gate, started, name, report):
    started.release()
    while not gate.wait(0.005):
        report(0.5)
    return name


def join(scheduler, task, waiter):
    return scheduler.join(task, waiter, lambda: task.arguments)


def test_equal_tasks_run_once_and_one_stop_does_not_cancel_them():
    scheduler, gate, started = Scheduler(1e6), threading.Event(), threading.Semaphore(0)
    first, second = Someone(), Someone()
    job = join(scheduler, Task(until, gate, started, "a"), first)
    assert join(scheduler, Task(until, gate, started, "a"), second) is job
    scheduler.leave(job, first)
    gate.set()
    assert job.ended.wait(30)
    assert scheduler.cached(Task(until, gate, started, "a")) == ("a",)
    assert [started.acquire(blocking=False) for _ in range(2)] == [True, False]


def test_a_job_ends_when_its_last_visitor_is_gone():
    scheduler, someone = Scheduler(1e6), Someone()
    job = join(scheduler, Task(until, threading.Event(), threading.Semaphore(), "a"), someone)
    someone.present = False
    assert job.ended.wait(30)
    assert (job.outcome, scheduler.open_jobs) == ("abandoned", 0)


@pytest.mark.parametrize("seconds", [0, 2, 9, 60])
def test_a_quick_job_passes_a_queue_of_long_ones(seconds):
    scheduler, gate, started, someone = (
        Scheduler(1e6),
        threading.Event(),
        threading.Semaphore(0),
        Someone(),
    )
    long = [join(scheduler, Task(until, gate, started, k, seconds=600), someone) for k in range(3)]
    assert started.acquire(timeout=30)
    quick = join(scheduler, Task(lambda: 42, seconds=seconds), someone)
    assert quick.ended.wait(30)
    assert (quick.result, [scheduler.place(job) for job in long]) == (42, [None, 1, 2])
    gate.set()


def run_page(tab, *tasks):
    tab.asked += tasks
    jobs = [tab.join(task, lambda task=task: task.arguments) for task in tasks]
    tab.end_run()
    return jobs


def test_dragging_a_slider_leaves_one_job():
    tab, gate = BrowserTab(None), threading.Event()
    tasks = [Task(until, gate, threading.Semaphore(), position) for position in range(50)]
    jobs = [run_page(tab, task)[0] for task in tasks]
    assert [job.outcome for job in jobs] == ["abandoned"] * 49 + [None]
    gate.set()


def test_two_parts_of_a_page_do_not_cancel_each_other_nor_does_another_page():
    tab, gate = BrowserTab(None), threading.Event()
    tasks = [Task(until, gate, threading.Semaphore(), part) for part in "ab"]
    jobs = run_page(tab, *tasks)
    run_page(tab, Task(lambda: 1))
    assert [job.outcome for job in jobs] == [None, None]
    gate.set()


def test_a_page_gets_two_results_that_do_not_fit_the_cache_together(monkeypatch):
    monkeypatch.setattr(browser_tab, "SCHEDULER", scheduler := Scheduler(16e6))
    tab, gate = BrowserTab(None), threading.Event()
    first, second = Task(lambda: np.zeros(10**6)), Task(lambda: gate.wait() and np.ones(10**6))
    tab.join(first, list).ended.wait()
    held, awaited = run_page(tab, first, second)
    gate.set()
    awaited.ended.wait()
    assert scheduler.cached(first) is None
    assert (tab.job_for(first), tab.job_for(second)) == (held, awaited)


def test_the_cache_is_bounded_and_paths_do_not_push_out_models():
    cache = Cache(40e6)
    cache.put("model", "small", 1000)
    for key in range(50):
        cache.put(key, "large", size_of((np.zeros(10**6),)))
    assert sum(cache.get(key) is not None for key in range(50)) == 3  # of 8 MB, in 30 MB
    assert [cache.get(key) for key in ("model", 0, 49)] == ["small", None, "large"]
