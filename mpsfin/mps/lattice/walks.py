"""Paths through a lattice: exact samples, and the list of them all."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.special import ndtri

from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.randomness import Stream, normals
from mpsfin.mps.lattice.tables import Periods, StepTable
from mpsfin.mps.sampling import MAX_LISTED_PATHS

_MAX_LISTED_PRICES = 2**23
_AFFORDABLE_PATH_STEPS = 2**24


def can_list(periods: Periods) -> bool:
    bits = sum(math.log2(table.returns[0].size) for period in periods for table in period)
    return bits <= math.log2(min(MAX_LISTED_PATHS, _MAX_LISTED_PRICES / len(periods)))


def list_paths(periods: Periods) -> tuple[Floats, Floats]:
    """Every path's prices over the forward, (path, date), and its probability. The first step's
    move changes slowest, then its shock, and so on."""
    levels, logs, probabilities = np.zeros(1, int), np.zeros(1), np.ones(1)
    by_date = []
    for period in periods:
        for table in period:
            logs = (logs[:, None, None] + table.log_returns[levels]).ravel()
            symbols = table.symbol_probabilities[levels]
            probabilities = (probabilities[:, None, None] * symbols).ravel()
            levels = table.after[levels].repeat(len(table.shocks))
        by_date.append(np.exp(logs))
    prices = np.array([column.repeat(len(logs) // len(column)) for column in by_date])
    return prices.T, probabilities


def affordable_paths(steps: int) -> int:
    """The sample size to use when none is given."""
    return int(np.clip(2 ** int(math.log2(_AFFORDABLE_PATH_STEPS / steps)), 2**13, 2**18))


def draw(
    periods: Periods, n: int, seed: int, sampler: str
) -> Iterator[tuple[slice, int, Floats, Ints]]:
    """Some rows of the sample and a date from 0, with their prices over the forward and levels.

    Each move and each shock is the quantile of a normal variable, so that Sobol points keep their
    meaning: the first coordinates set the broad shape of the variance and of the price.
    """
    thresholds = cache(_thresholds)
    for rows, drawn in normals(n, sum(map(len, periods)), 2, sampler, seed, Stream.SAMPLING):
        levels: Ints = np.zeros(drawn.shape[2], np.intp)
        logs, draws = 0.0, iter(drawn)
        for date, period in enumerate(periods):
            for table, (for_move, for_shock) in zip(period, draws):
                between_moves, between_shocks = thresholds(table)
                entry = levels * table.moves  # in the flattened legs (level, move)
                for threshold in between_moves:
                    entry += for_move > threshold.take(levels)
                z = table.shocks.values.take(between_shocks.searchsorted(for_shock))
                logs = logs + table.offsets.take(entry) + table.spreads.take(entry) * z
                levels = table.after.take(entry)
            yield rows, date, np.exp(logs), levels


def _thresholds(table: StepTable) -> tuple[Floats, Floats]:
    """The normal's quantiles between the moves, as (move, level), and between the shocks."""

    def quantiles(probabilities: Floats) -> Floats:
        cumulative = np.cumsum(probabilities, axis=0)
        return ndtri(cumulative[:-1] / cumulative[-1])

    return quantiles(table.probabilities.T), quantiles(table.shocks.probabilities)
