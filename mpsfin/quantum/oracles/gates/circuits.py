"""Reversible gates as Qiskit circuits: a unitary one, and the Clifford+T one that is costed."""

from collections.abc import Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import CCXGate, CXGate, XGate

from mpsfin.quantum.oracles.gates.reversible import And, Gate, Unand

_GATES = {1: XGate(), 2: CXGate(), 3: CCXGate()}


def as_circuit(gates: Sequence[Gate], qubits: int) -> QuantumCircuit:
    """With a Toffoli gate for each AND and for each uncomputation."""
    wires = QuantumCircuit(qubits).qubits
    steps = (CircuitInstruction(_GATES[len(gate)], [wires[q] for q in gate]) for gate in gates)
    return QuantumCircuit.from_instructions(steps, qubits=wires)


def as_clifford_t(gates: Sequence[Gate], qubits: int) -> QuantumCircuit:
    """With temporary ANDs, uncomputed by measurement. One classical bit serves them all."""
    circuit = QuantumCircuit(qubits, 1)
    for gate in gates:
        if isinstance(gate, And):
            _compute_and(circuit, *gate)
        elif isinstance(gate, Unand):
            _uncompute_and(circuit, *gate)
        else:
            circuit.append(_GATES[len(gate)], gate)
    return circuit


def _compute_and(circuit: QuantumCircuit, a: int, b: int, target: int) -> None:
    """Four T gates in two layers, and six CX gates."""
    circuit.h(target)
    circuit.t(target)
    circuit.cx([a, b], target)
    circuit.cx(target, [a, b])
    circuit.tdg([a, b])
    circuit.t(target)
    circuit.cx(target, [a, b])
    circuit.h(target)
    circuit.s(target)


def _uncompute_and(circuit: QuantumCircuit, a: int, b: int, target: int) -> None:
    """Measuring in the X basis erases the target. An outcome of 1 leaves the phase (−1)ᵃᵇ."""
    circuit.h(target)
    circuit.measure(target, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.cz(a, b)
        circuit.x(target)
