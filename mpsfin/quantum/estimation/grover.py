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
from mpsfin.base.progress import Report, silent
from mpsfin.base.randomness import Stream, generator
from mpsfin.quantum.aer.statevector import Program, State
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
        return self._then_reflect(circuit, controls)

    def rest_of_step(self) -> QuantumCircuit:
        """G R†, up to its sign: the step for a state that has already been through the oracle."""
        circuit = QuantumCircuit(self.qubits)
        circuit.z(self.oracle.ancilla)
        circuit.compose(self.oracle.backward(), inplace=True, copy=False)
        return self._then_reflect(circuit, [])

    def _then_reflect(self, circuit: QuantumCircuit, controls: list[int]) -> QuantumCircuit:
        """Append P S₀ P†."""
        circuit.compose(self.prepare.inverse(), inplace=True)
        reflected = range(self.oracle.ancilla + 1 + self.oracle.threshold_qubits)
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
    """Shots on Aer. One state stays in the simulator from power to power, so no step is simulated
    twice. Between rounds it is R Gᵏ P |0⟩. `report` gets the number of Grover steps done."""

    def __init__(self, grover: Grover, seed: int, report: Report = silent) -> None:
        self._grover, self._report = grover, report
        self._rng = generator(seed, Stream.SHOTS)
        self._power = 0
        self._state: State | None = None
        self._after_kickback: dict[int, Complexes] = {}

    def ones(self, power: int, shots: int) -> int:
        if self._state is None or power < self._power:
            self._power, self._state = 0, self._loaded()
            self._state.run(self._readout)
        if power > self._power:
            self._state.run(self._rest_of_step)
            for done in range(self._power + 1, power):
                self._report(done)
                self._state.run(self._step)
            self._state.run(self._readout)
            self._power = power
        self._report(power)
        return int(self._state.counts([self._grover.oracle.ancilla], shots, self._rng)[1])

    def phases(self, evaluation_qubits: int, shots: int, shift: float = 0.0) -> Ints:
        if evaluation_qubits not in self._after_kickback:
            self._after_kickback[evaluation_qubits] = self._controlled_powers(evaluation_qubits)
        body = QuantumCircuit(self._grover.qubits + evaluation_qubits)
        evaluation = list(range(self._grover.qubits, body.num_qubits))[::-1]
        body.compose(phase_readout(evaluation_qubits, shift), evaluation, inplace=True)
        state = State(body.num_qubits, self._after_kickback[evaluation_qubits])
        state.run(Program(body))
        return state.counts(evaluation, shots, self._rng)

    def _controlled_powers(self, count: int) -> Complexes:
        """An evaluation qubit joins only when its turn comes, and the longest turn comes first,
        while the state is still small."""
        width, state, done = self._grover.qubits, self._loaded(), 0
        for control in range(width, width + count):
            with_plus = np.tile(state.release(), 2) / np.sqrt(2)  # one more qubit, in |+⟩
            state, step = State(control + 1, with_plus), Program(self._grover.step(control))
            for _ in range(2 ** (width + count - 1 - control)):
                self._report(done)
                state.run(step)
                done += 1
        return state.release()

    @cached_property
    def _step(self) -> Program:
        return Program(self._grover.step())

    @cached_property
    def _rest_of_step(self) -> Program:
        return Program(self._grover.rest_of_step())

    @cached_property
    def _readout(self) -> Program:
        return Program(self._grover.readout)

    def _loaded(self) -> State:
        state = State(self._grover.qubits)
        state.run(Program(self._grover.prepare))
        return state
