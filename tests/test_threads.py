import subprocess
import sys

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


def test_the_first_fit_limits_blas_without_searching_for_libraries():
    done = subprocess.run([sys.executable, "-c", FIRST_FIT], capture_output=True, text=True)
    assert done.stdout.strip() == "fitted", done.stderr
