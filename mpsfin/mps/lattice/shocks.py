"""A few values that stand for a standard normal variable."""

import math
from functools import cache

import numpy as np
from scipy.linalg import cholesky, eigh, hankel
from scipy.special import gamma, ndtr, ndtri

from mpsfin.mps.lattice.tables import Shocks

_MOST_BY_QUADRATURE = 8  # further nodes would lie too far out to matter


@cache
def normal_shocks(qubits: int) -> Shocks:
    """2**qubits symmetric values, with mean 0 and variance 1."""
    count = 2**qubits
    if count == 2:
        return Shocks(np.array([-1.0, 1.0]), np.array([0.5, 0.5]))
    return _folded_quadrature(count) if count <= _MOST_BY_QUADRATURE else _bin_means(count)


def _folded_quadrature(count: int) -> Shocks:
    """Gauss's rule for |z|, with both signs. It has the normal's E|z|^j for every j < count.

    The usual rule, for z itself, misses E|z|. That is the value of an option on one step, and the
    leading term of a path's overshoot of a barrier.
    """
    half, powers = count // 2, np.arange(count)
    moments = 2 ** (powers / 2) * gamma((powers + 1) / 2) / math.sqrt(math.pi)
    # The nodes are the eigenvalues of multiplying by |z|, on polynomials of degree under `half`.
    gram = hankel(moments[:half], moments[half - 1 : -1])
    nodes, vectors = eigh(hankel(moments[1 : half + 1], moments[half:]), gram)
    weights = (cholesky(gram) @ vectors)[0] ** 2 / 2
    return Shocks(np.append(-nodes[::-1], nodes), np.append(weights[::-1], weights))


def _bin_means(count: int) -> Shocks:
    """The means of bins whose density is the cube root of the normal's, as in the quantiser of
    least squared error, scaled to variance 1."""
    edges = math.sqrt(3) * ndtri(np.arange(count // 2 + 1) / count)
    weights = np.diff(ndtr(edges))
    means = -np.diff(np.exp(-(edges**2) / 2)) / weights
    means /= math.sqrt(2 * weights @ means**2)
    return Shocks(np.append(means, -means[::-1]), np.append(weights, weights[::-1]))
