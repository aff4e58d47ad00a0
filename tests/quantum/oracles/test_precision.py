import numpy as np
import pytest

import mpsfin as mf
from mpsfin.quantum.oracles.precision import oracle_for_target

SCALE = 30.0


def change_on(codes, weights, option, loader, oracle):
    """The mean gap between the gates and the contract's own payoff, and the gaps' deviation."""
    model = loader.loaded
    exact = option.payoff(model.codebook.decode(codes), 100) * model.market.discount(model.dates)
    gaps = oracle.payoffs(np.argsort(loader.code_of_word)[codes]) - np.minimum(exact, SCALE)
    return weights @ gaps, gaps.std()


def independent_returns(dates, m):
    """A loader, and the probability of each date's codes."""
    model = mf.build(mf.BlackScholes(sigma=0.25, rate=0.03), dates, 1 / dates, m)
    loader = mf.to_circuit(model, None)
    return loader, [tensor.ravel() ** 2 for tensor in loader.loaded.tensors]


@pytest.fixture(scope="module")
def too_many_to_list():
    loader, odds = independent_returns(24, 3)
    rng = np.random.default_rng(0)
    return loader, np.array([rng.choice(8, 2**18, p=row) for row in odds], np.uint8)


def test_the_change_is_exact_where_the_paths_can_be_listed():
    (loader, odds), option = independent_returns(6, 3), mf.Barrier(100, 125)
    codes = np.indices((8,) * 6).reshape(6, -1)
    weights = np.prod([row[code] for row, code in zip(odds, codes)], axis=0)
    oracle, rounding = oracle_for_target(option, loader, SCALE, 0.02)
    wanted = change_on(codes, weights, option, loader, oracle)[0]
    assert rounding.change.value == pytest.approx(wanted, abs=1e-10)
    assert rounding.change.stderr == 0 < abs(wanted) < 0.2 * 0.02
    assert not oracle_for_target(option, loader, SCALE, 0.02, rounding.bits - 1)[1].is_small


@pytest.mark.filterwarnings("ignore::mpsfin.AccuracyWarning")
@pytest.mark.parametrize(
    "option",
    [
        mf.Asian(100),
        mf.Lookback(None),
        mf.Barrier(100, 125),
        mf.Barrier(100, 85, "put", "down-and-in"),
    ],
)
@pytest.mark.parametrize("bits", [7, None])
@pytest.mark.slow
def test_the_change_agrees_with_the_gates_on_many_other_paths(too_many_to_list, option, bits):
    loader, codes = too_many_to_list
    paths, target = codes.shape[1], 0.01 * mf.price(option, loader).value
    oracle, rounding = oracle_for_target(option, loader, SCALE, target, bits)
    wanted, spread = change_on(codes, np.full(paths, 1 / paths), option, loader, oracle)
    noise = np.hypot(spread / paths**0.5, rounding.change.stderr)
    assert rounding.change.value == pytest.approx(wanted, abs=3.5 * noise)
    assert bits or (rounding.change.stderr < 0.03 * target and rounding.bound < 0.2 * target)
