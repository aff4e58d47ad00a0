"""The gross return S_end / S_start over periods of dates, in reversible arithmetic.

Nothing is divided. The logarithm is a sum of table entries: the log returns of the period's dates
or, under a level encoding, log S_end and −log S_start.
"""

from collections.abc import Mapping

import numpy as np

from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.gates.exponential import Exponential, LogAxis
from mpsfin.quantum.oracles.gates.fixed_point import Number
from mpsfin.quantum.oracles.gates.reversible import Builder
from mpsfin.quantum.oracles.prices.ranges import CLIPPING_LOSS, price_ranges
from mpsfin.quantum.oracles.prices.tables import ABSORBED, Moves, Tables
from mpsfin.quantum.oracles.prices.tracks import COARSEST_STEP, has_price_bins, log_returns

Entries = list[tuple[Moves, int]]  # each with its date


class PeriodReturns:
    """`entries[j]` add up to the log return that ends on date j, in whole numbers of `step`. The
    return comes out in whole numbers of `unit`, and is clipped to the `window`."""

    def __init__(
        self,
        builder: Builder,
        entries: Mapping[int, Entries],
        step: float,
        unit: float,
        window: tuple[float, float],
    ) -> None:
        self._entries = entries
        self._in_the_sum: Entries = []
        lowest = min(sum(int(moves.lowest[j - 1]) for moves, j in own) for own in entries.values())
        highest = max(
            sum(int(moves.highest[j - 1]) for moves, j in own) for own in entries.values()
        )
        axis = LogAxis(1, step, -lowest, max(highest - lowest, 1).bit_length())
        exponential = Exponential(builder, axis, unit, 1 % unit, window)
        self._gross = Number.from_logarithm(builder.fresh(axis.width), exponential)
        builder.write(self._gross.register, axis.origin)

    def ending_on(self, date: int) -> Number:
        """The entries of the last period are taken out again, so no qubit is left behind."""
        before, after = set(self._in_the_sum), set(self._entries[date])
        for moves, day in [*self._in_the_sum, *self._entries[date]]:
            if sign := ((moves, day) in after) - ((moves, day) in before):
                moves.add(day, self._gross.register, sign)
        self._in_the_sum = self._entries[date]
        return self._gross


def period_returns_for(
    builder: Builder,
    loader: PathLoader,
    starts: Mapping[int, int],
    unit: float,
    window: tuple[float, float],
) -> PeriodReturns:
    """`starts[j]` is the date from which the return on date j is measured, where 0 is today. Gross
    returns outside the `window` need not be told apart."""
    model, s0, step = loader.loaded, loader.loaded.market.s0, min(unit, COARSEST_STEP)
    entries: dict[int, Entries] = {}
    if not has_price_bins(loader):
        moves = log_returns(builder, loader, step)
        for end, start in starts.items():
            entries[end] = [(moves, date) for date in range(start + 1, end + 1)]
    else:

        def logarithms(zero: float, sign: int) -> Tables:
            logs = np.log(np.maximum(loader.loaded.codebook.points / s0, zero))
            return Tables(builder, loader, sign * np.rint(logs / step).astype(int))

        # A path that stays at zero has a gross return of zero, so the numerator's zero is lower.
        above, below = logarithms((ABSORBED * step) ** 2, 1), logarithms(ABSORBED * step, -1)
        for end, start in starts.items():
            entries[end] = [(above, end), (below, start)] if start else [(above, end)]
    top = price_ranges(model).window(CLIPPING_LOSS * unit * s0)[1]
    low, high = np.clip(window, ABSORBED * step, max(top / s0, 2) ** 2)
    return PeriodReturns(builder, entries, step, unit, (low, high))
