"""The points on which a value function is kept, and interpolation between them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mpsfin.base.arrays import Floats, Ints

SHIFT_POINTS = 5  # shifts that all go one way would add up the errors of three points
_REACH = 25  # spreads; a variance that comes in bursts leaves tails this long
_TAIL = 3  # spreads, beyond which the points thin out faster
_FURTHEST, _WIDEST_LOG_STEP = 14.0, 5.0  # the second is in units of the grid's `step`
_MEASURING_POINTS = np.linspace(-1, 1, 161)


@dataclass(frozen=True)
class Focus:
    """A place where the points lie closest. Within `width` of it their distance is nearly even."""

    at: float
    width: float


def graded_grid(
    low: float,
    high: float,
    foci: Sequence[Focus],
    step: float,
    tail: float = np.inf,
    edges: Iterable[float] = (),
    widest: float = np.inf,
) -> Floats:
    """Points from `low` to `high` whose distance at x is about

        step × min over the foci of √(width² + d²) (1 + d / tail),   with d = |x − at|,

    but at most step × widest. Each of the `edges` lies halfway between two points, so that a
    payoff that jumps there is right to second order.
    """
    x, count = _point_count(low, high, foci, tail, widest)
    count /= step
    stops: list[Any] = [0.0]
    for stop in np.interp(sorted(edges), x, count):
        if stop - stops[-1] > 1.5 and count[-1] - stop > 1.5:  # an edge needs cells of its own
            stops.append(stop)
    pieces = []
    for start, stop in pairwise([*stops, count[-1]]):
        cells = max(round(stop - start), 2)
        pieces.append(
            np.interp(start + (np.arange(cells) + 0.5) / cells * (stop - start), count, x)
        )
    for edge, (below, above) in zip(np.interp(stops[1:], count, x), pairwise(pieces)):
        half = min(edge - below[-1], above[0] - edge)
        below[-1], above[0] = edge - half, edge + half
    return np.concatenate(pieces)


def grid_of_size(low: float, high: float, foci: Sequence[Focus], size: int) -> Floats:
    """So many points, graded in the same way, with one at each end."""
    x, count = _point_count(low, high, foci, np.inf, np.inf)
    return np.interp(np.linspace(0, count[-1], size), count, x)


def price_grid(
    centres: Floats, spread: float, foci: Sequence[Focus], edges: Iterable[float], step: float
) -> Floats:
    """Prices graded in their logarithm, and 0, where absorbed paths stay.

    The paths stay within some `spread`s of the `centres`. All arguments are logarithms.
    """
    reach = min(_REACH * spread, _FURTHEST + min(spread, 8) ** 2)
    low, high = centres.min() - reach, centres.max() + reach
    count = 1 + int(np.ptp(centres) / spread)
    along = [Focus(at, spread) for at in np.linspace(centres.min(), centres.max(), count + 1)]
    foci = [*along, *(focus for focus in foci if low < focus.at < high)]
    logs = graded_grid(low, high, foci, step, _TAIL * spread, edges, _WIDEST_LOG_STEP)
    return np.append(0, np.exp(logs))


def _point_count(
    low: float, high: float, foci: Sequence[Focus], tail: float, widest: float
) -> tuple[Floats, Floats]:
    """Places x, and the integral of 1 / distance from `low` to each, for a step of 1."""
    at, width = np.array([[focus.at, focus.width] for focus in foci]).T[..., None]
    furthest = np.maximum(high - at, at - low)
    around = at + width * np.sinh(np.arcsinh(furthest / width) * _MEASURING_POINTS)
    x = np.unique(np.clip(np.append(around, [low, high]), low, high))
    away = np.abs((x[1:] + x[:-1]) / 2 - at)
    distance = np.minimum((np.hypot(width, away) * (1 + away / tail)).min(axis=0), widest)
    return x, np.append(0, np.cumsum(np.diff(x) / distance))


def cell_widths(grid: Floats) -> Floats:
    """Of the widest cells that are centred on their points and do not overlap. 0 has no width."""
    gaps = np.diff(grid)
    if not len(gaps):
        return np.zeros(1)
    return np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1])) * (grid != 0)


def stencil(grid: Floats, targets: Floats, points: int = 3) -> tuple[Ints, Floats]:
    """Indices and weights, with a last leg of `points`, such that f(target) ≈ Σ weight × f[index].

    These are Lagrange's weights on the nearest points. Three of them keep a target's mean and add
    no variance, so the error does not grow with the number of steps. Beyond the ends of the grid
    f continues as a straight line, as payoffs do.
    """
    points = min(points, len(grid))
    first: Any
    if points % 2:
        first = np.searchsorted((grid[1:] + grid[:-1]) / 2, targets) - points // 2
    else:
        first = np.searchsorted(grid, targets) - points // 2
    first = np.clip(first, 0, len(grid) - points).astype(np.int32)
    inside = np.clip(targets, grid[0], grid[-1])
    nodes = [grid[k : len(grid) - points + 1 + k] for k in range(points)]
    away = [inside - node.take(first) for node in nodes]
    weights = np.empty((*np.shape(targets), points))
    for k in range(points):
        others = [i for i in range(points) if i != k]
        weight = (1 / np.prod([nodes[k] - nodes[i] for i in others], axis=0)).take(
            first, mode="clip"
        )
        for i in others:
            weight *= away[i]
        weights[..., k] = weight
    if points > 1:
        above = np.maximum(targets - inside, 0) / (grid[-1] - grid[-2])
        below = np.maximum(inside - targets, 0) / (grid[1] - grid[0])
        weights[..., -1] += above
        weights[..., -2] -= above
        weights[..., 0] += below
        weights[..., 1] -= below
    return first[..., None] + np.arange(points, dtype=np.int32), weights


def sparse_rows(indices: Ints, weights: Floats, rows: int, columns: int) -> csr_array:
    """The matrix whose rows take equal, consecutive shares of the entries."""
    starts = np.arange(rows + 1, dtype=np.int32) * (indices.size // rows)
    return csr_array((weights.ravel(), indices.ravel(), starts), (rows, columns))


def interpolation(grid: Floats, targets: Floats, points: int = 3) -> csr_array:
    """The matrix that takes a function on the grid to its values at the flattened targets."""
    return sparse_rows(*stencil(grid, targets, points), targets.size, len(grid))
