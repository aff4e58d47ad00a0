"""From a process and a design to the table of every step. Nothing is sampled or fitted."""

from functools import cache

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.market import Market
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.mps.lattice.design import Design
from mpsfin.mps.lattice.shocks import normal_shocks
from mpsfin.mps.lattice.tables import Periods, Shocks, StepTable
from mpsfin.mps.lattice.variance import moves_between


def tabulate(process: Process, market: Market, design: Design) -> Periods:
    """Equal steps share one table."""
    shocks, counts = normal_shocks(design.shock_qubits), design.substeps
    if (levels := design.levels) is None:
        normal = cache(lambda variance: _normal_step(variance, shocks))
        variances = _mean_variances(process, market) / counts
        return tuple((normal(_rounded(v)),) * count for v, count in zip(variances, counts))

    assert isinstance(process, Heston)
    moves = min(2**design.move_qubits, len(levels))
    from_levels = cache(lambda h: _heston_step(process, levels, h, levels, min(moves, 3), shocks))
    lengths = [_rounded(h) for h in market.periods / counts]
    periods = [(from_levels(h),) * count for h, count in zip(lengths, counts)]
    # Today's variance lies between levels. A fourth move keeps prices smooth in it.
    first = _heston_step(process, np.array([process.v0]), lengths[0], levels, moves, shocks)
    return ((first, *periods[0][1:]), *periods[1:])


def _rounded(value: float) -> float:
    """To nine digits, so that steps which differ only by rounding are equal."""
    return float(f"{value:.8e}")


def _mean_variances(process: Process, market: Market) -> Floats:
    """E ∫ v dt over each period."""
    if isinstance(process, Heston):
        process = Heston(v0=process.v0, kappa=process.kappa, theta=process.theta, xi=0)
    variances = process.certain_variances(market)
    assert variances is not None
    return variances


def _normal_step(variance: float, shocks: Shocks) -> StepTable:
    one = np.ones((1, 1))
    stay = np.zeros((1, 1), int)
    return StepTable(one, stay, 0 * one, np.sqrt(variance) * one, shocks).as_martingale()


def _heston_step(
    process: Heston, starts: Floats, h: float, levels: Floats, moves: int, shocks: Shocks
) -> StepTable:
    """The log return is slope × (v′ − E v′) + spread × z + a constant, from v to v′.

    The slope gives it its covariance with v′, the spread its variance, and the constant its mean.
    """
    probabilities, after = moves_between(process, starts, h, levels, moves)

    def mean(values: Floats) -> Floats:
        return np.sum(probabilities * values, axis=1, keepdims=True)

    # The covariance matrix of an affine process is linear in where it starts.
    at_zero, at_one = (process.step_moments(start, h)[1] for start in (0, 1))
    matrices = at_zero[..., None, None] + (at_one - at_zero)[..., None, None] * starts[:, None]
    (of_return, covariance), (_, of_variance) = matrices

    surprises = levels[after] - mean(levels[after])
    of_moves = mean(surprises**2)
    # At an edge the moves vary less than v′ does. A steeper slope would make jumps of them.
    slopes = covariance / np.maximum(np.maximum(of_moves, of_variance), 1e-100)
    remaining = np.maximum(of_return - slopes**2 * of_moves, 0)
    # The shock's variance follows ∫ v dt, by the trapezoidal rule. Were it the same for all moves,
    # the return would lose skewness, and prices would converge as h rather than as h².
    integrals = starts[:, None] + levels[after]
    spreads = np.sqrt(remaining * integrals / np.maximum(mean(integrals), 1e-100))
    is_possible = probabilities > 0
    offsets = slopes * surprises
    table = StepTable(probabilities, after, offsets * is_possible, spreads * is_possible, shocks)
    return table.as_martingale()
