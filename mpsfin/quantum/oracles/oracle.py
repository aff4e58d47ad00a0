"""What a Grover step needs of a payoff oracle R."""

from collections.abc import Callable
from dataclasses import dataclass

from qiskit import QuantumCircuit


@dataclass(frozen=True)
class Oracle:
    """Builders of R, R† and R† Z R. The ancilla follows the data; any other qubits follow it.

    R leaves the first `threshold_qubits` of those entangled, and returns the rest to zero.
    """

    ancilla: int
    forward: Callable[[], QuantumCircuit]
    backward: Callable[[], QuantumCircuit]
    reflection: Callable[[], QuantumCircuit]
    threshold_qubits: int = 0
