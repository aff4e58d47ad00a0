"""Turn a sum of log returns into a price, in reversible arithmetic."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from mpsfin.quantum.oracles.gates.reversible import Builder, Register, runs_of


@dataclass(frozen=True)
class LogAxis:
    """A register of `width` bits that holds origin + log(price / start) / step."""

    start: float
    step: float
    origin: int
    width: int

    def position(self, price: float) -> float:
        return self.origin + math.log(price / self.start) / self.step

    def price_at(self, position: float) -> float:
        return self.start * math.exp((position - self.origin) * self.step)


class Exponential:
    """It gives whole numbers of `unit` above `floor`, up to `highest`, and is piecewise linear over
    the `window` of prices that matter and flat outside it. From the top, the bits of the sum are

        │ coarse: the address of a base and slopes │ fine: each adds its slope │ ignored │

    An average of `terms` prices can ignore more bits, because their errors cancel.
    """

    def __init__(
        self,
        builder: Builder,
        axis: LogAxis,
        unit: float,
        floor: float,
        window: tuple[float, float],
        terms: int = 1,
    ) -> None:
        self._builder, self.axis, self.unit, self.floor = builder, axis, unit, floor
        self._split_bits(*window, terms)
        self._tabulate(*window)

    def add(
        self, logarithm: Register, total: Register, sign: int = 1, is_empty: bool = False
    ) -> None:
        """As `Builder.add`."""
        build = partial(self._build, logarithm, total, sign, is_empty)
        self._builder.repeat((self, sign, is_empty), [*logarithm, *total], build)

    def _build(self, logarithm: Register, total: Register, sign: int, is_empty: bool) -> None:
        builder, split = self._builder, self._ignored + self._fine
        look_up = partial(builder.look_up, logarithm[split:], self._entries)
        with builder.holding(self._field_edges[-1], look_up) as entry:
            base, *slopes = (entry[start:stop] for start, stop in pairwise(self._field_edges))
            builder.add(base, total, sign, is_empty)
            for bit, slope in zip(logarithm[self._ignored : split], slopes, strict=True):
                if slope:
                    with builder.holding(len(slope), partial(builder.copy_if, bit, slope)) as term:
                        builder.add(term, total, sign)

    def _split_bits(self, low: float, high: float, terms: int) -> None:
        """As many fine bits as take the fewest ANDs: each halves the table, and adds an adder."""
        self._ignored = min(math.floor(math.log2(terms) * 2 / 3), self.axis.width - 1)
        cell = 2**self._ignored
        # A chord over a stretch Δ of the logarithm is off by S Δ² / 8; this keeps it near a cell.
        stretch = math.sqrt(8 * cell * self.unit / high) / (cell * self.axis.step)
        most = int(np.clip(math.floor(math.log2(stretch)), 0, self.axis.width - self._ignored - 1))
        cells = (self.axis.position(high) - self.axis.position(low)) / cell
        adder = math.log2(terms * cell * (cells + 1)) + self._ignored + 2
        self._fine = min(range(most + 1), key=lambda f: 2 * cells / 2**f + f * (adder + f / 2))

    def _tabulate(self, low: float, high: float) -> None:
        """One entry holds a segment's base, and what each of the fine bits adds to it."""
        segment = 2 ** (self._ignored + self._fine)
        last = 2**self.axis.width // segment - 1
        first, stop = (
            int(np.clip(self.axis.position(end) // segment, 0, last)) for end in (low, high)
        )
        starts = np.array([self.axis.price_at(k * segment) for k in range(first, stop + 1)])
        rises = starts * math.expm1(segment * self.axis.step)
        parts = 2.0 ** np.arange(-self._fine, 0)
        slopes = np.rint(np.outer(parts, rises) / self.unit).astype(int)
        climbs = slopes.sum(axis=0)
        # Grouping a smooth law into cells raises its mean price; this is Sheppard's correction.
        grouping = math.exp(-(4**self._ignored - 1) * self.axis.step**2 / 12)
        means = (grouping * rises / (segment * math.expm1(self.axis.step)) - self.floor) / self.unit
        # A base makes its segment right on average, and hands its rounding error to the next.
        bases = np.diff(np.rint(np.cumsum(means - climbs / 2)), prepend=0).astype(int)
        self.floor += self.unit * int(bases.min())
        bases -= bases.min()
        self.highest = max(int((bases + climbs).max()), 1)
        before, after = [0] * (first > 0), [self.highest] * (stop < last)
        widths = [int(most).bit_length() for most in (max(*bases, *after, 1), *slopes.max(axis=1))]
        self._field_edges = [0, *accumulate(widths)]
        entries = [
            sum(field << start for field, start in zip(fields, self._field_edges))
            for fields in np.vstack([bases, slopes]).T.tolist()
        ]
        self._entries = runs_of([*before, *entries, *after], first - len(before))
