"""Optimise a truncated loader's angles to match the model's characteristic function.

Truncation keeps as much fidelity as it can, and the tails and the skew pay for that. Tuning gives
up a little more fidelity to get them back, with the same gates.

The *probes* f(θ) are values of the characteristic function of the state with angles θ. With f* the
model's and θ₀ the fitted angles, tuning minimises |f* − f(θ)|² + λ |θ − θ₀|².
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report
from mpsfin.mps.probes import Probes, multipliers
from mpsfin.quantum.loader.blocks import Block, LadderBlock, site_tensor
from mpsfin.quantum.loader.ladder import Ladder

_REGULARISATION = 1e-5  # λ
_ITERATIONS = 8


def tune(blocks: list[Block], probes: Probes, target: Floats, report: Report) -> list[Block]:
    """Levenberg-Marquardt on all angles. The probes' coordinates must be indexed by word."""
    ladders = [block for block in blocks if isinstance(block, LadderBlock)]
    if len(ladders) < len(blocks):
        return blocks
    shapes = [block.shape for block in ladders]
    staircase = _Staircase(shapes, len(blocks) // len(probes.coordinates))
    start = angles = np.concatenate([block.angles for block in ladders])

    def evaluate(trial: Floats) -> tuple[Floats, float]:
        misfit = target - probes.of_state(staircase.dates(trial))
        return misfit, float(misfit @ misfit + _REGULARISATION * np.sum((trial - start) ** 2))

    (misfit, cost), damping = evaluate(angles), _REGULARISATION
    for iteration in range(_ITERATIONS):
        report(iteration / _ITERATIONS)
        jacobian = staircase.jacobian(angles, probes)
        gram = jacobian @ jacobian.T
        for _ in range(6):
            back = (start - angles) * _REGULARISATION / (_REGULARISATION + damping)
            lagrange = multipliers(gram, misfit - jacobian @ back, _REGULARISATION + damping)
            trial = angles + back + lagrange @ jacobian
            if (outcome := evaluate(trial))[1] < cost:
                angles, (misfit, cost), damping = trial, outcome, damping / 4
                break
            damping = 5 * damping + _REGULARISATION
        else:
            break
    return [LadderBlock.at(first, *rung) for first, rung in enumerate(staircase.paired(angles))]


@dataclass(frozen=True)
class _Staircase:
    """The loader's state as a function of its angles, m ladders to a date."""

    shapes: list[Ladder]
    m: int

    def paired(self, angles: Floats) -> list[tuple[Ladder, Floats]]:
        ends = np.cumsum([shape.angle_count for shape in self.shapes])
        return list(zip(self.shapes, np.split(angles, ends[:-1]), strict=True))

    def dates(self, angles: Floats) -> list[Floats]:
        sites = [site_tensor(shape.isometry(own)) for shape, own in self.paired(angles)]
        return [reduce(_join, sites[k : k + self.m]) for k in range(0, len(sites), self.m)]

    def jacobian(self, angles: Floats, probes: Probes) -> Floats:
        """(probe, angle)."""
        ladders, dates, columns = self.paired(angles), self.dates(angles), []
        for date, by_entry in probes.slopes(dates, dates, dates):
            own = ladders[date * self.m : (date + 1) * self.m]
            sites = [site_tensor(shape.isometry(turns)) for shape, turns in own]
            moves = [
                reduce(
                    _join, [*sites[:k], site_tensor(shape.isometry_slopes(turns)), *sites[k + 1 :]]
                )
                for k, (shape, turns) in enumerate(own)
            ]
            columns.append(by_entry @ np.concatenate(moves).reshape(-1, dates[date].size).T)
        return np.hstack(columns[::-1])


def _join(first: Floats, second: Floats) -> Floats:
    """Merge two sites, either of which may be a stack of tensors."""
    joined = np.einsum("...lak,...kbr->...labr", first, second)
    *stack, left, a, b, right = joined.shape
    return joined.reshape(*stack, left, a * b, right)
