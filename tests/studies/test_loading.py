import json

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Operator, Statevector, state_fidelity

import mpsfin as mf
from mpsfin.base.accuracy import unchecked
from mpsfin.studies.loading import segments, transpiled


@pytest.mark.parametrize(
    ("gates", "synthesis", "device"),
    [
        (10**6, "ladder", ("line", "cz", 1)),
        (37, "ladder", ("heavy-hex", "ecr", 3)),
        (50, "cosine-sine", ("all-to-all", "cz", 2)),
    ],
)
def test_the_drawn_segments_prepare_the_loaders_state(
    small_model, monkeypatch, gates, synthesis, device
):
    monkeypatch.setattr(transpiled, "GATES_PER_SEGMENT", gates)
    loader = mf.to_circuit(small_model, 4, tuned=False, synthesis=synthesis)
    target = transpiled.Target(*device)
    whole = QuantumCircuit(loader.qubits)
    for index in range(len(transpiled.first_dates(loader))):
        found, part = segments.segment(loader, index, target), whole.copy_empty_like()
        for layer in found.layers:
            busy = [qubit for _, qubits, _ in layer for qubit in qubits]
            assert len(set(busy)) == len(busy) > 0 and set(busy) <= set(found.qubits)
            for name, qubits, angle in layer:
                getattr(part, name)(*[angle] * (name == "rz"), *qubits)
        assert part.depth() == len(found.layers)
        whole.compose(part, inplace=True)
    assert state_fidelity(Statevector(whole), Statevector(loader.circuit)) == pytest.approx(1)


def test_the_transpiled_file_prepares_the_loaders_state_with_its_phase(small_model, monkeypatch):
    monkeypatch.setattr(transpiled, "GATES_PER_SEGMENT", 40)
    loader = mf.to_circuit(small_model, 2, tuned=False)
    written = transpiled.as_qasm(transpiled.whole(loader, transpiled.Target("line", "ecr", 2)))
    assert Statevector(qasm3.loads(written)) == Statevector(loader.circuit)


def test_a_segment_leaves_its_qubits_in_place_even_if_it_is_a_swap():
    swap = QuantumCircuit(2)
    for pair in ((0, 1), (1, 0), (0, 1)):
        swap.cx(*pair)
    done = transpiled._in_place(swap, transpiled.Target("all-to-all", "cz", 3))
    assert Operator(done).equiv(swap)


@pytest.mark.parametrize(
    "device", [("line", "cz", 1), ("heavy-hex", "ecr", 3), ("all-to-all", "cz", 2)]
)
@pytest.mark.parametrize(("levels", "assets"), [(1, 1), (4, 1), (2, 2)])
def test_a_transpiled_lattice_prepares_its_state_with_the_level_last(device, levels, assets):
    process = mf.Heston(xi=0.6) if assets == 1 else mf.Basket(mf.Heston(xi=0.6), [1, 1.2])
    with unchecked():
        model = mf.lattice(process, [0.2, 0.5, 0.7][assets - 1 :], m=3, d_max=levels, substeps=1)
    loader, target = mf.to_circuit(model), transpiled.Target(*device)
    whole = transpiled.whole(loader, target)
    ours = QuantumCircuit(loader.qubits)
    for gate in whole.data:  # without the device's idle qubits
        qubits = [whole.find_bit(qubit).index for qubit in gate.qubits]
        assert target.topology == "all-to-all" or max(qubits) - min(qubits) <= 1
        ours.append(gate.operation, qubits)
    places = [(qubit - loader.level_qubits) % loader.qubits for qubit in range(loader.qubits)]
    wanted = QuantumCircuit(loader.qubits).compose(loader.circuit, places)
    assert state_fidelity(Statevector(ours), Statevector(wanted)) == pytest.approx(1)
    assert json.loads(transpiled.codebook_json(loader))["steps"][0]["first_qubit"] == 0
    counts = transpiled.gate_counts(loader, target)
    assert (counts.gates, counts.depth) == (whole.count_ops(), whole.depth())
    assert counts.two_qubit_depth == whole.depth(lambda gate: gate.name == target.native)
