"""The gross return S_end / S_start over periods of dates, in reversible arithmetic.

Nothing is divided: the period's log return is summed, and then read through an exponential.
"""

from collections.abc import Mapping

import numpy as np

from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.gates.exponential import Exponential, LogAxis
from mpsfin.quantum.oracles.gates.fixed_point import Number
from mpsfin.quantum.oracles.gates.reversible import Builder
from mpsfin.quantum.oracles.prices.log_price import LogPrice, asset_moves
from mpsfin.quantum.oracles.prices.ranges import CLIPPING_LOSS, price_ranges
from mpsfin.quantum.oracles.prices.tables import ABSORBED
from mpsfin.quantum.oracles.prices.tracks import COARSEST_STEP


class PeriodReturns:
    """`starts[j]` is the date from which the return on date j is measured, where 0 is today. The
    gross return comes out in whole numbers of `unit`, and is clipped to the `window`."""

    def __init__(
        self,
        builder: Builder,
        loader: PathLoader,
        starts: Mapping[int, int],
        unit: float,
        window: tuple[float, float],
    ) -> None:
        market, step = loader.loaded.market, min(unit, COARSEST_STEP)
        moves = (LogPrice if market.composition else asset_moves)(builder, loader, step)
        self._moves, self._starts, self._start, self._end = moves, starts, 0, 0
        lowest = min(int(moves.lowest[start:end].sum()) for end, start in starts.items())
        highest = max(int(moves.highest[start:end].sum()) for end, start in starts.items())
        axis = LogAxis(1, step, -lowest, max(highest - lowest, 1).bit_length())
        top = price_ranges(loader.loaded).window(CLIPPING_LOSS * unit * market.s0)[1]
        low, high = np.clip(window, ABSORBED * step, max(top / market.s0, 2) ** 2)
        exponential = Exponential(builder, axis, unit, 1 % unit, (low, high))
        self._gross = Number.from_logarithm(builder.fresh(axis.width), exponential)
        builder.write(self._gross.register, axis.origin)

    def ending_on(self, date: int) -> Number:
        """The last period is taken out of the sum again, so no qubit is left behind."""
        total = [self._gross.register]
        if self._starts[date] != self._start:
            if self._start < self._end:
                self._moves.add(self._start, self._end, total, -1)
            self._start = self._end = self._starts[date]
        self._moves.add(self._end, date, total)
        self._end = date
        return self._gross
