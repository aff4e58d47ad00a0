"""The oracles of contracts with several payments, against their payoffs on every path."""

import numpy as np
import pytest

import mpsfin as mf
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.quantum.oracles.arithmetic import arithmetic_oracle
from tests.helpers import STRUCTURED

MARKETS = {
    "heston": mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7, rate=0.05),
    "absorbed": mf.CEV(sigma=12),
}


@pytest.fixture(
    scope="module", params=[(a, b) for a in MARKETS for b in ("returns", "levels")], ids=str
)
def loader(request):
    market, encoding = request.param
    paths = mf.simulate(MARKETS[market], 4, 0.25, 2**11)
    return mf.to_circuit(mf.fit(paths, 2, 2, encoding, epochs=1), 2, tuned=False)


def every_path(loader):
    law = loader.scenarios()
    return law, np.argsort(loader.code_of_word)[np.indices((4,) * 4).reshape(4, -1)]


@pytest.mark.parametrize("option", STRUCTURED, ids=repr)
def test_the_gates_give_the_payoff_on_every_path_and_clean_up(loader, option):
    law, words = every_path(loader)
    wanted = discounted_payoffs(option, law)
    shift = min(wanted.min(), 0)
    scale = max(wanted.max() - shift, 1)
    oracle = arithmetic_oracle(option, loader, scale, 18, shift)
    # A model gives a little weight to returns that follow absorption, which no price can show.
    is_revived = ((law.values[:, :-1] == 0) & (loader.code_of_word[words[1:].T] > 0)).any(axis=1)
    computed, possible = oracle.payoffs(words), (law.probabilities > 1e-7) & ~is_revived
    assert computed[possible] == pytest.approx(wanted[possible], abs=2e-4 * scale)

    size = 2 ** len(oracle.threshold)
    threshold, bits = np.random.default_rng(0).integers(size, size=256), oracle.loaded_with(words)
    bits.write(oracle.threshold, threshold)
    bits.run(oracle.gates)
    marked = threshold >= np.rint((1 - (computed - shift) / scale) * size)
    assert np.array_equal(bits.read([oracle.ancilla]), marked)
    assert bits.are_zero(range(oracle.ancilla + 1 + len(oracle.threshold), oracle.qubits))
    assert all(len(set(gate)) == len(gate) for gate in oracle.compute)


@pytest.mark.parametrize("bits", [1, 3])
def test_few_bits_and_a_narrow_range_still_make_a_valid_circuit(loader, bits):
    words = every_path(loader)[1]
    for option in STRUCTURED:
        computed = arithmetic_oracle(option, loader, 3, bits, -1).payoffs(words)
        assert computed.min() >= -1 and computed.max() <= 2
