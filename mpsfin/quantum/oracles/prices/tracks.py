"""Follow a path's price through the dates in fixed point.

A *track* is a register that rises with the price: the price itself for an average of assets or
under one asset's level encoding, and otherwise its logarithm. Comparisons and extremes need only
the track.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.mps.expectations import scenarios_of
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.gates.exponential import Exponential
from mpsfin.quantum.oracles.gates.fixed_point import Number
from mpsfin.quantum.oracles.gates.reversible import Builder, Register
from mpsfin.quantum.oracles.prices.log_price import LogPrice
from mpsfin.quantum.oracles.prices.ranges import CLIPPING_LOSS, price_ranges
from mpsfin.quantum.oracles.prices.tables import ABSORBED, Tables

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
        with self.tables.entry(date - 1, self.range.highest.bit_length()) as register:
            yield replace(self.range, register=register)


class LogTrack(Track):
    """Prices that are too rare to matter are clipped when they are read as amounts."""

    def __init__(self, builder: Builder, loader: PathLoader, grid: PriceGrid) -> None:
        s0, step = loader.loaded.market.s0, grid.log_step(loader.loaded.market.s0)
        log_price = self.log_price = LogPrice(builder, loader, step)
        self.spot = log_price.axis.origin
        self.largest_move = int(max(-log_price.lowest.min(), log_price.highest.max()))
        window = price_ranges(loader.loaded).window(CLIPPING_LOSS * grid.unit)
        low, high = (max(end, ABSORBED * step * s0) for end in window)
        self._exponential = Exponential(
            builder, log_price.axis, grid.unit, grid.anchor % grid.unit, (low, high), grid.averaged
        )

    @contextmanager
    def price_on(self, date: int) -> Iterator[Number]:
        with self.log_price.on(date) as register:
            yield Number.from_logarithm(register, self._exponential)


class AverageTrack(Track):
    """The sum of the assets' weighted prices. Each has an exponential of its own, which reaches as
    far as that asset does on the model's scenarios."""

    def __init__(self, builder: Builder, loader: PathLoader, grid: PriceGrid) -> None:
        market, assets = loader.loaded.market, scenarios_of(loader, 0).assets
        assert market.composition and assets is not None
        self._builder, step = builder, min(grid.unit / market.s0, COARSEST_STEP)
        self._log_price, self._exponentials = LogPrice(builder, loader, step), []
        floor, terms = grid.anchor % grid.unit, grid.averaged * market.assets
        for index, share in enumerate(market.composition.shares):
            prices, spot = assets[..., index], market.asset(index).s0
            ends = share * np.array([prices.min(initial=spot), prices.max(initial=spot)])
            low, high = np.maximum(ends, ABSORBED * step * market.s0)
            own_floor = 0 if index else floor
            self._exponentials.append(
                Exponential(builder, self._log_price.axis, grid.unit, own_floor, (low, high), terms)
            )
        floor = sum(exponential.floor for exponential in self._exponentials)
        highest = sum(exponential.highest for exponential in self._exponentials)
        self.spot = min(max(round((market.s0 - floor) / grid.unit), 0), highest)
        self.largest_move, self._range = highest, Number([], floor, grid.unit, highest)

    @contextmanager
    def price_on(self, date: int) -> Iterator[Number]:
        logarithms = self._log_price.assets_on(date)

        def add_up(total: Register) -> None:
            for exponential, logarithm in zip(self._exponentials, logarithms, strict=True):
                exponential.add(logarithm, total)

        with self._builder.holding(self._range.highest.bit_length(), add_up) as register:
            yield replace(self._range, register=register)


def track_for(builder: Builder, loader: PathLoader, grid: PriceGrid) -> tuple[Track, Floats | None]:
    """The track and, if the loader has one asset's bins, their points as the tables round them."""
    basket = loader.loaded.market.composition
    if basket and basket.kind == "average":
        return AverageTrack(builder, loader, grid), None
    if basket or not isinstance(loader, Loader):
        return LogTrack(builder, loader, grid), None
    if not loader.loaded.codebook.compounds:
        levels = LevelTrack(builder, loader, grid)
        return levels, np.maximum(levels.range.floor + grid.unit * levels.tables.entries, 0)
    track = LogTrack(builder, loader, grid)
    assert isinstance(track.log_price.moves, Tables)
    return track, np.exp(track.log_price.moves.entries * track.log_price.axis.step)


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
