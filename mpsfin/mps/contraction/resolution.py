"""Where a sweep's grids lie and how fine they are. Sizes decide that, never a clock."""

import math
from dataclasses import dataclass, replace
from typing import Self

from mpsfin.mps.contraction.steps import Steps

_STEP = 0.06
# Few bins on few dates make a lumpy distribution, which only a finer grid resolves. Such a model is
# small, so it may have as many more points as bring its sweep up to this size.
_REFINED_SIZE, _MOST_REFINEMENT = 2e5, 24
_SMOOTH_GAP = 0.015  # of the spread: bins that lie closer than this need no finer grid
_TINY_SIZE = 5e4  # up to it, any model gets one
_LEAST_SPREAD = 1e-6
_DRIFT_IN_SPREADS = 12


@dataclass(frozen=True)
class Resolution:
    """The last date's log price lies around `drift`, within a few `spread`s. A bumped market keeps
    these two, and so its grids, whose errors then cancel in a difference.

    `step` is the distance between two prices, as a share of the distance over which the value
    bends. With `smooths`, each of the model's bins counts as the whole cell that it stands for.
    """

    drift: float
    spread: float
    accumulator_points: int
    step: float = _STEP
    smooths: bool = False

    @property
    def is_refined(self) -> bool:
        return self.step < _STEP / 1.5

    def scaled(self, factor: float) -> Self:
        """With so many times the points."""
        points = self.accumulator_points
        if points > 1:
            points = round(points * factor**0.75)
        return replace(self, step=self.step / factor, accumulator_points=points)


def resolution_for(
    steps: Steps, layers: int = 1, accumulator_points: int = 1, grids: int = 1
) -> Resolution:
    """`grids` is 2 where the accumulator's grid stands beside one of prices."""
    drift = math.log(steps.market.forwards[-1] / steps.market.s0)
    spread = max(float(steps.spreads.max()), abs(drift) / _DRIFT_IN_SPREADS, _LEAST_SPREAD)
    size = steps.size * layers * (math.sqrt(accumulator_points) if grids > 1 else 1)
    affordable = (_REFINED_SIZE / size) ** (1 / grids)
    wanted = max(steps.gap / spread / _SMOOTH_GAP, (_TINY_SIZE / size) ** (1 / grids))
    refinement = min(affordable, wanted, _MOST_REFINEMENT)
    return Resolution(drift, spread, accumulator_points).scaled(max(refinement, 1))
