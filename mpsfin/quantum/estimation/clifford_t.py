"""The parts of a shot as they are costed: temporary ANDs, uncomputed by measurement.

Only the loader's rotations are left to be synthesised or, with its `gradient` form, those of the
phase-gradient state, which takes the last qubits. `grover` has the same parts as unitaries.
"""

import math

from qiskit import QuantumCircuit

from mpsfin.quantum.estimation.phase_gradient import GradientLoader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.arithmetic import ArithmeticOracle
from mpsfin.quantum.oracles.gates.circuits import as_clifford_t
from mpsfin.quantum.oracles.gates.reflection import reflection_about_zero
from mpsfin.quantum.oracles.gates.reversible import Gate, Register, inverse


def prepare(oracle: ArithmeticOracle, gradient: GradientLoader) -> QuantumCircuit:
    """The phase-gradient state, and then P."""
    register, work = _gradient_and_work(oracle, gradient)
    circuit = QuantumCircuit(register[-1] + 1, 1).compose(gradient.gradient_state(), register)
    return circuit.compose(gradient.circuit(register, work))


def grover_step(
    loader: PathLoader, oracle: ArithmeticOracle, gradient: GradientLoader | None = None
) -> QuantumCircuit:
    """G = −P S₀ P† · R† Z R."""
    reflection = reflection_about_zero(_reflected(oracle))
    if gradient is None:
        load, unload = loader.circuit, loader.circuit.inverse()
    else:
        places = _gradient_and_work(oracle, gradient)
        load, unload = gradient.circuit(*places), gradient.circuit(*places, is_inverse=True)
    qubits = max(oracle.qubits, reflection.qubits, load.num_qubits)
    circuit = QuantumCircuit(qubits, 1, global_phase=math.pi)

    def flip_sign(compute: list[Gate], flag: int) -> None:
        circuit.compose(as_clifford_t(compute, circuit.num_qubits), inplace=True, copy=False)
        circuit.z(flag)
        undo = as_clifford_t(inverse(compute), circuit.num_qubits)
        circuit.compose(undo, inplace=True, copy=False)

    circuit.h(oracle.threshold)
    flip_sign([*oracle.compute, oracle.mark], oracle.ancilla)
    circuit.h(oracle.threshold)
    circuit.compose(unload, inplace=True)
    flip_sign(reflection.compute, reflection.flag)
    return circuit.compose(load)


def readout(oracle: ArithmeticOracle) -> QuantumCircuit:
    """R without its uncomputation, which a shot that is about to be measured does not need."""
    circuit = QuantumCircuit(oracle.qubits, 1)
    circuit.h(oracle.threshold)
    return circuit.compose(as_clifford_t([*oracle.compute, oracle.mark], oracle.qubits))


def _reflected(oracle: ArithmeticOracle) -> int:
    """The loader's qubits, the ancilla and the threshold. Work qubits follow them."""
    return oracle.ancilla + 1 + len(oracle.threshold)


def _gradient_and_work(
    oracle: ArithmeticOracle, gradient: GradientLoader
) -> tuple[Register, Register]:
    work = range(_reflected(oracle), _reflected(oracle) + gradient.work_qubits)
    first = max(oracle.qubits, reflection_about_zero(work.start).qubits, work.stop)
    return list(range(first, first + gradient.bits)), list(work)
