"""Grover circuits from a loader P and a payoff oracle R, and their shots on Aer.

The textbook step −A S₀ A† Z with A = R P is used in the frame before the oracle,

    G = −P S₀ P† · R† Z R,        a shot at power k measures the ancilla of R Gᵏ P |0⟩,

which is the same circuit with its brackets moved. Z marks ancilla = 1 and S₀ marks |0…0⟩.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.synthesis import synth_qft_full
from qiskit_aer.library import SetStatevector

from mpsfin.base.arrays import Complexes, Ints
from mpsfin.base.progress import Report, silent
from mpsfin.base.randomness import Stream, generator
from mpsfin.quantum import aer
from mpsfin.quantum.loader import Loader

Build = Callable[[], QuantumCircuit]


@dataclass(frozen=True)
class Oracle:
    """Builders of R, R† and R† Z R. The ancilla follows the data; any other qubits follow it.

    The first `dice` of those are left entangled by R; the rest are work qubits, returned to zero.
    """

    ancilla: int
    forward: Build
    backward: Build
    reflection: Build
    dice: int = 0


class Grover:
    def __init__(self, prepare: QuantumCircuit, oracle: Oracle) -> None:
        self.prepare, self.oracle = prepare, oracle
        self.readout = oracle.forward()
        self.qubits: int = self.readout.num_qubits

    def step(self, control: int | None = None) -> QuantumCircuit:
        """G. Under a control only the two reflections need it, and its sign becomes a Z gate."""
        ancilla, controls = self.oracle.ancilla, [] if control is None else [control]
        if control is None:
            circuit = self.oracle.reflection()
            circuit.global_phase += np.pi
        else:
            circuit = QuantumCircuit(control + 1)
            circuit.compose(self.readout, inplace=True, copy=False)
            circuit.cz(control, ancilla)
            circuit.compose(self.oracle.backward(), inplace=True, copy=False)
            circuit.z(control)
        circuit.compose(self.prepare.inverse(), inplace=True)
        reflected = range(ancilla + 1 + self.oracle.dice)
        circuit.x(reflected)
        circuit.mcp(np.pi, [*reflected[1:], *controls], 0)
        circuit.x(reflected)
        circuit.compose(self.prepare, inplace=True)
        return circuit


def block_circuit(loader: Loader) -> QuantumCircuit:
    """The loader with each block's gates multiplied out, which Aer runs faster."""
    circuit = QuantumCircuit(loader.qubits)
    for block in loader.blocks:
        if block.circuit.size():
            circuit.unitary(block.matrix, range(block.first, block.first + block.width)[::-1])
    return circuit


class _Stage:
    """A circuit that Aer runs again and again, each time from a state that it left earlier."""

    def __init__(self, body: QuantumCircuit, measured: list[int] | None = None) -> None:
        self._circuit = QuantumCircuit(body.num_qubits, len(measured or []))
        self._circuit.barrier()  # holds the place of the starting state
        self._circuit.compose(body, inplace=True, copy=False)
        if measured:
            self._circuit.measure(measured, range(len(measured)))
        else:
            self._circuit.save_statevector()

    def _run(self, state: Complexes, shots: int, seed: int) -> dict:
        self._circuit.data[0] = CircuitInstruction(SetStatevector(state), self._circuit.qubits)
        # Aer's fusion would build wide dense gates, which here take twice as long.
        options = {"shots": shots, "seed_simulator": seed, "fusion_enable": False}
        return aer.run(self._circuit, "statevector", **options).data()

    def evolve(self, state: Complexes) -> Complexes:
        return np.asarray(self._run(state, 1, 0)["statevector"])

    def counts(self, state: Complexes, shots: int, seed: int) -> Ints:
        counts = np.zeros(2**self._circuit.num_clbits, int)
        for key, count in self._run(state, shots, seed)["counts"].items():
            counts[int(key, 16)] = count
        return counts


class AerShots:
    """Shots on Aer. Its state is carried from one power to the next, so no step is simulated
    twice and every job is short. `report` gets the number of Grover steps done."""

    def __init__(self, grover: Grover, seed: int, report: Report = silent) -> None:
        self._grover, self._report = grover, report
        self._rng = generator(seed, Stream.SHOTS)
        self._power, self._state = 0, self._loaded()
        self._kicked: dict[int, Complexes] = {}

    def ones(self, power: int, shots: int) -> int:
        if power < self._power:
            self._power, self._state = 0, self._loaded()
        while self._power < power:
            self._report(self._power)
            self._power, self._state = self._power + 1, self._step.evolve(self._state)
        return int(self._readout.counts(self._state, shots, self._fresh_seed())[1])

    def phases(self, evaluation_qubits: int, shots: int, shift: float = 0.0) -> Ints:
        if evaluation_qubits not in self._kicked:
            self._kicked[evaluation_qubits] = self._controlled_powers(evaluation_qubits)
        body = QuantumCircuit(self._grover.qubits + evaluation_qubits)
        evaluation = list(range(self._grover.qubits, body.num_qubits))[::-1]
        for bit, qubit in enumerate(evaluation):
            body.p(2 * np.pi * shift * 2 ** (bit - evaluation_qubits), qubit)
        body.compose(synth_qft_full(evaluation_qubits).inverse(), evaluation, inplace=True)
        state = self._kicked[evaluation_qubits]
        return _Stage(body, evaluation).counts(state, shots, self._fresh_seed())

    def _controlled_powers(self, count: int) -> Complexes:
        """An evaluation qubit joins only when its turn comes, and the longest turn comes first,
        while the state is still small."""
        width, state, done = self._grover.qubits, self._loaded(), 0
        for control in range(width, width + count):
            state = np.concatenate([state, state]) / np.sqrt(2)  # one more qubit, in |+⟩
            stage = _Stage(self._grover.step(control))
            for _ in range(2 ** (width + count - 1 - control)):
                self._report(done)
                state, done = stage.evolve(state), done + 1
        return state

    @cached_property
    def _step(self) -> _Stage:
        return _Stage(self._grover.step())

    @cached_property
    def _readout(self) -> _Stage:
        return _Stage(self._grover.readout, [self._grover.oracle.ancilla])

    def _loaded(self) -> Complexes:
        return aer.statevector(QuantumCircuit(self._grover.qubits).compose(self._grover.prepare))

    def _fresh_seed(self) -> int:
        return int(self._rng.integers(2**31))
