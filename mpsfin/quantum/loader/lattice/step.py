"""The gates of one step of a lattice:

    |k⟩ |0⟩ |0⟩  →  Σ √(P(move | k) P(shock)) |after(k, move)⟩ |label⟩ |shock⟩

    level  ──●──────[ flips ]──     Qubit i of a step is bit i of the whole number
    label  ─[RY]────────●──────     (level, label, shock), so the shock's qubits come first.
    shock  ─[RY]───────────────

The gates are unitary, so the new level and what is left of the move must determine the old level.
The move's own number does not do that: at an edge, two levels have the same moves to the same
levels. A move is therefore written as its *label*, (after − k) mod 2^q, with the least q that does.

A basket's step has one shock for each asset, the first asset's highest. Its tables stay as small as
one asset's: a *row* is the number (level, label, one shock), and the log return is a sum with one
row for each shock.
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
from mpsfin.mps.lattice.loadings import Loadings
from mpsfin.mps.lattice.tables import Shocks, StepTable
from mpsfin.quantum.aer import simulators
from mpsfin.quantum.loader.blocks import Layout
from mpsfin.quantum.loader.lattice.multiplexors import (
    Multiplexor,
    Operation,
    flip_gates,
    preparation_gates,
)

MAX_STEP_QUBITS = 18  # of a row
_WIDEST_FUSED = 7  # qubits; a wider matrix is slower on Aer than its gates
_GATES_IN_A_DENSE_GATE, _ROWS_IN_A_DENSE_GATE = 4, 8


@dataclass(frozen=True, eq=False)
class Step:
    """`levels` and `moves` list the moves that can happen. `states` has each as a basis state of
    the step's qubits, with its label and a shock of 0, before the `flips` change the level."""

    table: StepTable
    loadings: Loadings | None
    level_qubits: int
    move_qubits: int
    levels: Ints
    moves: Ints
    states: Ints
    flips: tuple[Multiplexor, ...]

    @classmethod
    def of(
        cls, table: StepTable, loadings: Loadings | None, starts: Ints, level_qubits: int
    ) -> Self:
        """For a step that can start from the levels `starts`."""
        rows, moves = np.nonzero(table.probabilities[starts])
        levels, shock_qubits = (
            starts[rows],
            table.shocks.qubits * (len(loadings) if loadings else 1),
        )
        after = table.after[levels, moves]
        for move_qubits in range(min(level_qubits, 1), level_qubits + 1):
            first = move_qubits + shock_qubits
            if level_qubits + move_qubits + table.shocks.qubits > MAX_STEP_QUBITS:
                raise checks.InputError(
                    f"A step of this lattice needs gates on more than {MAX_STEP_QUBITS} qubits. "
                    "Make the lattice with a smaller m or d_max, or with more substeps."
                )
            states = levels << first | (after - levels) % 2**move_qubits << shock_qubits
            flips = _routing(states, after, shock_qubits, first, level_qubits)
            if flips is not None:
                return cls(table, loadings, level_qubits, move_qubits, levels, moves, states, flips)
        raise checks.InputError(
            "Two moves from one level of this lattice reach the same level, and its loader tells "
            "moves apart by where they lead. Merge them, or make the lattice with `lattice`."
        )

    @property
    def assets(self) -> int:
        return len(self.loadings) if self.loadings else 1

    @property
    def shock_qubits(self) -> int:
        return self.assets * self.table.shocks.qubits

    @property
    def shock_registers(self) -> list[range]:
        """The qubits of each asset's shock."""
        width = self.table.shocks.qubits
        return [range(k * width, (k + 1) * width) for k in reversed(range(self.assets))]

    @property
    def symbol_qubits(self) -> int:
        return self.move_qubits + self.shock_qubits

    @property
    def width(self) -> int:
        return self.level_qubits + self.symbol_qubits

    @cached_property
    def row_probabilities(self) -> Floats:
        """P(label, shock | level)."""
        return self._by_row(self.table.symbol_probabilities)

    @cached_property
    def log_returns(self) -> Floats:
        """What each shock adds to each asset's log return, with legs (shock, asset, row). The first
        also brings the drift and the move. A row that only noise could give adds nothing."""
        table, loadings = self.table, self.loadings
        if loadings is None:
            return self._by_row(table.log_returns[None, None])
        weights = loadings.scales * loadings.mixing.T
        terms = np.multiply.outer(weights, table.spreads[..., None] * table.shocks.values)
        of_moves = np.multiply.outer(loadings.scales, table.offsets)
        terms[0] += (loadings.drifts(table)[..., None] + of_moves)[..., None]
        return self._by_row(terms)

    @cached_property
    def next_levels(self) -> Ints:
        """As the flips leave them, for each number (level, label)."""
        states: Ints = np.arange(2 ** (self.level_qubits + self.move_qubits)) << self.shock_qubits
        for flip in self.flips:
            states = flip.flipped(states)
        return states >> self.symbol_qubits

    def read(self, levels: Ints, symbols: Ints) -> tuple[list[Ints], Ints]:
        """The row of each shock, and the next levels."""
        width = self.table.shocks.qubits
        moves = levels << self.move_qubits | (symbols >> self.shock_qubits).astype(int)
        shocks = ((symbols >> qubits.start) & (2**width - 1) for qubits in self.shock_registers)
        return [moves << width | z.astype(int) for z in shocks], self.next_levels.take(moves)

    def probabilities(self, rows: list[Ints]) -> Floats:
        """Of the symbols with these rows, given their levels."""
        shocks, found = self.table.shocks, self.row_probabilities.take(rows[0])
        of_shock = np.pad(shocks.probabilities, (0, 2**shocks.qubits - len(shocks)))
        for row in rows[1:]:
            found *= of_shock.take(row % len(of_shock))
        return found

    def draw(self, levels: Ints, rng: np.random.Generator) -> Ints:
        """A random symbol from each of these levels."""
        shocks, uniforms = self.table.shocks, rng.random((1 + self.assets, len(levels)))
        by_level = self.row_probabilities.reshape(2**self.level_qubits, 2**self.move_qubits, -1)
        cumulative = np.cumsum(by_level.sum(axis=2), axis=1).T
        symbols = np.zeros(len(levels), int)
        for threshold in cumulative[:-1] / np.where(cumulative[-1] > 0, cumulative[-1], 1):
            symbols += uniforms[0] >= threshold.take(levels)
        values = np.zeros((self.assets, len(levels)), np.uint8)
        for threshold in np.cumsum(shocks.probabilities)[:-1]:
            values += (uniforms[1:] >= threshold).view(np.uint8)
        for value in values:
            symbols = symbols << shocks.qubits | value
        return symbols

    def outcomes(self) -> dict[int, dict[str, tuple[object, int]]]:
        """Each row's `log_returns` and the next level, by the level and then by the other bits."""
        found: dict[int, dict[str, tuple[object, int]]] = defaultdict(dict)
        shock_qubits = self.table.shocks.qubits
        width = self.move_qubits + shock_qubits
        for row in np.flatnonzero(self.row_probabilities).tolist():
            level, symbol = divmod(row, 2**width)
            change = self.log_returns[..., row].squeeze().tolist()
            after = int(self.next_levels[row >> shock_qubits])
            found[level][format(symbol, f"0{width}b")] = change, after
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
        first_shock = np.arange(len(shocks)) << self.shock_registers[0].start
        shocks = Shocks(shocks.values, law(self._shock_turns[: shocks.qubits], first_shock))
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
        """A shock's gates and the others share no qubit, so each group is one matrix."""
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
        groups = *self.shock_registers, range(self.shock_qubits, self.width)
        return [qubits for qubits in groups if qubits]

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
        amplitudes = np.sqrt(self.table.shocks.probabilities)
        values = np.arange(len(amplitudes))
        return tuple(
            turn
            for qubits in self.shock_registers
            for turn in _preparation(values << qubits.start, amplitudes, qubits, qubits.stop)
        )

    def _move_turns(self, signs: Floats) -> tuple[Multiplexor, ...]:
        amplitudes = signs * np.sqrt(self.table.probabilities[self.levels, self.moves])
        qubits = range(self.shock_qubits, self.symbol_qubits)
        return _preparation(self.states, amplitudes, qubits, self.width)

    def _by_row(self, values: Floats) -> Floats:
        """From the last legs (level, move, shock)."""
        shocks = self.table.shocks
        found = np.zeros((*values.shape[:-3], len(self.next_levels) << shocks.qubits))
        rows = (self.states >> self.shock_qubits << shocks.qubits)[:, None] + np.arange(len(shocks))
        found[..., rows] = values[..., self.levels, self.moves, :]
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
