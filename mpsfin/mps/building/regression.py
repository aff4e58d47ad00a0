"""From the last date back, as Longstaff and Schwartz go, find each date's tensor.

With Φ(b) the bond vector after a date, as a function of the belief b, form

    M[b, (c, β)] = √P(c | b) Φ_β(b updated by c).

Its leading right singular vectors, with beliefs weighted by how likely they are, are the date's
tensor, already right canonical. M's projection on them is Φ before that date.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.mps import network
from mpsfin.mps.building.beliefs import BeliefSample

_SPARE_VECTORS = 6
# Weighting the beliefs by their full probability neglects the rare ones that carry the tails.
_WEIGHT_POWER = 0.25


@dataclass(frozen=True)
class Site:
    """A date's tensor. The singular values and the density matrix are of the bond before it."""

    tensor: Floats
    singular_values: Floats
    density: Floats


def sites_backwards(sample: BeliefSample, dates: int, d_max: int, cutoff: float) -> Iterator[Site]:
    """One site for each date, the last first."""
    coefficients = sample.regression.sum(axis=1, keepdims=True)
    subspace, kept = None, d_max
    for date in reversed(range(dates)):
        branches = sample.later(date) if date else sample.first
        after = branches.features @ coefficients
        # Without this, a tiny surplus of norm in one corner grows exponentially along the MPS.
        norms = np.sqrt(np.einsum("ij,ij->i", after, after)) + np.float32(1e-20)
        after *= (branches.amplitudes.ravel() / norms)[:, None]
        matrix = after.reshape(len(branches.amplitudes), -1)
        weights = sample.weights[date - 1, :, None] if date else np.ones((1, 1))
        weighted = matrix * (weights ** (_WEIGHT_POWER / 2)).astype(np.float32)
        subspace, values, rows = _leading(weighted, subspace, kept + _SPARE_VECTORS)
        rows = rows[: (kept := min(network.rank(values, cutoff), d_max))]
        before = matrix @ rows.T.astype(np.float32)
        density = before.T @ (weights * before)
        tensor = rows.reshape(len(rows), -1, after.shape[1])
        yield Site(tensor, network.normalised(values), density / density.trace())
        if date:
            coefficients = sample.regression @ before


def _leading(matrix: Floats, guess: Floats | None, count: int) -> tuple[Floats, Floats, Floats]:
    """A basis for the leading `count` left singular vectors, their values, and the right ones.

    One date's are close to the next one's, so a step of subspace iteration from that `guess` does.
    """
    if guess is None or min(matrix.shape) <= count:
        left, values, rows = network.svd(matrix.astype(float), 1)
        return left[:, :count].astype(np.float32), values[:count], rows[:count]
    spread = np.linspace(0, matrix.shape[1] - 1, max(count - guess.shape[1], 0)).astype(int)
    guess = np.hstack([guess[:, :count], matrix[:, spread]])  # any columns do for a growing bond
    left = _orthonormal(matrix @ _orthonormal(matrix.T @ guess))
    turn, values, rows = network.svd((left.T @ matrix).astype(float), 1)
    return left @ turn.astype(np.float32), values, rows


def _orthonormal(columns: Floats) -> Floats:
    return network.left_isometry(columns[None])[0][0]
