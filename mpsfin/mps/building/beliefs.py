"""Beliefs about the hidden variance: its distribution, given the returns so far.

The future depends on the past through the belief alone. So a bond vector of the MPS is a smooth
function of the belief, and is found by regression on a sample of typical ones.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline

from mpsfin.base.arrays import Floats, Ints
from mpsfin.mps.building.variance_chain import VarianceChain

_WALKERS, _BELIEFS = 1000, 1200
_FIRST_DATES, _LATER_DATES = 16, 48  # how many dates' beliefs are kept to choose from
_CELLS = 40
_FINE_KNOTS, _COARSE_KNOTS = 36, 20
_TAIL_PREFERENCE = 0.9  # 1 would spread the sample evenly over the levels
_EARLY_PREFERENCE = 12
_KEPT_TABLES = 4  # their branches take about 30 MB each


@dataclass(frozen=True)
class Branches:
    """From each of some beliefs: each code's amplitude, (beliefs, codes), and the features of the
    belief that it leads to, (beliefs × codes, features)."""

    amplitudes: Floats
    features: Floats


@dataclass(frozen=True)
class BeliefSample:
    """`regression` takes values at the beliefs to coefficients of the features. `weights[j]` says
    how likely each belief is after date j + 1. `first` has the first date's branches, and
    `later(date)` those of a later date, counted from 0."""

    first: Branches
    later: Callable[[int], Branches]
    regression: Floats
    weights: Floats


def sample_beliefs(chain: VarianceChain, rng: np.random.Generator) -> BeliefSample:
    beliefs, ages, levels = _walk(chain, rng)
    edges = np.linspace(levels.min(), levels.max() + 1e-9, _CELLS + 1)

    def cell_of(level: Floats) -> Ints:
        return np.searchsorted(edges[1:-1], level)

    # Rare levels are drawn more often, and so are the sharper beliefs of the first dates.
    cells = cell_of(_level(beliefs, chain))
    chance = np.bincount(cells)[cells] ** -_TAIL_PREFERENCE * (1 + _EARLY_PREFERENCE / ages**1.5)
    chosen = rng.choice(len(beliefs), _BELIEFS, replace=False, p=chance / chance.sum())
    beliefs, cells = beliefs[chosen], cells[chosen]

    seen = np.array([np.bincount(cell_of(row), minlength=_CELLS) for row in levels]) / _WALKERS
    weights = (seen + 0.1 * seen.mean(axis=0))[:, cells] / np.bincount(cells)[cells]
    features = _Features(chain, beliefs)
    design = features.of(beliefs).astype(float)
    regression = np.linalg.solve(design.T @ design + np.diag(features.ridges), design.T)

    def branches(joint: Floats) -> Branches:
        probabilities = joint.sum(axis=2, keepdims=True)
        after = (joint / np.maximum(probabilities, 1e-30)).reshape(-1, joint.shape[2])
        return Branches(np.sqrt(probabilities[..., 0]).astype(np.float32), features.of(after))

    @lru_cache(_KEPT_TABLES)
    def of_table(table: int) -> Branches:
        return branches(np.tensordot(beliefs, chain.moves[table].astype(np.float32), 1))

    def later(date: int) -> Branches:
        return of_table(chain.table_of_date[date])

    return BeliefSample(branches(chain.first[None]), later, regression.astype(np.float32), weights)


def _walk(chain: VarianceChain, rng: np.random.Generator) -> tuple[Floats, Ints, Floats]:
    """The forward filter on paths of the chain: some beliefs, their dates, and all their levels."""
    tables = [np.ascontiguousarray(moves.swapaxes(0, 1), np.float32) for moves in chain.moves]
    emissions, dates = [table.sum(axis=2).T for table in tables], len(chain.table_of_date)
    kept = {*range(_FIRST_DATES), *np.linspace(0, dates - 1, _LATER_DATES).astype(int)}
    found, levels = {}, []
    shares = chain.first.sum(axis=1)
    first_bins = rng.choice(len(shares), _WALKERS, p=shares / shares.sum())
    beliefs = chain.first[first_bins].astype(np.float32)
    for date in range(max(dates, 4)):
        beliefs /= beliefs.sum(axis=1, keepdims=True)
        beliefs[beliefs < 1e-12] = 0  # subnormal numbers are slow
        levels.append(_level(beliefs, chain))
        if date in kept:
            found[date + 1] = beliefs.copy()
        table = chain.table_of_date[min(date + 1, dates - 1)]
        reached = np.cumsum(beliefs @ emissions[table], axis=1)
        codes = (reached < rng.random((_WALKERS, 1)) * reached[:, -1:]).sum(axis=1)
        for code in np.unique(codes):
            beliefs[codes == code] = beliefs[codes == code] @ tables[table][code]
    return np.concatenate([*found.values()]), np.repeat([*found], _WALKERS), np.array(levels)


def _level(beliefs: Floats, chain: VarianceChain) -> Floats:
    """The fourth root of the mean variance, which gives quiet days more room."""
    return (beliefs @ chain.variances.astype(beliefs.dtype)) ** 0.25


class _Features:
    """Splines in a belief's level, and coarser ones times its spread and skew, each measured
    against what is usual at that level."""

    def __init__(self, chain: VarianceChain, beliefs: Floats) -> None:
        self._chain, levels = chain, _level(beliefs, chain)
        self._ends = float(levels.min()), float(levels.max()) + 1e-6
        coarse, shapes = self._splines(levels, _COARSE_KNOTS), self._shapes(beliefs)
        self._usual = np.linalg.lstsq(coarse, shapes, rcond=1e-5)[0]
        self._units = (shapes - coarse @ self._usual).std(axis=0) + 1e-6
        self.ridges = np.repeat([1e-7, 1e-2], [_FINE_KNOTS + 2, 3 * (_COARSE_KNOTS + 2)])

    def of(self, beliefs: Floats) -> Floats:
        levels = _level(beliefs, self._chain)
        coarse = self._splines(levels, _COARSE_KNOTS)
        unusual = (self._shapes(beliefs) - coarse @ self._usual) / self._units
        spread, skew = np.clip(unusual, -8, 8).astype(np.float32).T[..., None]
        shaped = (coarse * factor for factor in (spread, skew, spread**2 / 4))
        return np.hstack([self._splines(levels, _FINE_KNOTS), *shaped])

    def _splines(self, levels: Floats, count: int) -> Floats:
        knots = np.pad(np.linspace(*self._ends, count), 3, mode="edge")
        inside = np.clip(levels.astype(float), *self._ends)
        return BSpline.design_matrix(inside, knots, 3).astype(np.float32).toarray()

    def _shapes(self, beliefs: Floats) -> Floats:
        volatilities = np.sqrt(self._chain.variances).astype(np.float32)
        away = volatilities - (beliefs @ volatilities)[:, None]
        squares = beliefs * away**2
        return np.stack([np.sqrt(squares.sum(axis=1)), np.cbrt((squares * away).sum(axis=1))], 1)
