"""A lattice's steps as sparse matrices on (grid point, level): backward for prices, and by their
transposes forward for each date's distribution."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from mpsfin.base.arrays import Floats
from mpsfin.market.market import Market
from mpsfin.mps.contraction.grids import Focus, interpolation, price_grid, sparse_rows, stencil
from mpsfin.mps.contraction.steps import Expectation, Steps
from mpsfin.mps.lattice.shocks import normal_shocks
from mpsfin.mps.lattice.tables import Periods, StepTable
from mpsfin.mps.path_model import Law

_MATRICES_KEPT = 8  # more than a calendar has lengths of period in turn
_SWEEP_POINTS = 3  # of an interpolation
_LAW_STEP, _ROUGH_LAW_STEP = 0.03, 0.055
# Three points would lose the skewness of steps that are shorter than a cell. That blurs the sharp
# upper edge which a correlation near −1 gives the distribution.
_LAW_POINTS = 5
_LEAST_SPREAD = 1e-6
_SMOOTH_SHOCK_QUBITS = 5
_ONE = np.ones(1)


@dataclass(frozen=True, eq=False)
class LatticeSteps(Steps):
    """The bond is the variance level."""

    market: Market
    spreads: Floats
    gap: float
    size: float
    periods: Periods
    levels: int

    @classmethod
    def of(cls, periods: Periods, levels: int, market: Market) -> Self:
        # The grids' reach follows the spreads, so the rare bursts of variance must count in full.
        by_level = cache(_variances)
        law, variances, symbols = _ONE, np.zeros(len(periods)), 0
        for date, period in enumerate(periods):
            for table in period:
                variances[date] += law @ by_level(table)
                law, symbols = table.advance(law, levels), symbols + table.returns.size
        # A period's returns span about four deviations, and each further step interleaves them.
        gap = 4 * math.sqrt(variances[0]) / sum(table.returns[0].size for table in periods[0])
        spreads = np.sqrt(np.cumsum(variances))
        return cls(market, spreads, gap, _SWEEP_POINTS * symbols, periods, levels)

    def constant(self, date: int) -> Floats:
        return np.ones(self.levels if date else 1)

    def expectation(self, sources: Floats, grid: Floats, in_shares: bool = False) -> Expectation:
        @lru_cache(_MATRICES_KEPT)
        def on_grid(table: StepTable) -> csr_array:
            return self._matrix(table, grid, grid, in_shares)

        @lru_cache(_MATRICES_KEPT)
        def from_sources(table: StepTable, growth: float) -> csr_array:
            return self._matrix(table, sources, grid, in_shares, growth)

        @lru_cache(_MATRICES_KEPT)
        def drift(growth: float) -> csr_array:
            if in_shares:
                return growth * interpolation(grid, grid / growth)
            return interpolation(grid, grid * growth)

        def back(date: int, values: Floats) -> Floats:
            layers, (first, *later) = len(values), self.periods[date - 1]
            growth = round(float(self.market.growths[date - 1]), 13) or math.ulp(1)
            columns = np.ascontiguousarray(values.reshape(layers, -1).T)  # ((point, level), layer)
            for table in reversed(later):
                columns = on_grid(table) @ columns
            if sources is not grid:
                columns = from_sources(first, growth) @ columns
            else:
                # The forward's growth is applied apart, so that a curve needs no further matrices.
                columns = on_grid(first) @ columns
                if growth != 1:
                    columns = drift(growth) @ columns.reshape(len(grid), -1)
            return columns.reshape(-1, layers).T.reshape(layers, len(sources), first.levels)

        return back

    def in_market(self, market: Market) -> Self:
        return replace(self, market=market)

    def smoothed(self) -> Self:
        """The first step gets many shocks in the place of its few."""
        (first, *rest), *later = self.periods
        if first.shocks.qubits >= _SMOOTH_SHOCK_QUBITS:
            return self
        first = replace(first, shocks=normal_shocks(_SMOOTH_SHOCK_QUBITS)).as_martingale()
        return replace(self, periods=((first, *rest), *later))

    def laws(self, rough: bool) -> Iterator[Callable[[], Law]]:
        """For each date, a function that gives the distribution of its price.

        A date's last step is listed and not interpolated, which smooths a payoff's kink.
        """
        first, last = np.maximum(self.spreads[[0, -1]], _LEAST_SPREAD)
        focus = Focus(0, max(first, last / 16))
        grid = price_grid(np.zeros(1), last, [focus], [], _ROUGH_LAW_STEP if rough else _LAW_STEP)

        @lru_cache(_MATRICES_KEPT)
        def onwards(table: StepTable, is_first: bool) -> csr_array:
            return self._matrix(table, _ONE if is_first else grid, grid, points=_LAW_POINTS).T

        points, masses = _ONE, _ONE  # prices over the forward, and P(point, level)
        for forward, period in zip(self.market.forwards, self.periods):
            for step, table in enumerate(period, 1):
                if step == len(period):
                    yield partial(_law_after, table, forward * points, masses)
                points, masses = grid, onwards(table, points is _ONE) @ masses

    def _matrix(
        self,
        table: StepTable,
        sources: Floats,
        grid: Floats,
        in_shares: bool = False,
        growth: float = 1.0,
        points: int = _SWEEP_POINTS,
    ) -> csr_array:
        """V ↦ Σ over symbols of P(symbol | k) V(x R, after), with a row for each (x, k)."""
        returns, factors = growth * table.returns, table.symbol_probabilities
        if in_shares:
            returns, factors = 1 / returns, factors * returns
        # Legs: (source, level, move, shock, point of the interpolation).
        indices, weights = stencil(grid, np.multiply.outer(sources, returns), points)
        weights *= factors[..., None]
        indices *= self.levels
        indices += table.after[..., None, None].astype(indices.dtype)
        matrix = sparse_rows(indices, weights, len(sources) * table.levels, len(grid) * self.levels)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix


def _variances(table: StepTable) -> Floats:
    """Of the log return from each level."""
    probabilities, logs = table.symbol_probabilities, table.log_returns
    means = np.sum(probabilities * logs, axis=(1, 2), keepdims=True)
    return np.sum(probabilities * (logs - means) ** 2, axis=(1, 2))


def _law_after(table: StepTable, prices: Floats, masses: Floats) -> Law:
    probabilities = masses.reshape(len(prices), -1, 1, 1) * table.symbol_probabilities
    is_reached = probabilities != 0
    return np.multiply.outer(prices, table.returns)[is_reached], probabilities[is_reached]
