"""The parts of a shot as they are costed: temporary ANDs, uncomputed by measurement.

Only the loader's rotations are left to be synthesised. `grover` has the same parts as unitaries.
"""

import math

from qiskit import QuantumCircuit

from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.oracles.arithmetic import ArithmeticOracle
from mpsfin.quantum.oracles.gates.circuits import as_clifford_t
from mpsfin.quantum.oracles.gates.reflection import reflection_about_zero
from mpsfin.quantum.oracles.gates.reversible import Gate, inverse


def grover_step(loader: Loader, oracle: ArithmeticOracle) -> QuantumCircuit:
    """G = −P S₀ P† · R† Z R."""
    reflection = reflection_about_zero(loader.qubits + 1 + len(oracle.threshold))
    circuit = QuantumCircuit(max(oracle.qubits, reflection.qubits), 1, global_phase=math.pi)

    def flip_sign(compute: list[Gate], flag: int) -> None:
        circuit.compose(as_clifford_t(compute, circuit.num_qubits), inplace=True, copy=False)
        circuit.z(flag)
        undo = as_clifford_t(inverse(compute), circuit.num_qubits)
        circuit.compose(undo, inplace=True, copy=False)

    circuit.h(oracle.threshold)
    flip_sign([*oracle.compute, oracle.mark], oracle.ancilla)
    circuit.h(oracle.threshold)
    circuit.compose(loader.circuit.inverse(), inplace=True)
    flip_sign(reflection.compute, reflection.flag)
    return circuit.compose(loader.circuit)


def readout(oracle: ArithmeticOracle) -> QuantumCircuit:
    """R without its uncomputation, which a shot that is about to be measured does not need."""
    circuit = QuantumCircuit(oracle.qubits, 1)
    circuit.h(oracle.threshold)
    return circuit.compose(as_clifford_t([*oracle.compute, oracle.mark], oracle.qubits))
