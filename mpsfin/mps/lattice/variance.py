"""Heston's variance as a Markov chain: its levels, and the moves between them."""

import math

import numpy as np
from scipy.special import exprel, gammainccinv, gammaincinv, ndtri

from mpsfin.base.arrays import Floats, Ints
from mpsfin.market.processes.heston import Heston

TAIL = 1e-5  # the probability that the levels may leave out, on each side
_TIMES_COVERED = np.geomspace(1e-3, 1, 16)  # as shares of the maturity


def cumulants(process: Heston, start: Floats | float, h: Floats | float) -> tuple[Floats, ...]:
    """The mean, variance and third central moment of v, h years after it was `start`.

    With c = ξ² (1 − e^(−κh)) / 4κ, v / c is noncentral chi-squared, and the n-th cumulant of v is
    (n − 1)! (2c)^(n−1) (θ (1 − e^(−κh)) + n × start × e^(−κh)).
    """
    memory = h * exprel(-process.kappa * h)
    scale = process.xi**2 * memory / 4
    gained, kept = process.kappa * process.theta * memory, start * np.exp(-process.kappa * h)
    return gained + kept, 2 * scale * (gained + 2 * kept), 8 * scale**2 * (gained + 3 * kept)


def volatility_range(process: Heston, maturity: float, tail: float) -> tuple[float, float]:
    """Bounds on √v that hold at any one time up to `maturity`, but for `tail` on each side.

    The quantiles are those of a shifted gamma distribution with the first three cumulants of v.
    """
    mean, variance, third = cumulants(process, process.v0, maturity * _TIMES_COVERED)
    variance = np.maximum(variance, 1e-100)
    scale = np.maximum(third / (2 * variance), 1e-4 * np.sqrt(variance))
    shape = variance / scale**2
    low = mean + scale * (gammaincinv(shape, tail) - shape)
    high = mean + scale * (gammainccinv(shape, tail) - shape)
    # Where v is nearly always 0, its mean comes from beyond any such quantile.
    high = np.maximum(high, mean - ndtri(tail) * np.sqrt(variance))
    return math.sqrt(max(min(low.min(), process.v0), 0)), math.sqrt(max(high.max(), process.v0))


def natural_spacing(process: Heston, h: float, moves: int) -> float:
    """In √v, whose deviation over a step is ξ √h / 2 at every level.

    Three moves that are √3 deviations apart have the normal's fourth moment as well as its second.
    """
    return process.xi * math.sqrt(h) / 2 * (math.sqrt(3) if moves > 2 else 1)


def variance_levels(process: Heston, maturity: float, spacing: float, most: int) -> Floats:
    """From 2 to `most` variances whose roots are `spacing` apart, or more where they must be."""
    low, high = volatility_range(process, maturity, TAIL)
    if high - low > spacing * (most - 1):  # a few levels are better spent on the likely variances
        low, high = volatility_range(process, maturity, max(TAIL, most**-3.3))
        spacing = max(spacing, (high - low) / (most - 1))
    if low > spacing / 2:
        count = min(math.ceil((high - low) / spacing) + 1, most)
        return (low + spacing * np.arange(max(count, 2))) ** 2
    # With k (k − 1/3) for k², the step from 0 gets its variance, and the others their skewness.
    k = np.arange(most)
    squares = k * (k - 1 / 3)
    levels = max(spacing**2, high**2 / squares[-1]) * squares
    return levels[: max(int(np.searchsorted(levels, high**2)) + 1, 2)]


def moves_between(
    process: Heston, starts: Floats, h: float, levels: Floats, moves: int
) -> tuple[Floats, Ints]:
    """The probability of each move and the level that it reaches, with legs (start, move).

    The moves reach the levels around the mean, and n of them match n − 1 moments. Where that would
    take a negative probability, as at the edges, fewer moves match fewer moments.
    """
    mean, variance, third = cumulants(process, starts, h)
    mean = np.clip(mean, levels[0], levels[-1])
    position = np.interp(mean, levels, np.arange(len(levels)))
    if moves == 2:
        after = _best_pair(levels, position, mean, variance)
        return _matching(levels[after] - mean[:, None], [variance]), after

    def window(width: int) -> Ints:
        first = np.clip(np.floor(position + 1 - width / 2).astype(int), 0, len(levels) - width)
        return np.add.outer(first, np.arange(width))

    after, probabilities = window(moves), np.zeros((len(starts), moves))
    for width in range(2, moves + 1):
        reached = window(width)
        law = _matching(levels[reached] - mean[:, None], [variance, third])
        rows = np.flatnonzero(law.min(axis=1) >= 0)
        probabilities[rows] = 0
        probabilities[rows[:, None], (reached - after[:, :1])[rows]] = law[rows]
    return probabilities, after


def _best_pair(levels: Floats, position: Floats, mean: Floats, variance: Floats) -> Ints:
    """Two levels a ≤ mean ≤ b. They give the variance (mean − a) (b − mean)."""
    below = np.minimum(position.astype(int), len(levels) - 2)
    pairs = np.clip(below[:, None, None] + np.array([[0, 1], [-1, 1], [0, 2]]), 0, len(levels) - 1)
    variances = -np.prod(levels[pairs] - mean[:, None, None], axis=2)
    return pairs[np.arange(len(pairs)), np.abs(variances - variance[:, None]).argmin(axis=1)]


def _matching(deviations: Floats, central_moments: list[Floats]) -> Floats:
    """Weights on each row of n `deviations` that sum to 1, with mean 0 and n − 2 more moments."""
    rows, width = deviations.shape
    unit = np.ptp(deviations, axis=1)
    wanted = [np.ones(rows), np.zeros(rows)]
    wanted += [moment / unit**power for power, moment in enumerate(central_moments, 2)]
    powers = (deviations / unit[:, None])[:, None] ** np.arange(width)[:, None]
    weights = np.linalg.solve(powers, np.stack(wanted[:width], axis=1)[..., None])[..., 0]
    return np.where(np.abs(weights) < 1e-13, 0, weights)
