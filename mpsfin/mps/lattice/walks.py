"""Paths through a lattice: samples, and the list of them all.

Prices are over their forwards, with a leg for the asset. One asset has no `loadings`.
"""

import math
from collections.abc import Iterator
from functools import cache, reduce

import numpy as np
from scipy.special import ndtri

from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.randomness import Stream, normals
from mpsfin.mps.lattice.loadings import Loadings
from mpsfin.mps.lattice.tables import Periods, StepTable
from mpsfin.mps.sampling import MAX_LISTED_PATHS

_MAX_LISTED_PRICES = 2**23
_AFFORDABLE_PATH_STEPS, _AFFORDABLE_PRICES = 2**24, 2**25
_EFFORT_FOR_A_BASKET = 3  # its sample gives every price, as it has no contraction
_FEW_VALUES = 16  # up to here, comparing with every threshold is quicker than a search


def can_list(periods: Periods, assets: int) -> bool:
    tables = (table for period in periods for table in period)
    bits = sum(math.log2(table.moves * len(table.shocks) ** assets) for table in tables)
    return bits <= math.log2(min(MAX_LISTED_PATHS, _MAX_LISTED_PRICES / (len(periods) * assets)))


def list_paths(periods: Periods, loadings: Loadings | None) -> tuple[Floats, Floats]:
    """Every path's prices, (path, date, asset), and its probability. The first step's move changes
    slowest, then its shocks, and so on."""
    assets = len(loadings) if loadings else 1
    levels, logs, probabilities = np.zeros(1, int), np.zeros((assets, 1)), np.ones(1)
    by_date = []
    for period in periods:
        for table in period:
            returns = loadings.log_returns(table) if loadings else table.log_returns[None]
            logs = (logs[..., None, None] + returns[:, levels]).reshape(assets, -1)
            of_shocks = reduce(np.kron, [table.shocks.probabilities] * assets)
            symbols = table.probabilities[levels, :, None] * of_shocks
            probabilities = (probabilities[:, None, None] * symbols).ravel()
            levels = table.after[levels].repeat(len(of_shocks))
        by_date.append(np.exp(logs))
    columns = [prices.repeat(len(probabilities) // prices.shape[1], axis=1) for prices in by_date]
    return np.stack(columns, axis=1).T, probabilities


def affordable_paths(steps: int, dates: int, assets: int) -> int:
    """The sample size to use when none is given."""
    effort = _EFFORT_FOR_A_BASKET if assets > 1 else 1
    most = min(effort * _AFFORDABLE_PATH_STEPS / steps, _AFFORDABLE_PRICES / (dates * assets))
    return int(np.clip(2 ** int(math.log2(most)), 2**12, 2**18))


def draw(
    periods: Periods, loadings: Loadings | None, n: int, seed: int, sampler: str
) -> Iterator[tuple[slice, int, Floats, Ints]]:
    """Some rows of the sample and a date from 0, with their prices, (path, asset), and levels.

    Each move and each shock is the quantile of a normal variable, so that Sobol points keep their
    meaning: the first coordinates set the broad shape of the variance and of the prices. A return
    is linear in the shocks, so each shock is summed on its own, and they are mixed once per date.
    """
    assets, steps = len(loadings) if loadings else 1, sum(map(len, periods))
    thresholds, drifts_of = cache(_thresholds), cache(loadings.drifts) if loadings else None
    for rows, drawn in normals(n, steps, 1 + assets, sampler, seed, Stream.SAMPLING, coarse=True):
        levels: Ints = np.zeros(drawn.shape[2], np.intp)
        offsets, (shocks, drifts) = np.zeros(len(levels)), np.zeros((2, assets, len(levels)))
        draws = iter(drawn)
        for date, period in enumerate(periods):
            for table, normal in zip(period, draws):
                between_moves, between_shocks = thresholds(table)
                entry = levels * table.moves  # in the flattened legs (level, move)
                for threshold in between_moves:
                    entry += normal[0] > threshold.take(levels)
                z = table.shocks.values.take(_cells(between_shocks, normal[1:]))
                shocks += table.spreads.take(entry) * z
                offsets += table.offsets.take(entry)
                if drifts_of:
                    drifts += drifts_of(table).take(levels, axis=1)
                levels = table.after.take(entry)
            if loadings:
                logs = drifts + loadings.scales[:, None] * (offsets + loadings.mixing @ shocks)
            else:
                logs = offsets + shocks
            yield rows, date, np.exp(logs).T, levels


def _cells(thresholds: Floats, values: Floats) -> Ints:
    if len(thresholds) >= _FEW_VALUES:
        return thresholds.searchsorted(values)
    cells = np.zeros(values.shape, np.uint8)
    for threshold in thresholds:
        cells += (values > threshold).view(np.uint8)
    return cells


def _thresholds(table: StepTable) -> tuple[Floats, Floats]:
    """The normal's quantiles between the moves, as (move, level), and between the shocks."""

    def quantiles(probabilities: Floats) -> Floats:
        cumulative = np.cumsum(probabilities, axis=0)
        return ndtri(cumulative[:-1] / cumulative[-1]).astype(np.float32)

    return quantiles(table.probabilities.T), quantiles(table.shocks.probabilities)
