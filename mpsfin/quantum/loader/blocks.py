"""The gates for each site of an MPS of qubits.

In right-canonical form, site k is an isometry V from its left bond a to its qubit s and its right
bond b: V[(s, b), a] = A[a, s, b], with VᵀV = 1. A bond is held on the qubits that follow, which are
still free, so the blocks form a staircase and need no ancilla. With bonds of dimension 2:

    qubit k      a ─┤   ├─ s
    qubit k + 1 |0⟩─┤ V ├─ b ─┤    ├─ s′
    qubit k + 2 |0⟩───────────┤ V′ ├─ b′
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy.linalg
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.synthesis import qs_decomposition

from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, silent
from mpsfin.mps import network
from mpsfin.quantum.aer import simulators
from mpsfin.quantum.loader import cosine_sine
from mpsfin.quantum.loader.ladder import Ladder, find_ladder, ladder
from mpsfin.quantum.loader.qubit_chain import Qubits, bond_qubits, left_canonical

Layout = tuple[tuple[str, Qubits], ...]  # each gate's name and qubits, without its angles

_KEPT_SIZES = 12
_GENERIC_TOLERANCE = 1e-6  # on an amplitude, so 1e-12 on the fidelity


@dataclass(frozen=True, eq=False)
class Block(ABC):
    """A site's gates, on the qubits from `first` on. `isometry` is what they do to the bond."""

    first: int
    isometry: Floats

    @property
    def width(self) -> int:
        return bond_qubits(len(self.isometry))

    @property
    def inputs(self) -> int:
        return bond_qubits(self.isometry.shape[1])

    @property
    def tensor(self) -> Floats:
        return site_tensor(self.isometry)

    @property
    def cx_count(self) -> int:
        return self.count_ops().get("cx", 0)

    def count_ops(self) -> Mapping[str, int]:
        return Counter(name for name, _ in self.layout)

    @property
    @abstractmethod
    def layout(self) -> Layout: ...

    @property
    @abstractmethod
    def circuit(self) -> QuantumCircuit: ...

    @property
    @abstractmethod
    def matrix(self) -> Floats:
        """The gates multiplied out, with the first qubit as the highest bit."""


@dataclass(frozen=True, eq=False)
class LadderBlock(Block):
    shape: Ladder
    angles: Floats

    @classmethod
    def at(cls, first: int, shape: Ladder, angles: Floats) -> "LadderBlock":
        return cls(first, shape.isometry(angles), shape, angles)

    @property
    def layout(self) -> Layout:
        return _layout(self.shape.gate_qubits())

    @property
    def circuit(self) -> QuantumCircuit:
        return _circuit(
            self.width, self.layout, (math.remainder(a, 4 * math.pi) for a in self.angles)
        )

    @property
    def matrix(self) -> Floats:
        return self.shape.partial_products(self.angles)[-1]


class CosineSineBlock(Block):
    """The layout follows from the size, so the angles wait until the circuit is asked for."""

    @property
    def cx_count(self) -> int:
        return cosine_sine.cx_count(self.width, self.inputs)

    def count_ops(self) -> Mapping[str, int]:
        return {"ry": len(self.layout) - self.cx_count, "cx": self.cx_count}

    @property
    def layout(self) -> Layout:
        return _cosine_sine_layout(self.width, self.inputs)

    @property
    def circuit(self) -> QuantumCircuit:
        template = _cosine_sine_template(self.width, self.inputs)
        return template.assign_parameters(cosine_sine.isometry_angles(self.isometry))

    @cached_property
    def matrix(self) -> Floats:
        return simulators.unitary(self.circuit.reverse_bits()).real


@dataclass(frozen=True, eq=False)
class QiskitBlock(Block):
    """U gates, and CX gates between any two qubits, from Qiskit's generic synthesis."""

    gates: QuantumCircuit
    unitary: Floats

    @property
    def layout(self) -> Layout:
        index = {qubit: k for k, qubit in enumerate(self.gates.qubits)}
        return tuple((gate.name, tuple(index[q] for q in gate.qubits)) for gate in self.gates.data)

    @property
    def circuit(self) -> QuantumCircuit:
        return self.gates

    @property
    def matrix(self) -> Floats:
        return self.unitary


