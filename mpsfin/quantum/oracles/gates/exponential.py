"""Turn a sum of log returns into a price, or two such sums into the logarithm of a sum."""

import math
from dataclasses import dataclass

import numpy as np

from mpsfin.quantum.oracles.gates.piecewise_linear import PiecewiseLinear, rounded_segments
from mpsfin.quantum.oracles.gates.reversible import Builder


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


class Exponential(PiecewiseLinear):
    """It gives whole numbers of `unit` above `floor`. It is piecewise linear over the `window` of
    prices that matter, and flat outside it.

    An average of `terms` prices can ignore more low bits, because their errors cancel.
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
        self.axis, self.unit = axis, unit
        ignored, fine = self._split_bits(*window, terms)
        segment = 2 ** (ignored + fine)
        last = 2**axis.width // segment - 1
        first, stop = (int(np.clip(axis.position(end) // segment, 0, last)) for end in window)
        starts = np.array([axis.price_at(k * segment) for k in range(first, stop + 1)])
        rises = starts * math.expm1(segment * axis.step)
        # Grouping a smooth law into cells raises its mean price; this is Sheppard's correction.
        grouping = math.exp(-(4**ignored - 1) * axis.step**2 / 12)
        means = grouping * rises / (segment * math.expm1(axis.step))
        bases, slopes = rounded_segments((means - floor) / unit, rises / unit, fine)
        self.floor = floor + unit * int(bases.min())
        super().__init__(builder, axis.width, ignored, first, bases - bases.min(), slopes)

    def _split_bits(self, low: float, high: float, terms: int) -> tuple[int, int]:
        """The ignored bits, and as many fine ones as take the fewest ANDs: each halves the table,
        and adds an adder."""
        ignored = min(math.floor(math.log2(terms) * 2 / 3), self.axis.width - 1)
        cell = 2**ignored
        # A chord over a stretch Δ of the logarithm is off by S Δ² / 8; this keeps it near a cell.
        stretch = math.sqrt(8 * cell * self.unit / high) / (cell * self.axis.step)
        most = int(np.clip(math.floor(math.log2(stretch)), 0, self.axis.width - ignored - 1))
        cells = (self.axis.position(high) - self.axis.position(low)) / cell
        adder = math.log2(terms * cell * (cells + 1)) + ignored + 2
        return ignored, min(range(most + 1), key=lambda f: 2 * cells / 2**f + f * (adder + f / 2))


class Softplus(PiecewiseLinear):
    """log(1 + eˣ) for x ≤ 0, with both in whole numbers of `step`. The argument is a register of
    `width` bits that holds 2^width − 1 + x, which is the complement of −x."""

    def __init__(self, builder: Builder, width: int, step: float) -> None:
        # The second derivative is at most 1/4, so a chord over Δ = 4 √step is off by half a step.
        fine = min(math.floor(math.log2(4 / math.sqrt(step))), width - 1)
        segments = 2 ** (width - fine)
        reach = math.log(4 / step) / step  # further down the function is under a quarter of a step
        first = max(segments - math.ceil(reach / 2**fine), 0)
        starts = (np.arange(first, segments) - segments) * 2**fine + 1
        values = np.logaddexp(0, (starts[:, None] + np.arange(2**fine + 1)) * step) / step
        rises = values[:, -1] - values[:, 0]
        bases, slopes = rounded_segments(values[:, :-1].mean(axis=1), rises, fine)
        super().__init__(builder, width, 0, first, bases.clip(0), slopes)
