"""The loader of a lattice: a register for the variance level, and a word for each step's symbol.

    qubit 0 …   │ level │ step 1: label, shock │ step 2: label, shock │ …

The level starts at 0, which on the first step stands for today's variance. It ends as the last
level, which the symbols determine. A payoff ignores it, so it need not be uncomputed. A basket's
symbol has a shock for each asset.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np
from qiskit import QuantumCircuit

from mpsfin.base import checks
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.randomness import Stream, generator
from mpsfin.market.paths import PathLaw, Paths, empty_prices, law_in, paths_in
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.lattice.tables import StepTable
from mpsfin.quantum.loader.lattice.step import Step
from mpsfin.quantum.loader.path_loader import PathLoader, Piece, quick_paths

MAX_GATES = 20_000_000  # in a circuit that is built
_QUICK_PATH_STEPS = 2**22


@dataclass(frozen=True, eq=False)
class LatticeLoader(PathLoader):
    """A state preparation circuit, as `to_circuit` returns it for a lattice. It is exact.

    Attributes:
        circuit: The Qiskit circuit, with no measurements.
        loaded: The lattice.
        periods: For each date, the gates of the steps that lead to it. Equal steps are one object.
    """

    loaded: Lattice
    periods: tuple[tuple[Step, ...], ...] = field(repr=False)
    fidelity: float = 1.0
    fidelity_per_date: float = 1.0
    chi: int | None = None
    warnings: tuple[AccuracyWarning, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, model: Lattice) -> Self:
        starts, level_qubits = _starts(model), (model.levels - 1).bit_length()
        steps = {
            table: Step.of(table, model.loadings, starts[table], level_qubits)
            for table in model.tables
        }
        return cls(model, tuple(tuple(map(steps.__getitem__, own)) for own in model.periods))

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(step for period in self.periods for step in period)

    @property
    def level_qubits(self) -> int:
        return self.steps[0].level_qubits

    @cached_property
    def word_widths(self) -> tuple[int, ...]:
        return self.level_qubits, *(step.symbol_qubits for step in self.steps)

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        level, *symbols = self.registers
        dates = (date for date, period in enumerate(self.periods, 1) for _ in period)
        rows = zip(self.steps, symbols, dates, strict=True)
        return tuple(Piece(step, [*symbol, *level], date) for step, symbol, date in rows)

    @cached_property
    def circuit(self) -> QuantumCircuit:
        self._check_size()
        return super().circuit

    def with_qubit_reuse(self) -> QuantumCircuit:
        self._check_size()
        level, *symbols = self.registers
        width = max(step.width for step in self.steps)
        circuit = QuantumCircuit(width, self.qubits, name="loader_with_qubit_reuse")
        for step, symbol in zip(self.steps, symbols, strict=True):
            reused = range(len(level), step.width)
            circuit.compose(step.circuit, [*reused, *level], inplace=True, copy=False)
            for qubit, bit in zip(reused, symbol, strict=True):
                circuit.measure(qubit, bit)
                if symbol is not symbols[-1]:
                    circuit.reset(qubit)
        for qubit in level:
            circuit.measure(qubit, qubit)
        return circuit

    def fused_circuit(self) -> QuantumCircuit:
        circuit = QuantumCircuit(self.qubits)
        for step, piece in zip(self.steps, self.pieces, strict=True):
            circuit.compose(step.fused_circuit, piece.qubits, inplace=True)
        return circuit

    @property
    def fused_work(self) -> float:
        return sum(step.fused_work * uses for step, uses in Counter(self.steps).items())

    def underlyings(self, words: Ints) -> Floats:
        market, count, symbols = self.loaded.market, words.shape[1], iter(words[1:])
        values, by_asset = empty_prices(count, market)
        levels, logs = np.zeros(count, int), np.zeros((market.assets, count))
        for date, period in enumerate(self.periods):
            for step, symbol in zip(period, symbols):
                rows, levels = step.read(levels, symbol)
                for log_returns, row in zip(step.log_returns, rows, strict=True):
                    logs += log_returns.take(row, axis=1)
            by_asset[:, date] = market.asset_forwards[date] * np.exp(logs).T
        return values

    def basis_states(self) -> tuple[Ints, PathLaw]:
        words = np.indices([2**width for width in self.word_widths], self._word_type)
        words = words.reshape(len(words), -1)
        levels, probabilities = np.zeros(words.shape[1], int), np.ones(words.shape[1])
        for step, symbols in zip(self.steps, words[1:], strict=True):
            rows, levels = step.read(levels, symbols)
            probabilities *= step.probabilities(rows)
        probabilities *= levels == words[0]
        return words, law_in(self.loaded.market, self.underlyings(words), probabilities)

    def draw(self, effort: int = 1) -> tuple[Ints, Paths]:
        count = effort * quick_paths(_QUICK_PATH_STEPS / len(self.steps))
        words = np.empty((len(self.word_widths), count), self._word_type)
        levels, rng = np.zeros(count, int), generator(0, Stream.SAMPLING)
        for step, word in zip(self.steps, words[1:], strict=True):
            word[:] = symbols = step.draw(levels, rng)
            levels = step.next_levels.take(
                levels << step.move_qubits | symbols >> step.shock_qubits
            )
        words[0] = levels
        return words, paths_in(self.loaded.market, self.underlyings(words))

    def codebook(self) -> dict[str, object]:
        numbers = {step: number for number, step in enumerate(dict.fromkeys(self.steps))}
        ends = set(accumulate(self.loaded.substeps))
        return {
            "about": "Start at level 0. For each step, look up the level and then the bits of the "
            "step's qubits in its table. That gives a log return over the forward, and the next "
            "level. A basket's step has a shock for each asset: look up the move's bits with each "
            "shock's in turn, and add that shock's row of the entry to the assets' log returns. "
            "With qubit reuse, read the classical bits of those numbers.",
            "steps": [
                {
                    "table": numbers[step],
                    "first_qubit": min(self.registers[count]),
                    "qubits": step.symbol_qubits,
                    "move_qubits": step.move_qubits,
                    "ends_a_date": count in ends,
                }
                for count, step in enumerate(self.steps, 1)
            ],
            "tables": [step.outcomes() for step in numbers],
        }

    def narrower(self, qubits: int) -> str:
        steps = max((qubits - self.level_qubits) // max(self.word_widths[1:]), 1)
        return f"make the lattice with substeps=1 and at most {steps} dates, or with a smaller m"

    def with_rounded_angles(self, unit: float) -> Lattice:
        """The lattice that is loaded if every angle is rounded to a whole number of `unit`."""
        steps = {step.table: step for step in self.steps}
        return self.loaded.with_tables(lambda table: steps[table].rounded_table(unit))

    def rounding_ratios(self, words: Ints, unit: float) -> Floats:
        """The factor by which that rounding changes the probability of each of these paths."""
        rounded = {step: replace(step, table=step.rounded_table(unit)) for step in set(self.steps)}
        levels, ratios = np.zeros(words.shape[1], int), np.ones(words.shape[1])
        for step, symbols in zip(self.steps, words[1:], strict=True):
            rows, levels = step.read(levels, symbols)
            ratios *= rounded[step].probabilities(rows) / step.probabilities(rows)
        return ratios

    @property
    def _word_type(self) -> np.dtype[np.integer]:
        return np.min_scalar_type(2 ** max(self.word_widths) - 1)

    def _check_size(self) -> None:
        if (gates := sum(self.count_ops().values())) > MAX_GATES:
            raise checks.InputError(
                f"This loader has {gates:,} gates, and a circuit is built for up to {MAX_GATES:,}. "
                "Count them with count_ops, or make the lattice with fewer steps or levels."
            )


def _starts(model: Lattice) -> dict[StepTable, Ints]:
    """The levels from which each table is ever used. The others need no gates."""
    found: dict[StepTable, set[int]] = defaultdict(set)
    levels = np.zeros(1, int)
    for table in (table for period in model.periods for table in period):
        found[table].update(levels.tolist())
        levels = np.unique(table.after[levels][table.probabilities[levels] > 0])
    return {table: np.array(sorted(levels)) for table, levels in found.items()}
