"""Follow a path's price through the dates in fixed point.

A *track* is a register that rises with the price: the price itself under a level encoding, and the
running sum of log returns under the returns encoding. Comparisons and extremes need only the track.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import TypeGuard

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.gates.exponential import Exponential, LogAxis
from mpsfin.quantum.oracles.gates.fixed_point import Number
from mpsfin.quantum.oracles.gates.reversible import Builder, Register
from mpsfin.quantum.oracles.prices.lattice_returns import LatticeReturns
from mpsfin.quantum.oracles.prices.ranges import CLIPPING_LOSS, price_ranges
from mpsfin.quantum.oracles.prices.tables import ABSORBED, Moves, Tables, return_tables

COARSEST_STEP = 0.25  # of a logarithm


@dataclass(frozen=True)
class PriceGrid:
    """Prices come out as whole numbers of `unit` from the `anchor`, which is thus met exactly: a
    rounded strike would bias every path alike. A `barrier` is kept exact in the same spirit.
    `averaged` is the number of prices whose rounding errors may cancel."""

    unit: float
    anchor: float
    barrier: float | None = None
    averaged: int = 1

    def log_step(self, s0: float) -> float:
        step = min(self.unit / s0, COARSEST_STEP)
        gap = abs(math.log(self.barrier / s0)) if self.barrier else 0.0
        # Halfway between two values of the track, a barrier is not moved by rounding.
        return gap / (gap // step + 0.5) if gap > step else step


class Track(ABC):
    spot: int  # the register's content for today's price
    largest_move: int  # of the register, from one date to the next

    @abstractmethod
    def price_on(self, date: int) -> AbstractContextManager[Number]:
        """Dates must be asked for in rising order. Some may be left out."""


class LevelTrack(Track):
    def __init__(self, builder: Builder, loader: Loader, grid: PriceGrid) -> None:
        points, s0, unit = loader.loaded.codebook.points, loader.loaded.market.s0, grid.unit
        floor = grid.anchor % unit
        floor += unit * round((min(points.min(), s0) - floor) / unit)
        self.tables = Tables(builder, loader, np.rint((points - floor) / unit).astype(int).clip(0))
        self.spot = max(round((s0 - floor) / unit), 0)
        self.largest_move = max(int(self.tables.highest.max()), self.spot, 1)
        self.range = Number([], floor, unit, self.largest_move)

    @contextmanager
    def price_on(self, date: int) -> Iterator[Number]:
        with self.tables.entry(date, self.range.highest.bit_length()) as register:
            yield replace(self.range, register=register)


class ReturnTrack(Track):
    """The sum of the log returns, which are `moves` in whole numbers of `step`. It is wide enough
    for every path. Prices outside the `window` are too rare to matter, and are clipped."""

    def __init__(
        self,
        builder: Builder,
        moves: Moves,
        s0: float,
        step: float,
        grid: PriceGrid,
        window: tuple[float, float],
    ) -> None:
        self._moves, self._date = moves, 0
        self.spot = -int(np.cumsum([0, *moves.lowest]).min())
        self.largest_move = int(max(-moves.lowest.min(), moves.highest.max()))
        width = max(int(np.cumsum([0, *moves.highest]).max()) + self.spot, 1).bit_length()
        low, high = (max(end, ABSORBED * step * s0) for end in window)
        axis, floor = LogAxis(s0, step, self.spot, width), grid.anchor % grid.unit
        exponential = Exponential(builder, axis, grid.unit, floor, (low, high), grid.averaged)
        self._price = Number.from_logarithm(builder.fresh(width), exponential)
        builder.write(self._price.register, self.spot)

    def price_on(self, date: int) -> AbstractContextManager[Number]:
        for passed in range(self._date + 1, date + 1):
            self._moves.add(passed, self._price.register)
        self._date = date
        return nullcontext(self._price)


def track_for(builder: Builder, loader: PathLoader, grid: PriceGrid) -> tuple[Track, Floats | None]:
    """The track and, if the loader has bins, their points as the tables have rounded them."""
    model, s0 = loader.loaded, loader.loaded.market.s0
    if has_price_bins(loader):
        track = LevelTrack(builder, loader, grid)
        return track, np.maximum(track.range.floor + grid.unit * track.tables.entries, 0)
    step, window = grid.log_step(s0), price_ranges(model).window(CLIPPING_LOSS * grid.unit)
    moves = log_returns(builder, loader, step)
    points = np.exp(moves.entries * step) if isinstance(moves, Tables) else None
    return ReturnTrack(builder, moves, s0, step, grid, window), points


def has_price_bins(loader: PathLoader) -> TypeGuard[Loader]:
    """Whether its words stand for prices, under a level encoding, and not for returns."""
    return isinstance(loader, Loader) and not loader.loaded.codebook.compounds


def log_returns(builder: Builder, loader: PathLoader, step: float) -> Moves:
    """Each date's log return in whole steps, for any other loader."""
    if isinstance(loader, LatticeLoader):
        return LatticeReturns(builder, loader, step)
    assert isinstance(loader, Loader)
    return return_tables(builder, loader, step)


class RunningExtreme:
    """The highest price so far, kept as a value of the track. The lowest is the highest of the
    track's complement.

    A new record erases the old one, so each update keeps the margin by which it broke the record.
    That is at most the track's move since the last update, and so takes fewer qubits than a price.
    """

    def __init__(self, builder: Builder, track: Track, is_highest: bool, with_spot: bool) -> None:
        self._builder, self._track, self._mask = builder, track, 0 if is_highest else -1
        self._last_date = 0 if with_spot else None
        self.number: Number | None = None

    def update(self, price: Number, date: int) -> None:
        builder, now = self._builder, price.register
        if self.number is None:
            self.number = replace(price, register=builder.fresh(len(now)))
            if self._last_date is None:
                builder.copy(now, self.number.register)
            else:
                builder.write(self.number.register, self._track.spot)
        if self._last_date is not None:
            reach = self._track.largest_move * (date - self._last_date)
            self._keep_the_further(now, self.number.register, min(reach.bit_length(), len(now)))
        self._last_date = date

    def _keep_the_further(self, now: Register, best: Register, margin_width: int) -> None:
        """best ← now + max(best − now, 0)."""
        builder = self._builder
        *margin, is_broken = builder.fresh(margin_width + 1)
        builder.write([*now, *best], self._mask)
        builder.add(now, [*best, is_broken], -1)
        # A negative gap is set to zero: its low bits move out, and its high bits are all 1.
        builder.copy_if(is_broken, best[:margin_width], margin)
        builder.copy(margin, best[:margin_width])
        builder.write(best[margin_width:], -1, is_broken)
        builder.add(now, best)
        builder.write([*now, *best], self._mask)
