"""The gates of one step of a lattice:

    |k⟩ |0⟩ |0⟩  →  Σ √(P(move | k) P(shock)) |after(k, move)⟩ |label⟩ |shock⟩

    level  ──●──────[ flips ]──     Qubit i of a step is bit i of the whole number
    label  ─[RY]────────●──────     (level, label, shock), so the shock's qubits come first.
    shock  ─[RY]───────────────

The gates are unitary, so the new level and what is left of the move must determine the old level.
The move's own number does not do that: at an edge, two levels have the same moves to the same
levels. A move is therefore written as its *label*, (after − k) mod 2^q, with the least q that does.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from qiskit import QuantumCircuit

from mpsfin.base import checks
from mpsfin.base.arrays import Floats, Ints
from mpsfin.mps.lattice.tables import Shocks, StepTable
from mpsfin.quantum.aer import simulators
from mpsfin.quantum.loader.blocks import Layout
from mpsfin.quantum.loader.lattice.multiplexors import (
    Multiplexor,
    Operation,
    flip_gates,
    preparation_gates,
)

MAX_STEP_QUBITS = 18
_WIDEST_FUSED = 7  # qubits; a wider matrix is slower on Aer than its gates
_GATES_IN_A_DENSE_GATE, _ROWS_IN_A_DENSE_GATE = 4, 8


@dataclass(frozen=True, eq=False)
class Step:
    """`levels` and `moves` list the moves that can happen. `states` has each as a basis state of
    the step's qubits, with its label and a shock of 0, before the `flips` change the level."""

    table: StepTable
    level_qubits: int
    move_qubits: int
    levels: Ints
    moves: Ints
    states: Ints
    flips: tuple[Multiplexor, ...]

    @classmethod
    def of(cls, table: StepTable, starts: Ints, level_qubits: int) -> Self:
        """For a step that can start from the levels `starts`."""
        rows, moves = np.nonzero(table.probabilities[starts])
        levels, shock_qubits = starts[rows], table.shocks.qubits
        after = table.after[levels, moves]
        for move_qubits in range(min(level_qubits, 1), level_qubits + 1):
            first = move_qubits + shock_qubits
            if first + level_qubits > MAX_STEP_QUBITS:
                raise checks.InputError(
                    f"A step of this lattice needs gates on more than {MAX_STEP_QUBITS} qubits. "
                    "Make the lattice with a smaller m or d_max, or with more substeps."
                )
            states = levels << first | (after - levels) % 2**move_qubits << shock_qubits
            flips = _routing(states, after, shock_qubits, first, level_qubits)
            if flips is not None:
                return cls(table, level_qubits, move_qubits, levels, moves, states, flips)
        raise checks.InputError(
            "Two moves from one level of this lattice reach the same level, and its loader tells "
            "moves apart by where they lead. Merge them, or make the lattice with `lattice`."
        )

    @property
    def shock_qubits(self) -> int:
        return self.table.shocks.qubits

    @property
    def symbol_qubits(self) -> int:
        return self.move_qubits + self.shock_qubits

    @property
    def width(self) -> int:
        return self.level_qubits + self.symbol_qubits

    @cached_property
    def probabilities(self) -> Floats:
        """P(label, shock | level) for every basis state before the flips."""
        return self._by_state(self.table.symbol_probabilities)

    @cached_property
    def log_returns(self) -> Floats:
        """Likewise. A state that cannot occur, as only noise could give it, has a return of 0."""
        return self._by_state(self.table.log_returns)

    @cached_property
    def next_levels(self) -> Ints:
        """Likewise, as the flips leave them."""
        states = np.arange(2**self.width)
        for flip in self.flips:
            states = flip.flipped(states)
        return states >> self.symbol_qubits

    def outcomes(self) -> dict[int, dict[str, tuple[float, int]]]:
        """The log return and the next level, by the level and then by the symbol's bits."""
        found: dict[int, dict[str, tuple[float, int]]] = defaultdict(dict)
        for state in np.flatnonzero(self.probabilities).tolist():
            level, symbol = divmod(state, 2**self.symbol_qubits)
            outcome = float(self.log_returns[state]), int(self.next_levels[state])
            found[level][format(symbol, f"0{self.symbol_qubits}b")] = outcome
        return dict(found)

    @cached_property
    def turns(self) -> tuple[Multiplexor, ...]:
        """The rotations that prepare the shock and the label, with angles from 0 to π."""
        return (*self._shock_turns, *self._move_turns(np.ones(len(self.states))))

    def rounded_table(self, unit: float) -> StepTable:
        """The table that is loaded if the `turns` are rounded to whole numbers of `unit`."""

        def law(turns: tuple[Multiplexor, ...], states: Ints) -> Floats:
            found = np.ones(len(states))
            for turn in turns:
                ones = np.sin(np.rint(turn.at(states) / unit) * unit / 2) ** 2
                found *= np.where(states >> turn.target & 1, ones, 1 - ones)
            return found

        probabilities, shocks = self.table.probabilities.copy(), self.table.shocks
        probabilities[self.levels, self.moves] = law(self.turns[self.shock_qubits :], self.states)
        shocks = Shocks(shocks.values, law(self._shock_turns, np.arange(len(shocks))))
        return replace(self.table, probabilities=probabilities, shocks=shocks)

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        """RY and CX gates. Each label is prepared with the sign that its flips will take away."""
        states, signs = self.states, np.ones(len(self.states))
        for flip in self.flips:
            signs[(flip.at(states) == 1) & (states >> flip.target & 1 == 1)] *= -1
            states = flip.flipped(states)
        turns = (*self._shock_turns, *self._move_turns(signs))
        runs = (*map(preparation_gates, turns), *map(flip_gates, self.flips))
        return tuple(operation for run in runs for operation in run)

    @cached_property
    def layout(self) -> Layout:
        return tuple((name, qubits) for name, qubits, _ in self.operations)

    @cached_property
    def circuit(self) -> QuantumCircuit:
        return self._circuit_on(range(self.width))

    @cached_property
    def fused_circuit(self) -> QuantumCircuit:
        """The shock's gates and the others share no qubit, so each group is one matrix."""
        circuit = QuantumCircuit(self.width)
        for qubits in self._groups:
            gates = self._circuit_on(qubits)
            if len(qubits) <= _WIDEST_FUSED:
                circuit.unitary(simulators.unitary(gates), qubits)
            else:
                circuit.compose(gates, qubits, inplace=True)
        return circuit

    @property
    def fused_work(self) -> float:
        return sum(
            max(2 ** len(qubits) / _ROWS_IN_A_DENSE_GATE, 1)
            if len(qubits) <= _WIDEST_FUSED
            else sum(own[0] in qubits for _, own in self.layout) / _GATES_IN_A_DENSE_GATE
            for qubits in self._groups
        )

    @property
    def _groups(self) -> list[range]:
        both = range(self.shock_qubits), range(self.shock_qubits, self.width)
        return [qubits for qubits in both if qubits]

    def _circuit_on(self, group: range) -> QuantumCircuit:
        circuit = QuantumCircuit(len(group))
        for name, qubits, angle in self.operations:
            own = [qubit - group.start for qubit in qubits if qubit in group]
            if own and name == "ry":
                circuit.ry(angle, *own)
            elif own:
                circuit.cx(*own)
        return circuit

    def count_ops(self) -> Mapping[str, int]:
        return self._counts

    @cached_property
    def _counts(self) -> Mapping[str, int]:
        return Counter(name for name, _ in self.layout)

    @cached_property
    def _shock_turns(self) -> tuple[Multiplexor, ...]:
        law, qubits = self.table.shocks.probabilities, range(self.shock_qubits)
        return _preparation(np.arange(len(law)), np.sqrt(law), qubits, qubits.stop)

    def _move_turns(self, signs: Floats) -> tuple[Multiplexor, ...]:
        amplitudes = signs * np.sqrt(self.table.probabilities[self.levels, self.moves])
        qubits = range(self.shock_qubits, self.symbol_qubits)
        return _preparation(self.states, amplitudes, qubits, self.width)

    def _by_state(self, values: Floats) -> Floats:
        """From legs (level, move, shock)."""
        found = np.zeros(2**self.width)
        states = self.states[:, None] + np.arange(len(self.table.shocks))
        found[states] = values[self.levels, self.moves]
        return found


