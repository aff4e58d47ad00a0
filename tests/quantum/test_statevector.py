import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_unitary

from mpsfin.quantum.aer.statevector import Program, State


@pytest.mark.parametrize("seed", range(5))
def test_x_gates_beside_dense_gates_leave_the_same_state_in_fewer_passes(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(5)
    for _ in range(12):
        qubits = rng.permutation(5).tolist()
        circuit.x(qubits[: rng.integers(1, 6)])
        circuit.unitary(random_unitary(8, rng), qubits[2:])
        circuit.cx(*qubits[1:3])
    program, state = Program(circuit), State(5)
    state.run(program)
    assert len(program.gates) < len(circuit)
    assert state.release() == pytest.approx(Statevector(circuit).data)
