"""Contracts of one's own, through the listing of all paths, the contraction and the gates."""

from dataclasses import dataclass

import numpy as np
import pytest

import mpsfin as mf
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.mps.expectations import contracted_price
from mpsfin.quantum.oracles.arithmetic import arithmetic_oracle
from tests.quantum.contracts import EXAMPLES, RandomContract

pytestmark = pytest.mark.slow

CURVE = mf.Curve([0.25, 1], [0.02, 0.09])
MARKET = mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7, rate=CURVE, dividend=0.01)
TIMES = [0.15, 0.4, 0.55, 1.0]


@pytest.fixture(scope="module", params=["returns", "levels"])
def loader(request):
    paths = mf.simulate(MARKET, TIMES, n=2**11)
    return mf.to_circuit(mf.fit(paths, 2, 2, request.param, epochs=1), 2, tuned=False)


@pytest.fixture(scope="module")
def wide():
    return mf.to_circuit(mf.build(MARKET, np.linspace(0.4, 1, 8) ** 2, m=3, d_max=2), 2)


def gates_and_listing(option, loader, bits=16):
    """Each path's payoff from the gates and from the contract, and the size of the payoffs."""
    listing = loader.scenarios()
    wanted = discounted_payoffs(option, listing)
    shift = min(wanted.min(), 0)
    scale = max(wanted.max() - shift, 1)
    oracle = arithmetic_oracle(option, loader, scale, bits, shift)
    words = np.argsort(loader.code_of_word)[np.indices((4,) * 4).reshape(4, -1)]
    computed, size = oracle.payoffs(words), 2 ** len(oracle.threshold)

    threshold, state = np.random.default_rng(0).integers(size, size=256), oracle.loaded_with(words)
    state.write(oracle.threshold, threshold)
    state.run(oracle.gates)
    marked = threshold >= np.rint((1 - (computed - shift) / scale) * size)
    assert np.array_equal(state.read([oracle.ancilla]), marked)
    assert state.are_zero(range(oracle.ancilla + 1 + len(oracle.threshold), oracle.qubits))
    assert all(len(set(gate)) == len(gate) for gate in oracle.compute)
    return computed, wanted, scale


@pytest.mark.parametrize("seed", range(60))
def test_random_contracts_agree_on_the_listing_the_contraction_and_the_gates(loader, seed):
    option = RandomContract(seed)
    computed, wanted, scale = gates_and_listing(option, loader)
    # A path that lies within a rounding error of a level may fall on its other side.
    assert np.count_nonzero(np.abs(computed - wanted) > 1e-3 * scale) <= 1
    if contracted := contracted_price(option, loader.loaded):
        listed = loader.scenarios().mean(wanted).value
        assert contracted.value == pytest.approx(listed, abs=2 * contracted.stderr + 1e-3 * scale)


@dataclass(frozen=True)
class Paying(mf.Contract):
    payment: mf.Payment

    def payments(self, spot, times):
        return [self.payment]


ABOVE, RISES = mf.Count(mf.Price() > 101), mf.Count(mf.Return() > 0.001)


@pytest.mark.parametrize(
    "payment",
    [
        mf.Payment(1, mf.Price() >= mf.Highest(), on=[2, 3, 4]),
        mf.Payment(1, mf.Sum((mf.Price() - 101).clip(floor=0)) > 0),
        mf.Payment(1, mf.Sum((mf.Price() - 97).clip(cap=0)) < 0),
        mf.Payment(1, mf.Price().clip(93, 104) >= 104),
        mf.Payment(1, 2 * ABOVE >= 3 * RISES),
        mf.Payment(1, mf.Return() >= 0, on=[2, 3]),
        mf.Payment(mf.Highest(past=[500]) - mf.Lowest(on=[], include_spot=True)),
        mf.Payment(1e6 * (mf.Price() - 101).clip(0, 1e-6)),
        mf.Payment(3, on=[]),
    ],
)
def test_ties_and_odd_sizes_come_out_right_on_every_path(loader, payment):
    computed, wanted, scale = gates_and_listing(Paying(payment), loader)
    assert computed == pytest.approx(wanted, abs=1e-3 * scale)


@pytest.mark.parametrize("option", EXAMPLES, ids=repr)
def test_the_manuals_examples_on_both_engines(loader, option):
    computed, wanted, scale = gates_and_listing(option, loader)
    assert computed == pytest.approx(wanted, abs=1e-3 * scale)
    for engine, oracle in (("aer", "rounded"), ("contraction", "arithmetic")):
        result = mf.qae(option, loader, 0.02, 0.999, engine=engine, oracle=oracle)
        assert result.stop == "target"
        assert result.interval[0] <= mf.price(option, loader).value <= result.interval[1]


@pytest.mark.parametrize("option", EXAMPLES, ids=repr)
def test_the_manuals_examples_are_estimated_and_costed_on_a_wide_loader(wide, option):
    price, result = mf.price(option, wide).value, mf.qae(option, wide, 0.02, 0.999)
    assert (result.engine, result.oracle, result.stop) == ("contraction", "arithmetic", "target")
    assert result.interval[0] <= price <= result.interval[1]
    cost = mf.resources(option, wide, 0.02)
    assert cost.price == pytest.approx(price) and cost.oracle.t_count > 0
    assert cost.rounding.is_small
