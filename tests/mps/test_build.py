import math
import warnings

import numpy as np
import pytest

import mpsfin as mf

INDEX = mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7)
CORE = (mf.European(100), mf.Asian(100), mf.Lookback(100), mf.Barrier(100, 130))
WINGS = (
    mf.European(120),
    mf.European(80, "put"),
    mf.Barrier(100, 115),
    mf.Barrier(100, 70, "put", "down-and-in"),
)
# One year on INDEX, from six million independent paths. tests/independent.py reproduces them.
REFERENCE = {
    12: ((6.96445, 4.41899, 10.1572, 6.00171), (0.661919, 1.85546, 2.33364, 3.72214)),
    52: ((6.96249, 4.22637, 11.0156, 5.91818), (0.660088, 1.85524, 2.14295, 4.02884)),
    250: ((6.96053, 4.18005, 11.4988, 5.8644), (0.658884, 1.85266, 2.03804, 4.20129)),
}
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("dates", REFERENCE)
@pytest.mark.slow
def test_a_year_meets_independent_prices(dates):
    model = mf.build(INDEX, dates, 1 / dates)
    for options, wanted, allowed in zip((CORE, WINGS), REFERENCE[dates], (0.005, 0.015)):
        assert [mf.price(o, model).value for o in options] == pytest.approx(wanted, rel=allowed)
    assert model.training_paths is None


@pytest.mark.slow
def test_the_asian_that_wang_and_kan_price():
    model = mf.build(mf.Heston(100, 0.1, 2, 0.12, 0.3, -0.1, rate=0.03), 256, 1 / 256, d_max=6)
    assert mf.price(mf.Asian(90), model).value == pytest.approx(13.9211, rel=0.002)


@pytest.mark.parametrize(
    ("process", "dates", "dt"),
    [
        (mf.BlackScholes(80, 0.3, rate=0.05, dividend=0.02), 52, 1 / 52),
        (mf.BlackScholes(1e-3, 0.2), 1, 1),
        (mf.Heston(v0=0.09, kappa=3, xi=0, rate=-0.01), 12, 1 / 12),
        (mf.Heston(xi=1e-3), 6, 0.1),
        (mf.Heston(v0=0, kappa=2, xi=0.4, rho=-0.5), 12, 1 / 12),
        (mf.Heston(kappa=0, xi=0.3), 8, 1 / 8),
        (mf.Heston(kappa=2, xi=0.3, rho=-1), 6, 1 / 12),
        (mf.Heston(kappa=2, xi=0.3, rho=1), 6, 1 / 12),
        (mf.Heston(), 5, 1 / 250),
        (INDEX, 1, 1),
        (INDEX, 2, 0.5),
        (mf.Heston(100, 0.04, 2, 0.06, 0.5, -0.7, rate=0.04, dividend=0.01), 5, 1),
    ],
)
@pytest.mark.slow
def test_edge_cases_meet_the_closed_form(process, dates, dt):
    model, forward = mf.build(process, dates, dt), process.forward(dates * dt)
    move = mf.closed_form(mf.European(forward), process, dates * dt) / process.s0
    for strike, kind in ((math.exp(-2 * move), "put"), (1, "call"), (math.exp(1.5 * move), "call")):
        option = mf.European(strike * forward, kind)
        exact = mf.closed_form(option, process, dates * dt)
        assert mf.price(option, model).value == pytest.approx(exact, rel=0.015)
    forwards = [process.forward(dt * date) for date in range(1, dates + 1)]
    assert model.moments()[:, 0] == pytest.approx(forwards, rel=1e-5)


@pytest.mark.parametrize(
    "process", [mf.BlackScholes(sigma=0, rate=0.1), mf.Heston(v0=0, theta=0, rate=0.1)]
)
def test_without_variance_the_price_is_certain(process):
    model = mf.build(process, 10, 0.1)
    assert model.bond_dims == (1,) * 9
    assert mf.price(mf.Lookback(100), model).value == pytest.approx(100 - 100 * math.exp(-0.1))


def test_the_history_shows_the_loss_of_fresh_paths_falling():
    seen, done = [], []
    model = mf.build(INDEX, 4, 0.25, m=4, d_max=5, on_step=seen.append, on_progress=done.append)
    assert (tuple(seen), done) == (model.history, sorted(done))
    assert [step.bond_dims for step in seen[:3]] == [(1, 1, 1), (1, 1, 5), (1, 5, 5)]
    assert seen[-1].bond_dims == model.bond_dims
    assert seen[-1].held_out_loss < seen[0].held_out_loss - 0.05
    odds = model.scenarios().probabilities
    entropy = -odds @ np.log(odds + 1e-300)
    assert seen[-1].held_out_loss == pytest.approx(entropy, abs=0.12)


def test_the_seed_decides_the_model():
    first, again, other = (mf.build(INDEX, 3, 0.02, m=4, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.sample(64).values, again.sample(64).values)
    assert not np.array_equal(first.sample(64).values, other.sample(64).values)


@pytest.mark.slow
def test_a_built_model_goes_through_the_chain():
    with warnings.catch_warnings(action="ignore", category=mf.AccuracyWarning):
        model = mf.build(INDEX, 3, 1 / 12, m=3)
        low, high = mf.qae(mf.Asian(100), mf.to_circuit(model, None), 0.03, 0.99).interval
        assert low < mf.price(mf.Asian(100), model).value < high


def test_a_model_that_is_too_small_says_so():
    with pytest.warns(mf.AccuracyWarning, match="against the closed form.*larger m or D_max"):
        model = mf.build(INDEX, 26, 1 / 26, d_max=1)
    with pytest.warns(mf.AccuracyWarning, match="down-and-in at 70 .* against a lattice"):
        mf.price(WINGS[3], model)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((mf.CEV(),), r"CEV.*fit\("),
        ((mf.SABR(),), r"SABR.*fit\("),
        (("heston",), "process"),
        ((INDEX, 0), "dates = 0"),
        ((INDEX, 500, 1), "500 years"),
        ((INDEX, 5, 0.1, 9), "m = 9"),
        ((INDEX, 5, 0.1, 4, 65), "d_max = 65"),
        ((INDEX, 2000, 0.01, 8, 64), "smaller m"),
        ((INDEX, 2000, 0.01, 8), "smaller m"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(mf.InputError, match=message):
        mf.build(*arguments)
