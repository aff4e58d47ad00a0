"""Each date's log return on a lattice, in reversible arithmetic.

A step's return depends on the level, which the loader has not kept. So the oracle follows it in a
register of its own, with the loader's flips, and looks the return up from (level, label, shock).
A basket's assets share that register, and a return is linear in the shocks, so each shock has a
look-up of its own.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, partial
from itertools import accumulate, chain, pairwise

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

Growths = tuple[float, ...]  # the logarithm of each asset's forward grows by so much in one step


class LatticeReturns:
    """The `Moves` of a lattice, for one total per asset, in whole numbers of `unit`.

    The same tables are read on every step, so their rounding errors would add up to a drift. Their
    entries therefore have log₂(steps × shocks) more bits, which are summed in a register below each
    total. All their errors together are then at most half a unit, and a total is rounded only once.
    """

    def __init__(self, builder: Builder, loader: LatticeLoader, unit: float) -> None:
        self._builder, self._steps, self._symbols = builder, loader.steps, loader.registers[1:]
        self._firsts, market = [0, *accumulate(map(len, loader.periods))], loader.loaded.market
        self._level, self._steps_followed = builder.fresh(loader.level_qubits), 0
        extra_bits = (len(self._steps) * market.assets - 1).bit_length()
        self._fractions = [builder.fresh(extra_bits) for _ in range(market.assets)]
        for fraction in self._fractions:
            builder.flip(*fraction[-1:])  # one half, so that the total is rounded to the nearest
        # Each symbol is copied here, so that equal steps can repeat the very same gates.
        self._symbol = builder.fresh(max(map(len, self._symbols)) * (len(self._steps) > 2))
        parts = 2**extra_bits

        @cache
        def entries(step: Step, growths: Growths) -> Ints:
            """With legs (shock, asset, row). The first shock's include the forwards' growth."""
            exact = step.log_returns.copy()
            exact[0] += np.array(growths)[:, None]
            return np.rint(exact / unit * parts).astype(int)

        @cache
        def extremes(step: Step, growths: Growths) -> tuple[int, int]:
            possible = entries(step, growths)[..., step.row_probabilities > 0]
            return possible.min(axis=2).sum(axis=0).min(), possible.max(axis=2).sum(axis=0).max()

        self._entries, self._growths = entries, []
        by_date = np.log([market.asset(i).growths for i in range(market.assets)]).T
        for period, growths in zip(loader.periods, by_date, strict=True):
            self._growths += [tuple(np.round(growths / len(period), 14))] * len(period)
        by_step = [extremes(*key) for key in zip(self._steps, self._growths, strict=True)]
        lowest, highest = np.add.reduceat(by_step, self._firsts[:-1]).T
        self.lowest, self.highest = lowest // parts, -(-highest // parts)

    def add(self, start: int, end: int, totals: Sequence[Register], sign: int = 1) -> None:
        wide = [[*below, *total] for below, total in zip(self._fractions, totals, strict=True)]
        indices = range(self._firsts[start], self._firsts[end])
        # The level is walked from whichever end of the stretch it is at.
        for index in reversed(indices) if self._steps_followed > indices.start else indices:
            self._follow_to(index)
            add_step = partial(self._add_step, self._steps[index], self._growths[index], wide, sign)
            self._repeat(index, (self._growths[index], sign), add_step, chain(*wide))

    def _repeat(
        self, index: int, key: Hashable, build: Callable[[Register], None], more: Iterable[int] = ()
    ) -> None:
        """Gates on this step's symbol and the level, which `build` is given, and on `more`."""
        builder, symbol = self._builder, self._symbols[index]
        copy = self._symbol[: len(symbol)]
        qubits = [*(copy or symbol), *self._level]
        builder.copy(symbol[: len(copy)], copy)
        builder.repeat((self, self._steps[index], key), [*qubits, *more], partial(build, qubits))
        builder.copy(symbol[: len(copy)], copy)

    def _add_step(
        self, step: Step, growths: Growths, totals: list[Register], sign: int, qubits: Register
    ) -> None:
        """One look-up for each shock. Its entry has a field for each asset that the shock moves."""
        builder, occurs = self._builder, step.row_probabilities > 0
        for shock, by_asset in zip(step.shock_registers, self._entries(step, growths), strict=True):
            largest = np.abs(by_asset[:, occurs]).max(axis=1).tolist()
            widths = [min(size and size.bit_length() + 1, len(totals[0])) for size in largest]
            starts = [0, *accumulate(widths)]
            table = [
                sum(x % 2**w << start for x, w, start in zip(fields, widths, starts)) if p else None
                for fields, p in zip(by_asset.T.tolist(), occurs)
            ]
            address = [*qubits[shock.start : shock.stop], *qubits[step.shock_qubits :]]
            with entry_of(builder, address, table, starts[-1]) as entry:
                for (start, stop), total in zip(pairwise(starts), totals, strict=True):
                    if start < stop:
                        builder.add_signed(entry[start:stop], total, sign)

    def _follow_to(self, index: int) -> None:
        """Bring the level to what it is before this step, forward or back."""
        while self._steps_followed != index:
            is_forward = self._steps_followed < index
            crossed = self._steps_followed if is_forward else self._steps_followed - 1
            flips = self._steps[crossed].flips
            in_order = flips if is_forward else flips[::-1]
            self._repeat(crossed, is_forward, partial(add_flips, self._builder, in_order))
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
    fields = math.comb(loader.loaded.market.assets + 1, 2)  # shock j moves the assets from j on
    entries = fields * sum(len(step.states) * len(step.table.shocks) for step in steps)
    if entries > MAX_ENTRIES:
        raise checks.InputError(
            f"The oracle would look up this lattice's returns in tables of {entries:,} entries in "
            f"all; the limit is {MAX_ENTRIES:,}. Make it with a smaller m, d_max or substeps."
        )
