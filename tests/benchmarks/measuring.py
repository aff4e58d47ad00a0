import subprocess
import sys
import time
import tracemalloc
from functools import cache

import psutil

import mpsfin as mf


def timed(work):
    started = time.perf_counter()
    result = work()
    return result, time.perf_counter() - started


def best_time(work, repeats=3):
    return min(timed(work)[1] for _ in range(repeats))


def peak_allocation(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def in_new_process(code):
    """What the code prints, and its process's peak memory in GB."""
    source = f"import time, mpsfin as mf\n{code}"
    with subprocess.Popen(
        [sys.executable, "-c", source], stdout=subprocess.PIPE, text=True
    ) as child:
        watched, peak = psutil.Process(child.pid), 0
        while child.poll() is None:
            peak = max(peak, watched.memory_info().rss)
            time.sleep(0.02)
        return child.stdout.read().strip(), peak / 1e9


@cache
def papers_reference(scheme):
    return mf.simulate(mf.Heston(), n=2**22, seed=1000, scheme=scheme)


@cache
def papers_model(scheme="qe", seed=0, m=4):
    return mf.fit(mf.simulate(mf.Heston(), seed=seed, scheme=scheme), m=m, seed=seed)


def span(values, form):
    low, high = (format(end, form) for end in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"
