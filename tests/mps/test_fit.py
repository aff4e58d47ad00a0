import numpy as np
import pytest
import tensornetwork as tn

import mpsfin as mf
from mpsfin.mps import network
from mpsfin.mps.training import trainer
from tests.helpers import FOUR, brute_amplitudes, relative_errors

ENCODINGS = ("returns", "levels", "paper")


@pytest.fixture(scope="module")
def few_paths():
    return mf.simulate(mf.Heston(), n=10_000, scheme="euler", sampler="random")


@pytest.mark.parametrize("scheme", ["qe", "euler"])
@pytest.mark.slow
def test_the_four_prices_are_within_half_a_percent(scheme):
    reference = mf.simulate(mf.Heston(), n=2**20, seed=1000, scheme=scheme)
    for seed in range(2):
        model = mf.fit(mf.simulate(mf.Heston(), seed=seed, scheme=scheme), seed=seed)
        assert np.abs(relative_errors(FOUR, model, reference)).max() < 0.005


@pytest.mark.slow
def test_the_smile_is_within_fifteen_hundredths_of_a_point(paths, reference):
    sampled = mf.fit(paths, m=5).scenarios()
    for strike in range(96, 105):
        option = mf.European(strike, "call" if strike >= 100 else "put")
        ours, true = (
            mf.implied_vol(mf.price(option, s).value, option, 100, 0.02)
            for s in (sampled, reference)
        )
        assert ours == pytest.approx(true, abs=0.0015)


@pytest.mark.parametrize("process", [mf.Heston(kappa=2, xi=0.3), mf.CEV(), mf.SABR()])
@pytest.mark.slow
def test_a_year_of_monthly_dates(process):
    model = mf.fit(mf.simulate(process, 12, 1 / 12), m=5, d_max=16)
    reference = mf.simulate(process, 12, 1 / 12, n=2**18, seed=1000)
    options = (*FOUR[:3], mf.Barrier(100, 130))
    assert np.abs(relative_errors(options, model, reference)).max() < 0.015


def test_history_is_finite_falls_and_stops_by_itself(model):
    losses = np.array([(step.loss, step.held_out_loss) for step in model.history])
    assert np.isfinite(losses).all()
    assert (losses[-1] < losses[0] - 0.1).all()
    assert model.history[-1].epoch <= 4
    assert max(model.history[0].bond_dims) < max(model.bond_dims)
    assert model.history[-1].bond_dims == model.bond_dims


@pytest.mark.slow
def test_independent_returns_need_no_bond():
    assert set(mf.fit(mf.simulate(mf.BlackScholes(), 12, 1 / 12), m=5, d_max=16).bond_dims) == {1}


def test_each_rule_names_what_limits_a_bond(paths):
    def outcome(**settings):
        model = mf.fit(paths, m=3, epochs=1, **settings)
        return model.bond_dims, [step.limit for step in model.history if step.limit][-4:]

    assert outcome(d_max=2) == ((2, 2, 2, 2), ["d_max"] * 4)
    assert outcome(d_max=12, cutoff=0) == ((8, 12, 12, 8), ["rank", "d_max", "d_max", "rank"])
    assert outcome(d_max=12)[1] == ["noise"] * 4
    assert outcome(d_max=12, cutoff=0.2)[1] == ["cutoff"] * 4


def test_a_larger_d_max_changes_nothing_once_the_noise_binds(paths, model):
    for ours, wider in zip(model.tensors, mf.fit(paths, d_max=200).tensors):
        assert np.array_equal(ours, wider)


def test_a_seed_fixes_model_and_samples(few_paths):
    first, again, other = (mf.fit(few_paths, seed=seed, start="uniform") for seed in (1, 1, 2))
    assert first.history == again.history != other.history
    assert np.array_equal(first.sample(100, 5).values, again.sample(100, 5).values)
    assert not np.array_equal(first.sample(100, 5).values, first.sample(100, 6).values)


def test_on_step_sees_every_step_and_can_stop(few_paths):
    seen = []
    assert mf.fit(few_paths, on_step=seen.append).history == tuple(seen)
    assert mf.fit(few_paths, on_step=lambda step: step.index == 3).history == tuple(seen[:4])


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("m", [1, 4, 8])
@pytest.mark.slow
def test_codes_survive_decoding(few_paths, encoding, m):
    model = mf.fit(few_paths, m=m, d_max=2, encoding=encoding, epochs=1)
    codes = np.random.default_rng(0).integers(2**m, size=(2000, 5))
    assert np.array_equal(model.encode(model.decode(codes)), codes)


@pytest.mark.parametrize("encoding", ["returns", "levels"])
def test_the_mean_survives_the_grid(few_paths, encoding):
    mean = mf.price(mf.European(0), mf.fit(few_paths, m=3, encoding=encoding)).value
    assert mean == pytest.approx(few_paths.values[:, -1].mean(), rel=1e-9)


