from math import inf, nan

import numpy as np
import pytest

import mpsfin as mf

PATHS = mf.simulate(mf.Heston(), dates=2, n=64)
MODEL = mf.fit(PATHS, m=2)


def loader():
    return mf.to_circuit(MODEL)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: mf.Heston(rho=1.5), "rho = 1.5.*from -1 to 1"),
        (lambda: mf.Heston(v0=nan), "v0 = nan"),
        (lambda: mf.Heston(xi=inf), "xi = inf"),
        (lambda: mf.Heston(s0=0), "s0 = 0.*above 0"),
        (lambda: mf.Heston(kappa="1"), "kappa = '1'"),
        (lambda: mf.BlackScholes(sigma=20), "sigma = 20"),
        (lambda: mf.CEV(beta=2), "beta = 2"),
        (lambda: mf.SABR(rate=5), "rate = 5"),
        (lambda: mf.simulate("heston"), "process of type str"),
        (lambda: mf.simulate(mf.Heston(), n=0), "n = 0"),
        (lambda: mf.simulate(mf.Heston(), dates=2.5), "dates = 2.5"),
        (lambda: mf.simulate(mf.Heston(), dt=250), "dt = 250"),
        (lambda: mf.simulate(mf.Heston(), dates=250, dt=1), "250 years"),
        (lambda: mf.simulate(mf.Heston(), seed=-1), "seed = -1"),
        (lambda: mf.simulate(mf.Heston(), scheme="milstein"), "'qe', 'euler'"),
        (lambda: mf.simulate(mf.Heston(), dates=1000, n=10**7), "80 GB"),
        (lambda: mf.simulate(mf.Heston(), dates=250, substeps=100), "sampler='random'"),
        (lambda: mf.Paths([[1, 2], [3]]), "unequal length"),
        (lambda: mf.Paths([]), "empty"),
        (lambda: mf.Paths([1, 2, 3]), "not a table"),
        (lambda: mf.Paths([[1, -2]]), r"values\[0, 1\] = -2"),
        (lambda: mf.Paths([[1], [nan]]), r"values\[1, 0\] = nan"),
        (lambda: mf.Paths([[1j]]), "real numbers"),
        (lambda: mf.European(-1), "strike = -1"),
        (lambda: mf.Asian(None), "strike = None"),
        (lambda: mf.Lookback(None, "straddle"), "kind = 'straddle'"),
        (lambda: mf.Barrier(100, nan), "barrier = nan"),
        (lambda: mf.Barrier(100, 105, knock="sideways"), "up-and-out"),
        (lambda: mf.price(mf.European(), PATHS.values), "source of type ndarray"),
        (lambda: mf.price(PATHS, mf.European()), "option of type Paths"),
        (lambda: mf.closed_form(mf.Asian(), mf.Heston(), 1), "European"),
        (lambda: mf.closed_form(mf.European(), mf.Heston(), 0), "maturity = 0"),
        (lambda: mf.implied_vol(nan, mf.European(), 100, 1), "price = nan"),
        (lambda: mf.fit(PATHS.values), "paths of type ndarray"),
        (lambda: mf.fit(PATHS, m=0), "m = 0"),
        (lambda: mf.fit(PATHS, m=True), "m = True"),
        (lambda: mf.fit(PATHS, d_max=10**6), "d_max"),
        (lambda: mf.fit(PATHS, cutoff=-1), "cutoff = -1"),
        (lambda: mf.fit(PATHS, epochs=0), "epochs = 0"),
        (lambda: mf.fit(PATHS, encoding="gray"), "'returns'"),
        (lambda: mf.fit(PATHS, on_step=3), "on_step = 3"),
        (lambda: MODEL.decode([[0, 4]]), "code = 4"),
        (lambda: MODEL.encode(np.ones((3, 5))), "5 columns for 2 dates"),
        (lambda: MODEL.sample(0), "n = 0"),
        (lambda: mf.to_circuit(MODEL, chi=0), "chi = 0"),
        (lambda: mf.to_circuit(PATHS), "model of type Paths"),
        (lambda: loader().decode(["01"]), "4 zeros and ones"),
        (lambda: loader().decode(["01x1"]), "4 zeros and ones"),
        (lambda: mf.qae(mf.European(), MODEL), "loader of type Model"),
        (lambda: mf.qae(mf.European(), loader(), rel_error=0), "rel_error = 0"),
        (lambda: mf.qae(mf.European(), loader(), confidence=95), "confidence = 95"),
        (lambda: mf.qae(mf.European(), loader(), method="magic"), "'iterative'"),
    ],
)
def test_bad_input_is_named(call, named):
    with pytest.raises(mf.InputError, match=named):
        call()


def test_input_error_is_a_value_error():
    assert issubclass(mf.InputError, ValueError)
