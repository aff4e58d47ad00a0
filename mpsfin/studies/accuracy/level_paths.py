"""A few paths through a lattice, step by step, and the distribution of its variance level."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.mps.lattice.model import Lattice

_MOST_TIMES = 256


@dataclass(frozen=True)
class LevelPaths:
    """The state after each of the time `steps`, counted from 1, which end at these `times`.

    `probabilities` has legs (time, level). `levels` and `prices` have legs (path, time).
    """

    steps: Ints
    times: Floats
    probabilities: Floats
    levels: Ints
    prices: Floats


def level_paths(model: Lattice, paths: int, seed: int) -> LevelPaths:
    """Every step is shown, also those between dates, or evenly spaced ones of a long lattice."""
    tables = [table for period in model.periods for table in period]
    stride = math.ceil(len(tables) / _MOST_TIMES)
    periods = tuple(tuple(tables[k : k + stride]) for k in range(0, len(tables), stride))
    steps = np.cumsum([len(period) for period in periods])
    times = np.interp(steps, np.cumsum([0, *model.substeps]), [0, *model.times])
    stepwise = replace(model, periods=periods, market=model.built_from.market(tuple(times)))
    draws = paths, seed, "random"
    return LevelPaths(
        steps,
        times,
        stepwise.level_probabilities(),
        stepwise.sample_levels(*draws),
        stepwise.sample(*draws).values,
    )
