import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import ncx2, norm

import mpsfin as mf
from mpsfin.base.accuracy import unchecked
from mpsfin.mps.lattice.shocks import normal_shocks
from tests.mps.test_build import INDEX

pytestmark = pytest.mark.filterwarnings("error", "ignore::mpsfin.AccuracyWarning")


@pytest.mark.parametrize("qubits", range(1, 9))
def test_shocks_have_the_normals_moments(qubits):
    shocks = normal_shocks(qubits)
    z, probabilities = shocks.values, shocks.probabilities
    assert len(z) == 2**qubits and (np.diff(z) > 0).all()
    assert [probabilities @ z**power for power in range(4)] == pytest.approx([1, 0, 1, 0])
    if qubits > 1:
        assert probabilities @ abs(z) == pytest.approx(math.sqrt(2 / math.pi), rel=0.006)
    if qubits > 2:
        assert probabilities @ z**4 == pytest.approx(norm.moment(4), rel=0.03)


def test_a_step_has_hestons_moments():
    model, h = mf.lattice(INDEX, 250), 1 / 250
    first, later = model.tables
    scale = INDEX.xi**2 * -math.expm1(-INDEX.kappa * h) / (4 * INDEX.kappa)
    starts = [(first, 0, INDEX.v0), *((later, k, model.variances[k]) for k in (1, 5, 20))]
    for table, level, v in starts:
        degrees = 4 * INDEX.kappa * INDEX.theta / INDEX.xi**2
        law = ncx2(degrees, v * math.exp(-INDEX.kappa * h) / scale, scale=scale)
        weights, logs = table.symbol_probabilities[level].ravel(), table.log_returns[level].ravel()
        reached = model.variances[table.after[level]].repeat(len(table.shocks))
        covariance = np.cov(logs, reached, aweights=weights, ddof=0)
        assert (weights @ reached, covariance[1, 1]) == pytest.approx(law.stats(), rel=1e-7)
        assert covariance == pytest.approx(INDEX.step_moments(v, h)[1], rel=1e-7)
        skewness = weights @ (reached - law.mean()) ** 3 / law.std() ** 3
        assert skewness == pytest.approx(law.stats("s"), rel=0.1)  # only from the spacing


@pytest.mark.parametrize("m", [None, 1, 2, 3, 5, 8])
@pytest.mark.parametrize("d_max", [None, 1, 2, 3, 4, 7, 256])
def test_every_size_is_kept_and_gives_a_martingale(m, d_max):
    model = mf.lattice(INDEX, [0.1, 0.25], m=m, d_max=d_max, substeps=3)
    assert model.m == (m or model.m) and model.levels <= (d_max or 128)
    for table in model.tables:
        assert (table.symbol_probabilities * table.returns).sum(axis=(1, 2)) == pytest.approx(1)
    call = mf.price(mf.European(100), model).value
    assert call == pytest.approx(mf.closed_form(mf.European(100), INDEX, 0.25), rel=0.15)


def test_any_process_gives_tables_of_bounded_size():
    rng = np.random.default_rng(0)
    ends = [0, 1e-9, 0.04, 25], [0, 1e-6, 2, 100], [0, 0.04, 25], [0, 1e-4, 0.5, 20], [-1, 0, 1]
    for _ in range(120):
        process = mf.Heston(100, *(rng.choice(values) for values in ends))
        dt, d_max = [1e-9, 0.004, 1, 30][rng.integers(4)], [None, 2, 5][rng.integers(3)]
        with unchecked():
            model = mf.lattice(process, 3, dt, d_max=d_max)
        assert model.step_count <= 2051 and model.levels <= (d_max or 128)


def test_equal_steps_share_a_table():
    model = mf.lattice(INDEX, np.cumsum([1, 1, 1, 1, 3] * 52) / 365)
    assert (model.step_count, len(model.tables)) == (260, 3)
    assert len(mf.lattice(mf.BlackScholes(), 250).tables) == 1


def test_todays_variance_changes_only_the_first_table():
    model = mf.lattice(INDEX, 12, 1 / 12)
    near = model.nearby(replace(INDEX, v0=0.042))
    same = [np.array_equal(a.log_returns, b.log_returns) for a, b in zip(model.tables, near.tables)]
    assert same == [False, True]


def test_tables_that_do_not_fit_are_refused():
    model = mf.lattice(INDEX, 4, 0.05)
    for change, cause in (
        (lambda table: replace(table, probabilities=table.probabilities / 2), "sum to 1"),
        (lambda table: replace(table, offsets=table.offsets * np.nan), "finite"),
        (lambda table: replace(table, spreads=table.spreads[:, :1]), "shapes"),
        (lambda table: replace(table, after=table.after - 1), "number of a level"),
        (lambda table: replace(table, after=table.after + 1), "do not fit"),
    ):
        with pytest.raises(mf.InputError, match=cause):
            model.with_tables(change)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"process": mf.CEV()}, "CEV process has no lattice"),
        ({"process": "heston"}, "process of type str"),
        ({"m": 0}, "m = 0"),
        ({"m": 9}, "1 to 8"),
        ({"d_max": 2.5}, "d_max = 2.5"),
        ({"substeps": 2001}, "1 to 2,000"),
        ({"dates": [0.5, 0.25]}, "later than"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(mf.InputError, match=cause):
        mf.lattice(**{"process": INDEX} | arguments)