def site_tensor(isometry: Floats) -> Floats:
    """(…, qubit and right bond, left bond) → (…, left, qubit, right)."""
    *stack, rows, columns = isometry.shape
    return np.swapaxes(isometry, -1, -2).reshape(*stack, columns, 2, rows // 2)


def synthesise(
    sites: network.Tensors,
    widest_ladder: int,
    tolerance: float,
    rng: np.random.Generator,
    generic: bool = False,
    report: Report = silent,
) -> list[Block]:
    """Find each site's gates, last site first. A ladder may lose `tolerance` of fidelity.

    A block's isometry V need only span the columns of its site's matrix T. Then T = V (VᵀT), and
    the square factor VᵀT, the gauge, is multiplied into the site before.
    """
    sites = left_canonical(sites)
    blocks: list[Block] = []
    gauge = np.ones((1, 1))
    for first in reversed(range(len(sites))):
        report(1 - (first + 1) / len(sites))
        centre = network.normalised(np.tensordot(sites[first], gauge, 1))
        target = centre.reshape(len(centre), -1).T
        width = bond_qubits(len(target))
        inputs = min(bond_qubits(len(centre)), width)
        if generic:
            blocks.append(_qiskit_block(first, width, inputs, target, rng))
        elif inputs == width:  # no fresh qubit: the site before can do all the work
            blocks.append(LadderBlock.at(first, ladder(width, inputs, 0), np.empty(0)))
        elif width <= widest_ladder and (found := find_ladder(target, inputs, tolerance, rng)):
            blocks.append(LadderBlock.at(first, *found))
        else:
            blocks.append(CosineSineBlock(first, cosine_sine.reachable_isometry(target, inputs)))
        gauge = target.T @ blocks[-1].isometry
    return blocks[::-1]


def _layout(gates: Iterable[Qubits]) -> Layout:
    return tuple(("ry" if len(qubits) == 1 else "cx", qubits) for qubits in gates)


@lru_cache(_KEPT_SIZES)
def _cosine_sine_layout(width: int, inputs: int) -> Layout:
    return _layout(cosine_sine.gate_qubits(width, inputs))


@lru_cache(_KEPT_SIZES)
def _cosine_sine_template(width: int, inputs: int) -> QuantumCircuit:
    """Filling in its angles is ten times as fast as appending the gates."""
    layout = _cosine_sine_layout(width, inputs)
    angles = ParameterVector("angle", len(layout) - cosine_sine.cx_count(width, inputs))
    return _circuit(width, layout, angles)


def _circuit(width: int, layout: Layout, angles: Iterable[float | Parameter]) -> QuantumCircuit:
    circuit, turns = QuantumCircuit(width), iter(angles)
    for name, qubits in layout:
        if name == "ry":
            circuit.ry(next(turns), *qubits)
        else:
            circuit.cx(*qubits)
    return circuit


def _qiskit_block(
    first: int, width: int, inputs: int, target: Floats, rng: np.random.Generator
) -> Block:
    size = 2**width
    is_input = np.arange(size) % 2 ** (width - inputs) == 0
    basis = scipy.linalg.qr(target)[0]
    for _ in range(5):
        # Qiskit rounds matrices that lie near a special case. Random free columns avoid those.
        matrix = np.empty((size, size))
        for chosen, columns in zip((is_input, ~is_input), np.split(basis, [2**inputs], axis=1)):
            matrix[:, chosen] = columns @ np.linalg.qr(rng.normal(size=(chosen.sum(),) * 2))[0]
        gates = qs_decomposition(matrix.astype(complex))
        gates = transpile(gates, basis_gates=["cx", "u"], optimization_level=1, seed_transpiler=0)
        if np.abs(simulators.unitary(gates) - matrix).max() < _GENERIC_TOLERANCE:
            return QiskitBlock(first, matrix[:, is_input], gates.reverse_bits(), matrix)
    raise ArithmeticError(f"Qiskit's synthesis did not reproduce the site at qubit {first}.")
