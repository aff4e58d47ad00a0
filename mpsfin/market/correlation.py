"""The correlations between assets that share one variance.

Each asset's Brownian motion is ρ W + √(1 − ρ²) Zᵢ, where W drives the variance. For the assets to
have the correlations C, the Z must have (C − ρ²) / (1 − ρ²), so C − ρ² must be positive
semidefinite.
"""

import math
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats

Correlation = float | tuple[tuple[float, ...], ...]

_ROUNDING = 1e-9


def checked_correlation(value: Any, assets: int, rho: float) -> Correlation:
    if isinstance(value, Real):
        lowest = lowest_correlation(assets, rho)
        if not lowest - _ROUNDING <= float(value) <= 1 or isinstance(value, bool):
            cause = f" that share a variance with rho = {rho:g}" if rho else ""
            allowed = f"a number from {_rounded_up(lowest):g} to 1, for {assets} assets{cause}"
            raise checks.refusal("correlation", value, allowed)
        return float(value)
    matrix = _checked_matrix(value, assets)
    if not is_possible(matrix, rho):
        raise checks.InputError(_why_impossible(matrix, rho))
    return tuple(map(tuple, matrix.tolist()))


def lowest_correlation(assets: int, rho: float) -> float:
    """Of all pairs alike: C − ρ² has the eigenvalues 1 − c and 1 + (d − 1) c − d ρ²."""
    return (assets * rho**2 - 1) / (assets - 1)


def as_matrix(correlation: Correlation, assets: int) -> Floats:
    matrix = np.full((assets, assets), correlation, float)
    np.fill_diagonal(matrix, 1)
    return matrix


def is_possible(matrices: Floats, rho: float) -> Any:
    return np.linalg.eigvalsh(matrices - rho**2)[..., 0] >= -_ROUNDING


def mixing(matrix: Floats, common_share: float) -> Floats:
    """The lower triangular L that gives the assets these correlations, if one shock makes this
    share of each asset's variance and L z makes the rest. Its rows have length 1."""
    values, vectors = np.linalg.eigh(matrix - common_share)
    definite = (vectors * np.maximum(values, 0)) @ vectors.T + 1e-13 * np.eye(len(matrix))
    factor = np.linalg.cholesky(definite + 1e-10)  # what is left at |ρ| = 1 is common too
    return factor / np.linalg.norm(factor, axis=1, keepdims=True)


def _checked_matrix(value: Any, assets: int) -> Floats:
    try:
        matrix = np.array(value, float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.shape != (assets, assets):
        raise checks.refusal("correlation", value, f"one number, or a {assets} by {assets} matrix")
    for (i, j), entry in np.ndenumerate(matrix):
        name = f"correlation[{i}][{j}]"
        if i == j and not abs(entry - 1) <= _ROUNDING:
            raise checks.refusal(name, entry, "1, as on all of the diagonal")
        if i != j:
            checks.real(name, entry, -1, 1)
        if i > j and abs(entry - matrix[j, i]) > _ROUNDING:
            raise checks.refusal(name, entry, f"{matrix[j, i]:g}, so that the matrix is symmetric")
    return as_matrix(tuple(map(tuple, (matrix + matrix.T) / 2)), assets)


def _why_impossible(matrix: Floats, rho: float) -> str:
    cause, remedies = "no assets can have these correlations together", []
    if is_possible(matrix, 0):
        cause = f"assets that share a variance with rho = {rho:g} must be more correlated"
        trials = np.arange(1001) / 1000
        most = max(trial for trial in trials if is_possible(matrix, trial))
        remedies.append(f"rho from {-most + 0:g} to {most:g}")
    # The matrices that would do are a convex set, so each entry has one interval.
    trials, ranges = np.arange(-1000, 1001) / 1000, []
    for i, j in combinations(range(len(matrix)), 2):
        changed = np.tile(matrix, (len(trials), 1, 1))
        changed[:, i, j] = changed[:, j, i] = trials
        if (allowed := trials[is_possible(changed, rho)]).size:
            text = f"correlation[{i}][{j}] from {allowed[0]:g} to {allowed[-1]:g}"
            ranges.append((np.abs(allowed - matrix[i, j]).min(), text))
    remedies += [min(ranges)[1]] if ranges else []
    lowest = _rounded_up(lowest_correlation(len(matrix), rho))
    remedies.append(f"one correlation for all pairs, from {lowest:g} to 1")
    shown = matrix.round(4).tolist()
    return f"correlation = {shown} is not allowed: {cause}. Use {', or '.join(remedies)}."


def _rounded_up(bound: float) -> float:
    return math.ceil(1e4 * bound - 1e-6) / 1e4