@pytest.mark.parametrize("recipe", [{}, {"start": "uniform", "cutoff": 0.05, "closing_sweeps": 0}])
@pytest.mark.slow
def test_the_papers_grid_is_as_published_and_is_learnt(few_paths, recipe):
    model, values = mf.fit(few_paths, m=5, d_max=32, encoding="paper", **recipe), few_paths.values
    low, span = values.min(), np.ptp(values)
    codes = np.floor(31 * ((values - low) / span))
    assert np.array_equal(model.encode(values), codes)
    floored = mf.Paths(low + codes / 31 * span)
    assert model.decode(codes) == pytest.approx(floored.values)
    assert np.abs(relative_errors(FOUR, model, floored)).max() < 0.05


def test_the_range_finder_learns_as_well_as_the_whole_matrix(few_paths, monkeypatch):
    def loss():
        return (
            mf.fit(few_paths, m=5, d_max=6, encoding="levels", cutoff=0, epochs=4).history[-1].loss
        )

    whole = loss()
    monkeypatch.setattr(trainer, "_DENSE_COLUMNS", 0)
    assert loss() == pytest.approx(whole, abs=0.02)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("n", [1, 50])
@pytest.mark.parametrize("path", [[110], [103, 97, 110]])
def test_a_certain_path_has_its_price_at_every_stage(encoding, n, path):
    paths = mf.Paths([path] * n)
    model = mf.fit(paths, m=2, encoding=encoding)
    assert np.linalg.norm(brute_amplitudes(model.tensors)) == pytest.approx(1)
    loader = mf.to_circuit(model)
    for source in (paths, model, loader):
        assert mf.price(mf.European(100), source).value == pytest.approx(10)
    assert mf.qae(mf.European(100), loader).value == pytest.approx(10)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("process", [mf.CEV(sigma=12), mf.SABR(alpha=12)])
@pytest.mark.slow
def test_absorbed_paths_work_at_every_stage(process, encoding):
    paths = mf.simulate(process, 3, 0.5, 2**14)
    model, option = mf.fit(paths, m=4, encoding=encoding), mf.European(10, "put")
    ruined = (model.sample(2**14).values[:, -1] == 0).mean()
    assert ruined >= 0.95 * (paths.values[:, -1] == 0).mean() > 0.2
    if encoding == "returns":
        assert mf.price(option, model).value == pytest.approx(
            mf.price(option, paths).value, rel=0.03
        )
    loader = mf.to_circuit(model)
    low, high = mf.qae(option, loader, rel_error=0.05, confidence=0.999).interval
    assert low <= mf.price(option, loader).value <= high


def test_rough_dependence_is_not_smoothed_away():
    rng = np.random.default_rng(0)
    first = rng.integers(16, size=4000)
    returns = 0.01 * np.column_stack([first, rng.permutation(16)[first]])
    model = mf.fit(mf.Paths(100 * np.exp(returns.cumsum(axis=1))), d_max=16)
    assert model.history[-1].held_out_loss == pytest.approx(np.log(16), abs=0.02)


@pytest.mark.slow
def test_250_dates_neither_underflow_nor_drift():
    paths = mf.simulate(mf.Heston(kappa=2, xi=0.3), 250, n=2**11)
    model = mf.fit(paths, m=3, epochs=1)
    assert 300 < model.history[-1].held_out_loss < 250 * np.log(8)
    assert abs(relative_errors(FOUR[:1], model.sample(2**13), paths)[0]) < 0.03


def test_training_survives_an_svd_that_fails(few_paths, monkeypatch):
    real, calls = np.linalg.svd, []

    def flaky(*args, **kwargs):
        calls.append(1)
        if len(calls) % 7 == 0:
            raise np.linalg.LinAlgError("SVD did not converge")
        return real(*args, **kwargs)

    expected = mf.fit(few_paths, m=2)
    monkeypatch.setattr(np.linalg, "svd", flaky)
    model = mf.fit(few_paths, m=2)
    assert len(calls) > 7
    assert abs(network.overlap(model.tensors, expected.tensors)) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("name", ["contract", "split_node_full_svd", "split_node_qr", "norm"])
def test_training_goes_through_tensornetwork(few_paths, monkeypatch, name):
    real, calls = getattr(tn, name), []
    monkeypatch.setattr(tn, name, lambda *a, **k: calls.append(1) or real(*a, **k))
    mf.fit(few_paths, m=2)
    assert len(calls) >= 8


@pytest.mark.parametrize(
    ("process", "dates", "dt"),
    [(mf.SABR(100, 0.2, 1, 1, -0.5), 4, 1.25), (mf.SABR(100, 0.3, 1, 1.2, -0.9), 4, 2.5)],
)
@pytest.mark.parametrize(("m", "lookback"), [(3, 0.06), (4, 0.02)])
def test_bins_are_not_spent_on_collapsed_paths(process, dates, dt, m, lookback):
    paths = mf.simulate(process, dates, dt, 2**15, substeps=4)
    errors = relative_errors((mf.European(), mf.Lookback()), mf.fit(paths, m=m), paths)
    assert (np.abs(errors) < (0.005, lookback)).all()