def _preparation(
    states: Ints, amplitudes: Floats, targets: range, width: int
) -> tuple[Multiplexor, ...]:
    """Rotations that give the `targets` these amplitudes, for each value of the qubits above them.

    From the highest down, each splits the weight between its 0 and its 1, given all qubits above
    it. The lowest also sets the signs.
    """
    turns = []
    for target in reversed(targets):
        above, group = np.unique(states >> target + 1, return_inverse=True)
        halves = 2 * group + (states >> target & 1)
        if target == targets.start:
            sizes = np.bincount(halves, amplitudes, 2 * len(above))
        else:
            sizes = np.sqrt(np.bincount(halves, amplitudes**2, 2 * len(above)))
        angles = 2 * np.arctan2(sizes[1::2], sizes[::2])
        candidates = reversed(range(target + 1, width))
        turns.append(Multiplexor.of(target, candidates, above << target + 1, angles))
    return tuple(turns)


def _routing(
    states: Ints, after: Ints, shock_qubits: int, first: int, level_qubits: int
) -> tuple[Multiplexor, ...] | None:
    """Flips that set the level's bits, from qubit `first` up, to those of `after`. None if two
    moves would meet in one state on the way.

    This is routing through a butterfly network. Two moves with one label can meet only if they end
    on the same level or further apart than they began, and mean reversion draws levels together.
    With as many bits in the label as in the level, each label is a cyclic shift, and none meet.
    """
    flips, width = [], first + level_qubits
    for target in range(first, width):
        differs = (states >> target ^ after >> target - first) & 1
        moved = states ^ differs << target
        if len(np.unique(moved)) < len(moved):
            return None
        if differs.any():
            others = (qubit for qubit in reversed(range(shock_qubits, width)) if qubit != target)
            flips.append(Multiplexor.of(target, others, states, differs.astype(float)))
        states = moved
    return tuple(flips) if len(np.unique(states)) == len(states) else None
