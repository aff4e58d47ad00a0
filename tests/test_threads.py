import subprocess
import sys

import pytest

# Searching for libraries while another thread imports one can deadlock, so only the import may.
FIRST_FIT = """
import threadpoolctl, mpsfin as mf
threadpoolctl.ThreadpoolController._load_libraries = None
seen = []
from mpsfin.base.threads import _controller
blas = _controller.select(user_api="blas")
mf.fit(mf.simulate(mf.Heston(), n=256), on_step=lambda _: seen.extend(blas.info()))
assert all(library["num_threads"] == 1 for library in seen)
print("fitted")
"""


@pytest.mark.slow
def test_the_first_fit_limits_blas_without_searching_for_libraries():
    done = subprocess.run([sys.executable, "-c", FIRST_FIT], capture_output=True, text=True)
    assert done.stdout.strip() == "fitted", done.stderr


# In a new process, because a dashboard test limits BLAS for good.
TAKING_TURNS = """
from concurrent.futures import ThreadPoolExecutor
from mpsfin.base.threads import _controller, one_blas_thread
blas = _controller.select(user_api="blas")
def threads():
    return max(library["num_threads"] for library in blas.info())
with ThreadPoolExecutor(1) as setup:
    setup.submit(blas.limit, limits=2).result()
limited = one_blas_thread()(threads)
with ThreadPoolExecutor(1) as worker:
    seen = [limited(), worker.submit(limited).result(), limited(), threads()]
    first, second = one_blas_thread(), one_blas_thread()
    first.__enter__()
    worker.submit(second.__enter__).result()
    first.__exit__(None, None, None)
    seen.append(threads())
    worker.submit(second.__exit__, None, None, None).result()
print([*seen, threads()])
"""


@pytest.mark.slow
def test_the_limit_holds_in_every_thread_until_the_last_one_leaves():
    done = subprocess.run([sys.executable, "-c", TAKING_TURNS], capture_output=True, text=True)
    assert done.stdout.strip() == "[1, 1, 1, 2, 1, 2]", done.stderr
