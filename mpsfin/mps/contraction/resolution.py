"""How fine a sweep's grids are. The sizes of the model and the contract decide that."""

import math
from dataclasses import dataclass, replace
from typing import Self

from mpsfin.mps.contraction.steps import Steps

_STEP = 0.06
# Few bins on few dates make a lumpy distribution, which only a finer grid resolves. Such a model is
# small, so it gets as many more points as bring its sweep up to this size.
_REFINED_SIZE, _MOST_REFINEMENT = 2e5, 24
_LEAST_SPREAD = 1e-6
_DRIFT_IN_SPREADS = 12


@dataclass(frozen=True)
class Resolution:
    """`step` is the distance between two prices, as a share of the distance over which the value
    bends. With `smooths`, each of the model's bins counts as the whole cell that it stands for."""

    step: float
    accumulator_points: int
    smooths: bool = False

    def scaled(self, factor: float) -> Self:
        """With so many times the points."""
        points = max(round(self.accumulator_points * factor**0.75), 5)
        return replace(self, step=self.step / factor, accumulator_points=points)


def resolution_for(steps: Steps, layers: int = 1, accumulator_points: int = 1) -> Resolution:
    refinement = _REFINED_SIZE / (steps.size * layers * math.sqrt(accumulator_points))
    if accumulator_points > 1:  # two grids share it
        refinement = math.sqrt(refinement)
    return Resolution(_STEP, accumulator_points).scaled(min(max(refinement, 1), _MOST_REFINEMENT))


def typical_spread(steps: Steps) -> float:
    """Of the last date's log price. Where the drift is far larger, a share of that instead."""
    market = steps.market
    drift = abs(math.log(market.forward(market.dates) / market.s0))
    return max(float(steps.spreads.max()), drift / _DRIFT_IN_SPREADS, _LEAST_SPREAD)
