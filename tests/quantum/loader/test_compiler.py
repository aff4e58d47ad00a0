import numpy as np
import pytest
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

import mpsfin as mf
from mpsfin.mps import network
from mpsfin.quantum.loader import ladder
from tests.helpers import (
    FOUR,
    brute_amplitudes,
    model_of,
    random_tensors,
    relative_errors,
    state_on_aer,
)

WINGS = (mf.European(102), mf.European(97, "put"))


def measured_fidelity(loader, model):
    """From Aer's state of the gates, read through the public `codes` alone."""
    state = state_on_aer(loader.circuit)
    codes = loader.codes(format(index, f"0{loader.qubits}b") for index in range(len(state)))
    return abs(np.vdot(brute_amplitudes(model.tensors)[tuple(codes.T)], state)) ** 2


def certain(codes, size=8):
    return [np.eye(size)[code].reshape(1, size, 1) for code in codes]


def ghz(size, dates):
    diagonal = np.einsum("ab,bc->abc", np.eye(size), np.eye(size))
    return [np.eye(size)[None], *[diagonal] * (dates - 2), np.eye(size)[:, :, None]]


@pytest.mark.parametrize("synthesis", ["ladder", "cosine-sine", "qiskit"])
@pytest.mark.parametrize(
    "tensors",
    [
        random_tensors(4, [1, 1]),
        random_tensors(4, [3, 3, 3]),
        random_tensors(8, [4, 5]),
        random_tensors(2, []),
        random_tensors(16, []),
        ghz(2, 6),
        ghz(4, 3),
        certain([1, 2, 6]),
        [np.array([1, 1e-310, 0, 0.5]).reshape(1, 4, 1)] * 2,
    ],
)
def test_the_exact_loader_is_the_mps(tensors, synthesis):
    model = model_of(tensors)
    loader = mf.to_circuit(model, chi=None, synthesis=synthesis)
    assert loader.fidelity > 1 - 1e-9
    assert measured_fidelity(loader, model) > 1 - 1e-9
    assert loader.loaded.codebook is model.codebook


@pytest.mark.slow
def test_the_default_model_is_loaded_exactly_on_twenty_qubits(model):
    loader = mf.to_circuit(model, chi=None)
    by_word = network.dense([tensor[:, loader.code_of_word] for tensor in model.tensors])
    state = Statevector(state_on_aer(loader.circuit)).reverse_qargs().data
    assert abs(np.vdot(by_word.ravel(), state)) ** 2 > 1 - 1e-9


@pytest.mark.parametrize(
    "settings", [{"chi": 1}, {"chi": 2}, {"chi": 3}, {"chi": 4, "tolerance": 1e-3}]
)
def test_fidelity_is_that_of_the_gates(small_model, settings):
    loader = mf.to_circuit(small_model, **settings)
    assert loader.fidelity < 0.9999
    assert loader.fidelity == pytest.approx(measured_fidelity(loader, small_model), abs=1e-9)


@pytest.mark.parametrize("method", ["statevector", "matrix_product_state"])
def test_an_asymmetric_path_comes_back_from_aer(method):
    model = model_of(certain([1, 2, 6]))
    loader = mf.to_circuit(model)
    circuit = loader.circuit.measure_all(inplace=False)
    counts = AerSimulator(method=method).run(circuit, shots=20).result().get_counts()
    assert loader.codes(counts).tolist() == [[1, 2, 6]]
    assert loader.decode(counts) == pytest.approx(model.decode([[1, 2, 6]]))


@pytest.mark.parametrize(
    ("settings", "most_cx", "at_the_money", "wings"),
    [
        ({"chi": 4}, 140, 0.01, 0.02),
        ({"chi": 8}, 400, 0.005, 0.02),
        ({"chi": 4, "tolerance": 1e-3}, 100, 0.01, 0.025),
    ],
)
@pytest.mark.slow
def test_few_gates_on_a_line_price_well(model, reference, settings, most_cx, at_the_money, wings):
    loader = mf.to_circuit(model, **settings)
    circuit = loader.circuit
    assert circuit.num_qubits == 20
    assert set(circuit.count_ops()) == {"ry", "cx"}
    assert circuit.count_ops()["cx"] == loader.cx_count <= most_cx
    pairs = [[circuit.find_bit(q).index for q in g.qubits] for g in circuit.data if g.name == "cx"]
    assert all(abs(first - second) == 1 for first, second in pairs)
    assert np.abs(relative_errors(FOUR, loader, reference)).max() < at_the_money
    assert np.abs(relative_errors(WINGS, loader, reference)).max() < wings


def test_tuning_helps_contracts_that_it_never_saw(model):
    unseen = (
        mf.European(103),
        mf.Asian(101),
        mf.Lookback(None),
        mf.Barrier(100, 97, "put", "down-and-out"),
    )
    exact = model.scenarios()
    tuned, plain = (
        relative_errors(unseen, mf.to_circuit(model, 4, tuned=t), exact) for t in (True, False)
    )
    assert (np.abs(tuned) < np.abs(plain) / 2).all()


def test_a_failed_fit_falls_back_on_the_cosine_sine_decomposition(small_model, monkeypatch):
    monkeypatch.setattr(ladder, "fit_ladder", lambda shape, *_: (np.zeros(shape.angle_count), 1.0))
    loader = mf.to_circuit(small_model, chi=None)
    assert loader.cx_count == mf.to_circuit(small_model, None, synthesis="cosine-sine").cx_count
    assert measured_fidelity(loader, small_model) > 1 - 1e-9


def test_a_seed_fixes_the_circuit(small_model):
    assert mf.to_circuit(small_model, 2).circuit == mf.to_circuit(small_model, 2).circuit


@pytest.mark.slow
def test_a_compilation_of_hours_is_not_started():
    wide = model_of(random_tensors(64, [16, 130, 150, 32]))
    with pytest.raises(mf.InputError, match=r"CX gates.*Set chi to \d+ or less"):
        mf.to_circuit(wide, chi=None)
