"""The choices that make a lattice: its time steps, its variance levels and its qubits."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats, Ints
from mpsfin.market.market import Market
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.mps.lattice import variance

MAX_M, MAX_LEVELS, MAX_STEPS = 8, 256, 10_000
_MOST_AUTOMATIC_LEVELS, _MOST_AUTOMATIC_STEPS = 128, 2048
_SHOCK_QUBITS, _SHOCK_QUBITS_WITHOUT_MOVES = 2, 4

# What accuracy asks of the time steps. The benchmark's random markets check these.
_FEWEST_STEPS = 48  # in all, for a smooth distribution of the last price
_FEWEST_STEPS_OF_A_BASKET = 16  # under a certain variance, where each step has many shocks
_STEPS_FOR_A_RETURN = 8  # in a period, for a smooth distribution of its own return,
_MOST_STEPS_FOR_RETURNS = 256  # as far as so many steps in all allow
_STEPS_PER_REVERSION = 8  # in the time 1 / κ
_STEPS_PER_DIFFUSION = 5  # in the time v / ξ², over which the variance moves by its own size
_MOST_STEPS_FOR_CORRELATION = 4  # in a period

_TAIL_OF_A_NEIGHBOUR = 0.25


@dataclass(frozen=True, eq=False)
class Design:
    """`substeps[j]` equal steps lead to date j + 1. Without `levels`, returns are independent."""

    substeps: tuple[int, ...]
    levels: Floats | None
    move_qubits: int
    shock_qubits: int
    is_limited: bool = False  # by an argument or a bound, to less than accuracy asks for


def design(
    process: Process, market: Market, m: int | None, d_max: int | None, substeps: int | None
) -> Design:
    is_given = any(value is not None for value in (m, d_max, substeps))
    m = None if m is None else checks.integer("m", m, 1, MAX_M)
    most = _MOST_AUTOMATIC_LEVELS
    if d_max is not None:
        most = checks.integer("d_max", d_max, 1, MAX_LEVELS)
    if substeps is not None:
        substeps = checks.integer("substeps", substeps, 1, MAX_STEPS // market.dates)

    for_returns = min(_STEPS_FOR_A_RETURN, _MOST_STEPS_FOR_RETURNS // market.dates)
    wanted = np.maximum(_FEWEST_STEPS * market.periods / market.maturity, for_returns)
    if process.certain_variances(market) is not None or most == 1 or m == 1:
        if market.assets > 1:
            wanted = _FEWEST_STEPS_OF_A_BASKET * market.periods / market.maturity
        counts = _counts(wanted, substeps)
        return Design(tuple(counts.tolist()), None, 0, m or _SHOCK_QUBITS_WITHOUT_MOVES, is_given)

    assert isinstance(process, Heston)
    moves = 2 if most == 2 or m == 2 else 3
    wanted = np.maximum(wanted, _steps_for_the_variance(process, market))
    if d_max is not None:
        wanted = np.minimum(wanted, _steps_that_levels_resolve(process, market, most, moves))
    counts = _counts(wanted, substeps)
    levels = _levels(process, market, counts, moves, most)
    move_qubits = 1 if min(moves, len(levels)) == 2 else 2
    shock_qubits = _SHOCK_QUBITS if m is None else m - move_qubits
    is_limited = is_given or len(levels) == most or wanted.sum() > _MOST_AUTOMATIC_STEPS
    return Design(tuple(counts.tolist()), levels, move_qubits, shock_qubits, bool(is_limited))


def nearby_design(own: Design, process: Process, market: Market) -> Design:
    """The same design for a slightly different process, unless its variance leaves the levels."""
    if own.levels is None:
        return own
    assert isinstance(process, Heston)
    low, high = variance.volatility_range(process, market.maturity, _TAIL_OF_A_NEIGHBOUR)
    if own.levels[0] <= low**2 and high**2 <= own.levels[-1]:
        return own
    counts, moves = np.array(own.substeps), 2**own.move_qubits
    return replace(own, levels=_levels(process, market, counts, moves, len(own.levels)))


def finer_design(own: Design, process: Process, market: Market) -> Design:
    """Twice the steps and twice the shocks of this design or of the automatic one, if that has
    more. Its levels are as many as these steps need."""
    automatic = design(process, market, None, None, None)
    counts = np.maximum(own.substeps, automatic.substeps)
    if 2 * counts.sum() <= MAX_STEPS:
        counts *= 2
    elif counts.sum() > MAX_STEPS:
        counts = np.array(own.substeps)
    levels = None
    if automatic.levels is not None:
        assert isinstance(process, Heston)
        levels = _levels(process, market, counts, 3, MAX_LEVELS)
    shock_qubits = max(own.shock_qubits, automatic.shock_qubits) + 1
    shock_qubits = min(shock_qubits, MAX_M - automatic.move_qubits)
    return Design(tuple(counts.tolist()), levels, automatic.move_qubits, shock_qubits)


def _levels(process: Heston, market: Market, counts: Ints, moves: int, most: int) -> Floats:
    spacing = variance.natural_spacing(process, (market.periods / counts).max(), moves)
    return variance.variance_levels(process, market.maturity, spacing, most)


def _counts(wanted: Floats, substeps: int | None) -> Ints:
    if substeps is not None:
        return np.full(len(wanted), substeps)
    share = min(_MOST_AUTOMATIC_STEPS / wanted.sum(), 1)
    return np.maximum(np.ceil(wanted * share - 1e-6), 1).astype(int)


def _steps_for_the_variance(process: Heston, market: Market) -> Floats:
    """For each period, the steps that follow the variance closely enough."""
    times = market.maturity * (np.arange(16) + 0.5) / 16
    typical = variance.cumulants(process, process.v0, times)[0].mean()
    rate = max(_STEPS_PER_REVERSION * process.kappa, _STEPS_PER_DIFFUSION * process.xi**2 / typical)
    # The moves alone leave gaps between a period's returns, in proportion to |ρ| √h. The shocks
    # must fill them, and their deviation is in proportion to √((1 − ρ²) × period).
    for_gaps = process.rho**2 / max(1.5 * (1 - process.rho**2), 1e-9)
    return np.maximum(rate * market.periods, min(for_gaps, _MOST_STEPS_FOR_CORRELATION))


def _steps_that_levels_resolve(process: Heston, market: Market, levels: int, moves: int) -> Floats:
    """For each period. Much shorter steps would seldom leave their level, and only cost gates."""
    low, high = variance.volatility_range(process, market.maturity, variance.TAIL)
    spacing = (high - low) / (levels - 1)
    return 2 * market.periods * math.pow(variance.natural_spacing(process, 1, moves) / spacing, 2)
