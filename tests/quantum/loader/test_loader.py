import numpy as np
import pytest
from qiskit_aer import AerSimulator
from scipy.stats import chisquare

import mpsfin as mf
from mpsfin.base.accuracy import unchecked
from tests.helpers import brute_amplitudes, model_of, random_tensors

SYNTHESES = ["ladder", "cosine-sine", "qiskit"]


def counts_with_reuse(loader, shots):
    simulator = AerSimulator(method="statevector", seed_simulator=0, max_parallel_threads=1)
    return simulator.run(loader.with_qubit_reuse(), shots=shots).result().get_counts()


@pytest.mark.parametrize("synthesis", SYNTHESES)
def test_counts_and_depths_are_those_of_the_circuit(small_model, synthesis):
    loader = mf.to_circuit(small_model, None, synthesis=synthesis)
    circuit = loader.circuit
    assert loader.count_ops() == circuit.count_ops()
    assert loader.depth() == circuit.depth()
    assert loader.depth({"cx"}) == circuit.depth(lambda gate: gate.name == "cx")


@pytest.mark.parametrize("synthesis", SYNTHESES)
def test_qubit_reuse_samples_the_loaded_state(synthesis):
    with unchecked():
        loader = mf.to_circuit(model_of(random_tensors(4, [3, 2])), 4, synthesis=synthesis)
    circuit, counts = loader.with_qubit_reuse(), counts_with_reuse(loader, 5000)
    assert (circuit.num_qubits, circuit.count_ops()["cx"]) == (3, loader.cx_count)
    seen = np.bincount(loader.codes(counts) @ [16, 4, 1], list(counts.values()), 64)
    expected = 5000 * brute_amplitudes(loader.loaded.tensors).ravel() ** 2
    assert chisquare(seen, expected).pvalue > 0.001


def test_qubit_reuse_carries_a_memory_through_a_hundred_dates():
    """The first code, 0 or 3, is repeated on every date."""
    copy = np.zeros((2, 4, 2))
    copy[0, 0, 0] = copy[1, 3, 1] = 1
    tensors = [copy.sum(0, keepdims=True), *[copy] * 98, copy.sum(2, keepdims=True)]
    loader = mf.to_circuit(model_of(tensors), None)
    assert (loader.qubits, loader.with_qubit_reuse().num_qubits) == (200, 2)
    assert sorted(loader.decode(counts_with_reuse(loader, 30)).tolist()) == [
        [90] * 100,
        [110] * 100,
    ]


@pytest.mark.slow
def test_the_fidelity_of_a_date_survives_underflow():
    """Each date's two qubits are entangled, and chi = 1 keeps 0.6 of them under any labelling."""
    date = np.sqrt([0.3, 0.3, 0.2, 0.2]) * [1, 1, 1, -1]
    short, long = (model_of([date.reshape(1, 4, 1)] * dates) for dates in (1, 1500))
    with unchecked():
        one, many = (mf.to_circuit(model, 1, synthesis="cosine-sine") for model in (short, long))
    assert (one.fidelity, many.fidelity) == (pytest.approx(0.6), 0)
    assert many.fidelity_per_date == pytest.approx(0.6)
