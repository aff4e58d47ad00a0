"""Prices into integer codes, and back. Inside this package codes are (sites, paths) arrays.

A site is a date. A basket has one for each date and asset, and the asset changes fastest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpsfin.base.arrays import Floats, Ints, frozen
from mpsfin.market.paths import Paths
from mpsfin.mps.quantisers import even_grid, lloyd_max, midpoints, spread_apart

ENCODINGS = ("returns", "levels", "paper")
_COLLAPSE = 0.5  # a price that has fallen to this share has begun to collapse
_LEAST_RETURN = 1e-12


@dataclass(frozen=True, eq=False)
class Encoding:
    """For each date, 2**m rising `points` and the `edges` between their cells.

    Under "levels" and "paper" a point is a price. Under "returns" it is the date's gross return,
    price over previous price. Where paths are absorbed, point 0 is a return of exactly 0, and a
    path that is already at zero has code 0.
    """

    name: str
    s0: float
    points: Floats
    edges: Floats

    def __post_init__(self) -> None:
        frozen(self.points)
        frozen(self.edges)

    @property
    def compounds(self) -> bool:
        return self.name == "returns"

    @property
    def is_calibrated(self) -> bool:
        """The paper's grid stays exactly as published."""
        return self.name != "paper"

    @property
    def assets(self) -> list["Encoding"]:
        """Each asset's own encoding, with one site for each date."""
        return [self]

    def encode(self, values: Floats) -> Ints:
        codes = np.empty(values.shape[::-1], np.uint8)
        for date, edges in enumerate(self.edges):
            quantity = gross_returns(values, date, self.s0) if self.compounds else values[:, date]
            codes[date] = np.searchsorted(edges, quantity, side="right")
        return codes

    def decode(self, codes: Ints) -> Floats:
        values = np.empty(codes.shape[::-1], order="F")
        for date, points in enumerate(self.points):
            values[:, date] = points.take(codes[date])
            if self.compounds:
                values[:, date] *= values[:, date - 1] if date else self.s0
        return values

    def moved_to(self, points: Floats) -> "Encoding":
        """New points in the same cells; an edge gives way only where a point would cross it."""
        low, gaps = points[:, :-1], np.diff(points)
        edges = np.clip(self.edges, low + 0.01 * gaps, low + 0.99 * gaps)
        return replace(
            self, points=points, edges=np.where(low == 0, np.minimum(self.edges, edges), edges)
        )


@dataclass(frozen=True, eq=False)
class BasketEncoding(Encoding):
    """Its prices have the shape (paths, dates, assets)."""

    spots: tuple[float, ...]

    @classmethod
    def of(cls, assets: Sequence[Encoding], s0: float) -> "BasketEncoding":
        points = by_site([asset.points for asset in assets])
        edges = by_site([asset.edges for asset in assets])
        return cls(assets[0].name, s0, points, edges, tuple(asset.s0 for asset in assets))

    @property
    def assets(self) -> list[Encoding]:
        count = len(self.spots)
        return [
            Encoding(self.name, spot, self.points[i::count], self.edges[i::count])
            for i, spot in enumerate(self.spots)
        ]

    def encode(self, values: Floats) -> Ints:
        return by_site([asset.encode(values[..., i]) for i, asset in enumerate(self.assets)])

    def decode(self, codes: Ints) -> Floats:
        count = len(self.spots)
        return np.array([own.decode(codes[i::count]).T for i, own in enumerate(self.assets)]).T


def by_site(by_asset: Sequence[Floats]) -> Floats:
    """Interleave the assets' arrays, whose first axis is the date."""
    return np.stack(by_asset, axis=1).reshape(-1, *by_asset[0].shape[1:])


def encoding_of(paths: Paths, name: str, m: int) -> Encoding:
    assets = map(paths.asset, range(paths.market.assets))
    encodings = [make_encoding(name, asset.values, asset.s0, m) for asset in assets]
    return BasketEncoding.of(encodings, paths.s0) if paths.composition else encodings[0]


def gross_returns(values: Floats, date: int, s0: float) -> Floats:
    if date == 0:
        return values[:, 0] / s0
    before = values[:, date - 1]
    return np.divide(values[:, date], before, out=np.zeros(len(values)), where=before > 0)


def make_encoding(name: str, values: Floats, s0: float, m: int) -> Encoding:
    size, dates = 2**m, values.shape[1]
    if name == "paper":
        # As published: one grid from the lowest price to the highest, and rounding down.
        points = np.tile(
            spread_apart(np.linspace(values.min(), values.max(), size), s0), (dates, 1)
        )
        return Encoding(name, s0, points, points[:, 1:])
    if name == "levels":
        # One grid for all dates: with a grid for each, a flat path would seem to move.
        pooled = values[:: max(1, values.size // 2**20)].ravel()
        points = np.tile(even_grid(np.append(pooled, values.min()), size, s0), (dates, 1))
        return Encoding(name, s0, points, midpoints(points))
    points = np.array([_return_points(values, date, s0, size) for date in range(dates)])
    return returns_encoding(points, s0)


def returns_encoding(points: Floats, s0: float) -> Encoding:
    edges = from_bin_scale(midpoints(to_bin_scale(points)))
    tiny = np.finfo(float).tiny
    return Encoding(
        "returns", s0, points, np.where(points[:, :-1] > 0, np.maximum(edges, tiny), tiny)
    )


def _return_points(values: Floats, date: int, s0: float, size: int) -> Floats:
    """A return moves the price in proportion to the price before it, so the returns of paths that
    have collapsed count for less."""
    returns = gross_returns(values, date, s0)
    alive = returns > 0
    if not alive.any():
        return np.concatenate([[0], np.exp(lloyd_max(np.zeros(1), size - 1))])
    absorbs = not alive.all()
    before = values[alive, date - 1] if date else np.full(alive.sum(), s0)
    weights = np.minimum(before / (_COLLAPSE * min(before.mean(), s0)), 1)
    points = from_bin_scale(lloyd_max(to_bin_scale(returns[alive]), size - absorbs, weights))
    return np.concatenate([np.zeros(int(absorbs)), np.maximum(points, _LEAST_RETURN)])


def to_bin_scale(returns: Floats) -> Floats:
    """The logarithm, continued as a straight line below a collapse: to a price, keeping a
    thousandth of its value and keeping a millionth are the same."""
    logs = np.log(np.maximum(returns, _COLLAPSE))
    return logs + np.minimum(returns / _COLLAPSE - 1, 0)


def from_bin_scale(scaled: Floats) -> Floats:
    knee = np.log(_COLLAPSE)
    return np.where(scaled >= knee, np.exp(scaled), _COLLAPSE * (1 + scaled - knee))
