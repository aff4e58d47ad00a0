"""Choose the sweep that a contract needs on a model, and estimate its numerical error."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.language.normal_form import NormalForm
from mpsfin.market.paths import Estimate
from mpsfin.mps.contraction import backward, numeraire
from mpsfin.mps.contraction.layers import layers_of, target_of
from mpsfin.mps.contraction.resolution import Resolution, resolution_for
from mpsfin.mps.contraction.steps import Steps

ROUGH = 0.55  # times the points
_LUMPY_SHARES, _LUMPY_SAFETY = [0.67, 0.45, 0.3], 1.5
# Points of the accumulator. Beside a grid of prices each costs a whole sweep, and one that runs up
# to a target has a short range.
_POINTS_ALONE, _POINTS_BESIDE_A_PRICE, _POINTS_TO_A_TARGET = 96, 40, 12


@dataclass(frozen=True)
class Plan:
    """`sweep` gives the prices at some spots."""

    sweep: Callable[[Steps, Floats, Resolution], Floats]
    resolution: Resolution

    def price(self, steps: Steps, share: float = 1) -> float:
        """With this share of the points."""
        steps, resolution = (
            steps if share == 1 else steps.coarsened(),
            self.resolution.scaled(share),
        )
        return float(self.sweep(steps, np.array([steps.market.s0]), resolution)[0])

    def estimate(self, steps: Steps) -> Estimate:
        """A smooth model's error falls with the square of the step, so the change from a rough
        sweep is about twice the error. A lumpy model's error is more like noise, and takes a few
        sweeps to see."""
        value = self.price(steps)
        shares, safety = [ROUGH], 1.0
        if self.resolution.is_refined:
            grids = 2 if self.resolution.accumulator_points > 1 else 1
            shares, safety = [x ** (1 / grids) for x in _LUMPY_SHARES], _LUMPY_SAFETY
        return Estimate(value, safety * max(abs(value - self.price(steps, x)) for x in shares))

    def smooth_prices(self, steps: Steps, spots: Floats, rough: bool = False) -> Floats:
        """For derivatives, which should not feel each bin cross a level. `rough` allows a quicker
        sweep where it has two grids, for a difference of prices in which its error cancels."""
        steps, resolution = steps.smoothed(), replace(self.resolution, smooths=True)
        if rough and resolution.accumulator_points > 1:
            return self.sweep(steps.coarsened(), spots, resolution.scaled(ROUGH))
        return self.sweep(steps, spots, resolution)


def plan_for(form: NormalForm, steps: Steps) -> Plan | None:
    """None where the state would have more than two continuous variables, or too many layers."""
    if form.returns:
        # After absorption the bins no longer say what the return of the price was.
        outcomes = (steps.outcomes(date) for date in range(1, form.dates + 1))
        has_returns = steps.compounds and all(x is None or x[0] > 0 for x in outcomes)
        if not has_returns or form.reads_the_price or len(form.returns) > 1:
            return None
    if steps.compounds and (option := numeraire.ratio_option(form)):
        return Plan(partial(numeraire.sweep, option), resolution_for(steps))
    if (layers := layers_of(form)) is None:
        return None
    points, grids = 1, 1
    if (accumulator := layers.accumulator) is not None:
        forgets = not steps.compounds or all(rules.fixings for rules in form.rules)
        grids = 1 if forgets and steps.outcomes(1) is not None else 2
        if form.returns or not steps.compounds:
            points = _POINTS_ALONE
        elif target_of(form, accumulator) is None:
            points = _POINTS_BESIDE_A_PRICE
        else:
            points = _POINTS_TO_A_TARGET
    resolution = resolution_for(steps, layers.states, points, grids)
    return Plan(partial(backward.sweep, layers), resolution)
