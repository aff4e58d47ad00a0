"""Carry a state through circuits on Aer's statevector simulator, one gate at a time.

`AerSimulator.run` would convert the state and every table entry to and from Python for each job,
which takes longer than the gates, and would hold Python's lock for the whole job. `AerState` is the
same simulator without the jobs. Aer calls it internal, which is why its minor version is pinned.
"""

import os
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import DiagonalGate, UnitaryGate
from qiskit_aer.quantum_info.states.aer_state import AerState

from mpsfin.base.arrays import Complexes, Floats, Ints

# Threads meet after every gate. Unless the gates are long, one busy core then stalls them all.
_THREADED_QUBITS = 20
_MOST_THREADS = 8  # the gates wait for memory, so more gain nothing
_SHOTS_PER_CALL = 2**14  # Aer holds Python's lock while it draws

_Placed = tuple[Gate, list[int]]  # a gate and its qubits


class Phases(Gate):
    """A diagonal gate. Its entries are kept out of `params`, which Qiskit checks one by one."""

    def __init__(self, phases: Floats) -> None:
        super().__init__("phases", len(phases).bit_length() - 1, [])
        self.entries: Complexes = np.exp(1j * phases)

    def _define(self) -> None:
        self.definition = DiagonalGate(self.entries).definition


class Program:
    """A circuit, translated once to be run many times. Its global phase is dropped."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        gates = [
            (step.operation, [circuit.find_bit(qubit).index for qubit in step.qubits])
            for step in circuit.data
        ]
        # An X gate takes a whole pass over the state, and none inside a neighbouring dense gate.
        gates = _with_flips_absorbed(_with_flips_absorbed(gates, axis=0)[::-1], axis=1)[::-1]
        self.gates = [_translated(*gate) for gate in gates]


class State:
    """Qubits in Aer's memory, from |0…0⟩ or from the given `amplitudes`."""

    def __init__(self, qubits: int, amplitudes: Complexes | None = None) -> None:
        threads = min(os.cpu_count() or 1, _MOST_THREADS) if qubits >= _THREADED_QUBITS else 1
        # Aer's fusion would build wide dense gates, which here take twice as long.
        self._aer = AerState(
            method="statevector", fusion_enable="false", parallel_state_update=threads
        )
        self._aer.allocate_qubits(qubits)
        self._aer.initialize()  # given the amplitudes here, Aer would keep to one thread
        if amplitudes is not None:
            self._aer.apply_initialize(range(qubits), amplitudes)

    def run(self, program: Program) -> None:
        for apply in program.gates:
            apply(self._aer)
            self._aer.flush()  # now, so that other threads get a turn between the gates

    def counts(self, measured: Sequence[int], shots: int, rng: np.random.Generator) -> Ints:
        """How often each outcome comes up, with the first measured qubit as its lowest bit. The
        state does not collapse."""
        counts = np.zeros(2 ** len(measured), int)
        for start, stop in pairwise([*range(0, shots, _SHOTS_PER_CALL), shots]):
            self._aer.set_seed(int(rng.integers(2**31)))
            for outcome, count in self._aer.sample_counts(measured, stop - start).items():
                counts[outcome] += count
        return counts

    def release(self) -> Complexes:
        """Take the amplitudes out of Aer, which ends this state."""
        return self._aer.move_to_ndarray()


def _with_flips_absorbed(gates: list[_Placed], axis: int) -> list[_Placed]:
    """An X gate swaps the rows (axis 0) of the dense gate before it, or the columns of the one
    after it. For the columns, the gates are given last first."""
    kept: list[_Placed] = []
    latest: dict[int, int] = {}  # for each qubit, its last gate in `kept`
    for gate, qubits in gates:
        if gate.name == "x" and (place := latest.get(qubits[0])) is not None:
            dense, own = kept[place]
            if isinstance(dense, UnitaryGate):
                swapped = np.arange(2 ** len(own)) ^ (1 << own.index(qubits[0]))
                matrix = dense.to_matrix().take(swapped, axis)
                kept[place] = UnitaryGate(matrix, check_input=False), own
                continue
        latest |= dict.fromkeys(qubits, len(kept))
        kept.append((gate, qubits))
    return kept


def _translated(gate: Gate, qubits: list[int]) -> Callable[[AerState], None]:
    *controls, target = qubits
    if isinstance(gate, Phases):
        return lambda simulator: simulator.apply_diagonal(qubits, gate.entries)
    if gate.name in ("x", "cx", "ccx"):
        return lambda simulator: simulator.apply_mcx(controls, target)
    if gate.name == "mcphase":
        return lambda simulator: simulator.apply_mcphase(controls, target, gate.params[0])
    matrix = gate.to_matrix()
    return lambda simulator: simulator.apply_unitary(qubits, matrix)
