"""Heston's model as a hidden Markov chain: the variance on a grid emits one return bin a date."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.fft import idct
from scipy.special import ndtri
from scipy.stats import qmc

from mpsfin.base.arrays import Floats
from mpsfin.market.market import Market
from mpsfin.market.processes.heston import Heston
from mpsfin.mps.encodings import from_bin_scale, to_bin_scale
from mpsfin.mps.quantisers import lloyd_max, midpoints

_PILOT_RETURNS, _FEWEST_PILOT_PATHS = 2**18, 2**10
_FEWEST_STATES, _MOST_STATES = 64, 144
_DRAWS, _FIRST_DATE_DRAWS = 2**13, 2**16
_MOST_SUBSTEPS = 48
_SHARED_LENGTH_RATIO = 1.15
_RIDGES = np.array([1e-6, 1e-4, 1e-5, 1e-3, 1e-3])  # a moment out of reach is only approached


@dataclass(frozen=True)
class VarianceChain:
    """Periods of nearly the same length share a table, and `table_of_date` says which.

    `moves[table][k, c, l]` is the probability of bin c and variance l, from variance k.
    `first[c, l]` is the same for the first date, from today's variance.
    `returns[date, c]` is the gross return over the forward in bin c.
    """

    returns: Floats
    variances: Floats
    first: Floats
    moves: tuple[Floats, ...]
    table_of_date: list[int]

    def marginals(self) -> Floats:
        """Each date's probabilities of the bins."""
        joint, found = self.first, [self.first.sum(axis=1)]
        for table in self.table_of_date[1:]:
            joint = np.tensordot(joint.sum(axis=0), self.moves[table], 1)
            found.append(joint.sum(axis=1))
        return np.array(found)


def variance_chain(
    process: Heston,
    market: Market,
    size: int,
    rng: np.random.Generator,
) -> VarianceChain:
    lengths, table_of_date = _shared_lengths(market.periods)
    substeps = [_substeps(process, length, market.maturity) for length in lengths]
    schedule = [(lengths[table], substeps[table]) for table in table_of_date]
    scaled, low, high = _pilot(process, schedule, rng)
    points = [
        lloyd_max(scaled[np.equal(table_of_date, table)].ravel(), size)
        for table in range(len(lengths))
    ]
    # In the root of the variance the diffusion is constant, and one date should cross a cell.
    states = (high - low) / (process.xi * math.sqrt(min(lengths)) / 2)
    variances = np.linspace(low, high, int(np.clip(states, _FEWEST_STATES, _MOST_STATES))) ** 2

    def rows(table: int, starts: Iterable[float], draws: int) -> Floats:
        normals, length, found = _balanced_normals(substeps[table], draws, rng), lengths[table], []
        for variance in starts:
            returns, after = _step(process, np.full(draws, variance), normals, length)
            weights = _exact_weights(process, variance, length, returns, after)
            scaled = to_bin_scale(returns)
            found.append(_tabulated(weights, scaled, after, points[table], variances))
        return np.array(found)

    (first,) = rows(table_of_date[0], [process.v0], _FIRST_DATE_DRAWS)
    if market.dates > 1:
        moves = tuple(rows(table, variances, _DRAWS) for table in range(len(lengths)))
    else:
        moves = (np.array([first] * len(variances)),)
    # A date that is a little longer than its table has returns that are a little wider.
    widths = np.sqrt(market.periods / np.take(lengths, table_of_date))
    returns = from_bin_scale(np.array(points))[table_of_date] ** widths[:, None]
    return VarianceChain(returns, variances, first, moves, table_of_date)


def _shared_lengths(periods: Floats) -> tuple[list[float], list[int]]:
    """A few lengths that stand for all the periods, and which one stands for each."""
    starts = [periods.min()]
    for period in np.sort(periods):
        if period > _SHARED_LENGTH_RATIO * starts[-1]:
            starts.append(period)
    groups = np.searchsorted(starts, periods, side="right") - 1
    lengths = [float(np.median(periods[groups == group])) for group in range(len(starts))]
    return lengths, groups.tolist()


def _substeps(process: Heston, period: float, maturity: float) -> int:
    for_maturity = 2 * process.accurate_steps(maturity) * period / maturity
    wanted = math.ceil(max(for_maturity, process.accurate_steps(period) / 2))
    return max(min(wanted, _MOST_SUBSTEPS), process.fewest_substeps("qe", period), 1)


