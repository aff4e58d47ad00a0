import pytest

import mpsfin as mf
from mpsfin.quantum.loader.shots import measure
from tests.helpers import FOUR


@pytest.mark.slow
def test_shots_of_a_hundred_qubits_price_like_the_state():
    loader = mf.to_circuit(mf.fit(mf.simulate(mf.Heston(), 25, n=2**13)), chi=4)
    shots = measure(loader, 3000)
    assert (loader.qubits, shots.n) == (100, 3000)
    for option in FOUR:
        found = mf.price(option, shots)
        assert abs(found.value - mf.price(option, loader, n=2**15).value) < 4 * found.stderr
