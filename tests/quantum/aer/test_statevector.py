"""Aer's internal simulator class, against Qiskit's own arithmetic."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_statevector, random_unitary

from mpsfin.quantum.aer.statevector import Phases, Program, State


def test_every_kind_of_gate_acts_as_in_qiskit():
    circuit = QuantumCircuit(5)
    circuit.unitary(random_unitary(8, seed=1), [3, 0, 2])
    circuit.append(Phases(np.random.default_rng(0).normal(size=16)), [4, 1, 0, 3])
    circuit.x(1)
    circuit.cx(4, 0)
    circuit.ccx(3, 1, 2)
    circuit.mcp(0.7, [4, 2, 0], 1)
    circuit.cp(0.3, 2, 4)
    circuit.swap(0, 3)
    start = random_statevector(32, seed=2)
    before = start.data.copy()
    state = State(5, start.data)
    state.run(Program(circuit))
    assert state.release() == pytest.approx(start.evolve(circuit).data)
    assert (start.data == before).all()


def test_shots_put_the_first_measured_qubit_lowest():
    circuit = QuantumCircuit(3)
    circuit.x(2)
    circuit.ry(1.0, 0)
    shots = 50_001  # several calls of Aer, the last one short
    state = State(3)
    state.run(Program(circuit))
    counts = state.counts([2, 0], shots, np.random.default_rng(0))
    assert counts.sum() == shots
    assert counts / shots == pytest.approx(Statevector(circuit).probabilities([2, 0]), abs=0.006)
