"""Each date's log return on a lattice, in reversible arithmetic.

A step's return depends on the level, which the loader has not kept. So the oracle follows it in a
register of its own, with the loader's flips, and looks the return up from (level, label, shock).
"""

import math
from collections.abc import Iterable
from functools import cache
from itertools import accumulate

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Ints
from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.lattice.multiplexors import Multiplexor
from mpsfin.quantum.loader.lattice.step import Step
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.gates.look_up import entry_of
from mpsfin.quantum.oracles.gates.reversible import Builder, Register

MAX_ENTRIES = 2**21  # in the tables of all steps together


class LatticeReturns:
    """The `Moves` of a lattice, for one total, in whole numbers of `unit`.

    The same table is read on every step, so its rounding errors would add up to a drift. Its
    entries therefore have log₂(steps) more bits, which are summed in a register below the total.
    All their errors together are then at most half a unit, and the total is rounded only once.
    """

    def __init__(self, builder: Builder, loader: LatticeLoader, unit: float) -> None:
        self._builder, self._steps, self._symbols = builder, loader.steps, loader.registers[1:]
        self._firsts = [0, *accumulate(map(len, loader.periods))]
        self._level, self._steps_followed = builder.fresh(loader.level_qubits), 0
        self._fraction = builder.fresh((len(self._steps) - 1).bit_length())
        builder.flip(*self._fraction[-1:])  # one half, so that the total is rounded to the nearest
        # Each symbol is copied here, so that equal steps can repeat the very same gates.
        self._symbol = builder.fresh(max(map(len, self._symbols)) * (len(self._steps) > 2))
        parts = 2 ** len(self._fraction)

        @cache
        def entries(step: Step, drift: float) -> tuple[int | None, ...]:
            rounded = np.rint((step.log_returns + drift) / unit * parts).astype(int).tolist()
            return tuple(entry if p else None for entry, p in zip(rounded, step.probabilities))

        @cache
        def extremes(step: Step, drift: float) -> Ints:
            possible = [entry for entry in entries(step, drift) if entry is not None]
            return np.array([min(possible), max(possible)])

        self._entries, self._extremes, self._drifts = entries, extremes, []
        for period, growth in zip(loader.periods, loader.loaded.market.growths, strict=True):
            self._drifts += [round(math.log(growth) / len(period), 14)] * len(period)
        by_step = [extremes(*key) for key in zip(self._steps, self._drifts, strict=True)]
        lowest, highest = np.add.reduceat(by_step, self._firsts[:-1]).T
        self.lowest, self.highest = lowest // parts, -(-highest // parts)

    def add(self, date: int, total: Register, sign: int = 1) -> None:
        for index in range(self._firsts[date - 1], self._firsts[date]):
            self._follow_to(index)
            self._add_step(index, total, sign)

    def _add_step(self, index: int, total: Register, sign: int) -> None:
        builder, key = self._builder, (self._steps[index], self._drifts[index])
        symbol, wide = self._symbols[index], [*self._fraction, *total]
        copy = self._symbol[: len(symbol)]
        width = min(int(np.abs(self._extremes(*key)).max()).bit_length() + 1, len(wide))
        address = [*(copy or symbol), *self._level]

        def build() -> None:
            with entry_of(builder, address, self._entries(*key), width) as entry:
                signs = len(wide) - width
                with builder.holding(
                    signs, lambda high: builder.write(high, -1, entry[-1])
                ) as high:
                    builder.add([*entry, *high], wide, sign)

        builder.copy(symbol[: len(copy)], copy)
        builder.repeat((self, *key, sign), [*address, *wide], build)
        builder.copy(symbol[: len(copy)], copy)

    def _follow_to(self, index: int) -> None:
        """Bring the level to what it is before this step, forward or back."""
        builder = self._builder
        while self._steps_followed != index:
            is_forward = self._steps_followed < index
            crossed = self._steps_followed if is_forward else self._steps_followed - 1
            flips = self._steps[crossed].flips
            qubits = [*self._symbols[crossed], *self._level]
            add_flips(builder, flips if is_forward else reversed(flips), qubits)
            self._steps_followed += 1 if is_forward else -1


def add_flips(builder: Builder, flips: Iterable[Multiplexor], qubits: Register) -> None:
    """The flips of a step whose qubit i is `qubits[i]`."""
    for flip in flips:
        table = [int(value) if used else None for value, used in zip(flip.values, flip.used)]
        with entry_of(builder, [qubits[i] for i in flip.controls], table, 1) as is_flipped:
            builder.copy(is_flipped, [qubits[flip.target]])


def check_table_size(loader: PathLoader) -> None:
    """The oracle has some twenty CX gates for each entry, and they are all run and counted."""
    steps = loader.steps if isinstance(loader, LatticeLoader) else ()
    if (entries := sum(len(step.states) * len(step.table.shocks) for step in steps)) > MAX_ENTRIES:
        raise checks.InputError(
            f"The oracle would look up this lattice's returns in tables of {entries:,} entries in "
            f"all; the limit is {MAX_ENTRIES:,}. Make it with a smaller m, d_max or substeps."
        )
