import pytest
import qiskit  # noqa: F401  (first on the main thread, as in app.py: AppTest's threads end)

import mpsfin as mf


@pytest.fixture(scope="session")
def paths():
    return mf.simulate(mf.Heston())


@pytest.fixture(scope="session")
def reference():
    return mf.simulate(mf.Heston(), n=2**20, seed=1000)


@pytest.fixture(scope="session")
def model(paths):
    return mf.fit(paths)


@pytest.fixture(scope="session")
def small_model():
    """Three dates of three bits: small enough for brute force everywhere."""
    return mf.fit(mf.simulate(mf.Heston(rate=0.05), dates=3, dt=0.02, n=2**15), m=3)