def _step(process: Heston, variance: Floats, normals: Floats, dt: float) -> tuple[Floats, ...]:
    """One date's returns over the forward, and the variances after it."""
    stepper = process.stepper("qe", dt / len(normals), dt)
    state: tuple[Floats, ...] = (np.ones(len(variance)), variance)
    for draws in normals:
        state = stepper.advance(state, draws, 0)
    return state


def _pilot(
    process: Heston, schedule: list[tuple[float, int]], rng: np.random.Generator
) -> tuple[Floats, float, float]:
    """Returns (date, path) on the bins' scale, and the range of volatilities to cover. `schedule`
    has each period's length and substeps."""
    paths = max(_PILOT_RETURNS // len(schedule), _FEWEST_PILOT_PATHS)
    variance, returns, low, high = np.full(paths, process.v0), [], math.inf, 0.0
    for dt, substeps in schedule:
        gross, variance = _step(process, variance, rng.standard_normal((substeps, 2, paths)), dt)
        returns.append(to_bin_scale(gross))
        low, high = min(low, math.sqrt(variance.min())), max(high, math.sqrt(variance.max()))
    margin = 0.15 * (high - low) + 1e-6
    return np.array(returns), max(low - margin, 0), high + margin


def _balanced_normals(substeps: int, n: int, rng: np.random.Generator) -> Floats:
    """Sobol normals (substeps, 2, n) whose first three moments are exact."""
    half = ndtri(qmc.Sobol(2 * substeps, rng=rng).random(n // 2).T + 2.0**-31)
    modes = np.hstack([half, -half])
    modes = np.linalg.solve(np.linalg.cholesky(modes @ modes.T / n), modes)
    return idct(modes.reshape(substeps, 2, n), axis=0, norm="ortho")


def _exact_weights(
    process: Heston, variance: float, dt: float, returns: Floats, after: Floats
) -> Floats:
    """Weights that give a sample the true first two moments of log return and variance. Rare bursts
    of variance carry those, so a plain sample is off by percents, and alike in every row."""
    r, v = np.log(np.maximum(returns, 1e-300)), after
    means, covariance = process.step_moments(variance, dt)
    units = np.sqrt(np.abs(np.diag(covariance))) + 1e-12
    x, y = (np.array([r, v]) - means[:, None]) / units[:, None]
    wanted = covariance / np.outer(units, units)
    excess = [
        (returns - 1) / units[0],
        x * x - wanted[0, 0],
        y,
        y * y - wanted[1, 1],
        x * y - wanted[0, 1],
    ]
    return _tilted(np.ones(len(r)), np.array(excess).T)


def _tabulated(
    weights: Floats, scaled: Floats, after: Floats, points: Floats, variances: Floats
) -> Floats:
    """The law of (code, variance). Rounding changes its moments, so it is tilted back to them."""
    after = np.clip(after, variances[0], variances[-1])
    below = np.clip(np.searchsorted(variances, after) - 1, 0, len(variances) - 2)
    upper = (after - variances[below]) / np.diff(variances)[below]
    cells = np.searchsorted(midpoints(points), scaled) * len(variances) + below
    shape = len(points), len(variances)
    law = np.bincount(cells, weights * (1 - upper), math.prod(shape))
    law += np.bincount(cells + 1, weights * upper, math.prod(shape))

    return_unit = math.hypot(scaled.std(), 0.3 * np.diff(points).min())
    centre = after.mean()
    variance_unit = math.hypot(after.std(), 0.3 * np.diff(variances)[below].mean())

    def moments(scaled: Floats, variance: Floats) -> Floats:
        r, v = scaled / return_unit, (variance - centre) / variance_unit
        return np.array([(from_bin_scale(scaled) - 1) / return_unit, r * r, v, v * v, r * v])

    targets = moments(scaled, after) @ weights
    targets[0] = 0  # the price over its forward is a martingale
    reached = np.flatnonzero(law)
    codes, states = np.unravel_index(reached, shape)
    law[reached] = _tilted(law[reached], moments(points[codes], variances[states]).T - targets)
    return law.reshape(shape)


def _tilted(weights: Floats, excess: Floats) -> Floats:
    """The law nearest to `weights`, in relative entropy, under which `excess` has mean zero."""
    multipliers = np.zeros(len(_RIDGES))
    for _ in range(30):
        exponents = excess @ multipliers
        law = weights * np.exp(exponents - exponents.max())
        law /= law.sum()
        mean = law @ excess
        curvature = (excess.T * law) @ excess - np.outer(mean, mean) + np.diag(_RIDGES)
        step = np.linalg.solve(curvature, mean + _RIDGES * multipliers)
        if np.abs(step).max() < 1e-6:
            break
        multipliers -= step / max(1, np.abs(step).max())
    return law
