"""Grover circuits from a loader P and a payoff oracle R, and their shots on Aer.

The textbook step −A S₀ A† Z with A = R P is used in the frame before the oracle,

    G = −P S₀ P† · R† Z R,        a shot at power k measures the ancilla of R Gᵏ P |0⟩,

which is the same circuit with its brackets moved. Z marks ancilla = 1 and S₀ marks |0…0⟩.
"""

from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit
from qiskit.synthesis import synth_qft_full

from mpsfin.base.arrays import Complexes, Ints
from mpsfin.base.progress import Report, part, silent
from mpsfin.base.randomness import Stream, generator
from mpsfin.quantum.aer.statevector import Program, zero_state
from mpsfin.quantum.oracles.oracle import Oracle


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
        reflected = range(ancilla + 1 + self.oracle.threshold_qubits)
        circuit.x(reflected)
        circuit.mcp(np.pi, [*reflected[1:], *controls], 0)
        circuit.x(reflected)
        circuit.compose(self.prepare, inplace=True)
        return circuit


def phase_readout(count: int, shift: float) -> QuantumCircuit:
    """The inverse Fourier transform, after `shift` cells are added to the phase."""
    circuit = QuantumCircuit(count)
    for bit in range(count):
        circuit.p(2 * np.pi * shift * 2 ** (bit - count), bit)
    return circuit.compose(synth_qft_full(count).inverse())


class AerShots:
    """Shots on Aer. Its state is carried from one power to the next, so no step is simulated
    twice. `report` gets the number of Grover steps done."""

    def __init__(self, grover: Grover, seed: int, report: Report = silent) -> None:
        self._grover, self._report = grover, report
        self._rng = generator(seed, Stream.SHOTS)
        self._power, self._state = 0, self._loaded()
        self._after_kickback: dict[int, Complexes] = {}

    def ones(self, power: int, shots: int) -> int:
        if power < self._power:
            self._power, self._state = 0, self._loaded()
        if power > self._power:
            report = part(self._report, self._power, self._power + 1)
            self._state = self._step.evolve(self._state, power - self._power, report)
            self._power = power
        ancilla = self._grover.oracle.ancilla
        return int(self._readout.counts(self._state, [ancilla], shots, self._rng)[1])

    def phases(self, evaluation_qubits: int, shots: int, shift: float = 0.0) -> Ints:
        if evaluation_qubits not in self._after_kickback:
            self._after_kickback[evaluation_qubits] = self._controlled_powers(evaluation_qubits)
        body = QuantumCircuit(self._grover.qubits + evaluation_qubits)
        evaluation = list(range(self._grover.qubits, body.num_qubits))[::-1]
        body.compose(phase_readout(evaluation_qubits, shift), evaluation, inplace=True)
        state = self._after_kickback[evaluation_qubits]
        return Program(body).counts(state, evaluation, shots, self._rng)

    def _controlled_powers(self, count: int) -> Complexes:
        """An evaluation qubit joins only when its turn comes, and the longest turn comes first,
        while the state is still small."""
        width, state, done = self._grover.qubits, self._loaded(), 0
        for control in range(width, width + count):
            state = np.concatenate([state, state]) / np.sqrt(2)  # one more qubit, in |+⟩
            times = 2 ** (width + count - 1 - control)
            report = part(self._report, done, done + 1)
            state = Program(self._grover.step(control)).evolve(state, times, report)
            done += times
        return state

    @cached_property
    def _step(self) -> Program:
        return Program(self._grover.step())

    @cached_property
    def _readout(self) -> Program:
        return Program(self._grover.readout)

    def _loaded(self) -> Complexes:
        return Program(self._grover.prepare).evolve(zero_state(self._grover.qubits))
