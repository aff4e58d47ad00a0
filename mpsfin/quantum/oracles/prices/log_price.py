"""The logarithm of the price that contracts see, followed through the dates in fixed point.

Each asset has a register of its log price. A basket's is combined from those two at a time, in
place, and only on the dates that are read. With a ≤ b after a comparison and a swap,

    the worst is a,   the best is b,   and a sum is  log(eᵃ + eᵇ) = b + log(1 + e^(a − b)).

An average's weights are part of the registers' starting values. Only its returns need its
logarithm; `tracks` adds up its price more cheaply.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.gates.exponential import LogAxis, Softplus
from mpsfin.quantum.oracles.gates.reversible import Builder, Register
from mpsfin.quantum.oracles.prices.lattice_returns import LatticeReturns
from mpsfin.quantum.oracles.prices.tables import LogPrices, Moves, return_tables

_SOFTPLUS_ERROR = 8  # steps: more than its table and an asset's starting value can be off by


class LogPrice:
    """Its registers are wide enough for every path. It is itself the `Moves` of that one price."""

    def __init__(self, builder: Builder, loader: PathLoader, step: float) -> None:
        market, self._builder, self._date = loader.loaded.market, builder, 0
        self.moves = moves = asset_moves(builder, loader, step)
        self._kind = market.composition.kind if market.composition else None
        spots = np.array([market.asset(i).s0 for i in range(market.assets)])
        self._softplus, rounding = None, 0
        if market.composition and self._kind == "average":
            spots *= market.composition.shares
            rounding = _SOFTPLUS_ERROR * market.assets
        offsets = np.rint(np.log(spots / market.s0) / step).astype(int)
        # No kind of basket moves further than all its assets do, or lies below all its registers.
        self.lowest, self.highest = moves.lowest - 2 * rounding, moves.highest + 2 * rounding
        origin = -int(np.cumsum([min(offsets.min(), 0), *moves.lowest]).min())
        top = origin + int(np.cumsum([max(offsets.max(), 0) + rounding, *moves.highest]).max())
        self.axis = LogAxis(market.s0, step, origin, max(top, 1).bit_length())
        if self._kind == "average":
            self._softplus = Softplus(builder, self.axis.width, step)
        self._registers = [builder.fresh(self.axis.width) for _ in spots]
        for register, offset in zip(self._registers, offsets.tolist(), strict=True):
            builder.write(register, origin + offset)

    def assets_on(self, date: int) -> list[Register]:
        """Registers of the `axis`. For an earlier date than the last, the sums are taken back."""
        if date != self._date:
            start, end = sorted((self._date, date))
            self.moves.add(start, end, self._registers, 1 if date == end else -1)
            self._date = date
        return self._registers

    @contextmanager
    def on(self, date: int) -> Iterator[Register]:
        """The first asset's register, which holds the basket's logarithm meanwhile."""
        first, *others = self.assets_on(date)
        with self._builder.holding(2 * self.axis.width * len(others), self._combine):
            yield first

    def add(self, start: int, end: int, totals: Sequence[Register], sign: int = 1) -> None:
        (total,) = totals
        ends = [(start, -sign), (end, sign)]
        for date, own_sign in reversed(ends) if self._date == end else ends:
            with self.on(date) as logarithm:
                self._builder.add(logarithm, total, own_sign)

    def _combine(self, work: Register) -> None:
        builder, (result, *others), size = self._builder, self._registers, 2 * self.axis.width
        for index, other in enumerate(others):
            low, high = (result, other) if self._kind == "worst-of" else (other, result)
            builder.put_in_order(low, high, work[index * size :][:size])
            if self._softplus:
                builder.flip(*high)
                builder.add(high, low)  # a − b − 1, which is the complement of b − a
                builder.flip(*high)
                self._softplus.add(low, high)


def asset_moves(builder: Builder, loader: PathLoader, step: float) -> Moves:
    if isinstance(loader, LatticeLoader):
        return LatticeReturns(builder, loader, step)
    assert isinstance(loader, Loader)
    if loader.loaded.codebook.compounds:
        return return_tables(builder, loader, step)
    return LogPrices(builder, loader, step)
