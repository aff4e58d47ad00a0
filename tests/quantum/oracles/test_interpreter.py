"""The oracles of contracts with several payments, against their payoffs on every path."""

import numpy as np
import pytest

import mpsfin as mf
from mpsfin.quantum.oracles.arithmetic import arithmetic_oracle
from tests.helpers import STRUCTURED
from tests.quantum.oracles.test_language import gates_and_listing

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
@pytest.mark.slow
def test_the_gates_give_the_payoff_on_every_path_and_clean_up(loader, option):
    law, words = every_path(loader)
    computed, wanted, scale = gates_and_listing(option, loader, 18)
    # A model gives a little weight to returns that follow absorption, which no price can show.
    is_revived = ((law.values[:, :-1] == 0) & (loader.code_of_word[words[1:].T] > 0)).any(axis=1)
    possible = (law.probabilities > 1e-7) & ~is_revived
    assert computed[possible] == pytest.approx(wanted[possible], abs=2e-4 * scale)


@pytest.mark.parametrize("bits", [1, 3])
def test_few_bits_and_a_narrow_range_still_make_a_valid_circuit(loader, bits):
    words = every_path(loader)[1]
    for option in STRUCTURED:
        computed = arithmetic_oracle(option, loader, 3, bits, -1).payoffs(words)
        assert computed.min() >= -1 and computed.max() <= 2
