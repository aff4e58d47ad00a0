"""Compare two distributions of paths by their characteristic functions.

Likelihood and fidelity weigh a fine detail of a quiet day as highly as a crash, but prices depend
on the broad distribution of the path. A *probe* is E exp(i Σ wⱼ log Sⱼ) for a random w on a few
dates. Many probes make a kernel distance between distributions (Rahimi and Recht, 2007), in which
no contract or strike appears. Each is a product over the dates, so on an MPS it is an exact
contraction.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from mpsfin.base.arrays import Complexes, Floats, Ints
from mpsfin.mps import network
from mpsfin.mps.encodings import Encoding

_COUNT = 256
_MOST_DATES_A_PROBE = 5
_SLOWEST, _FASTEST = 0.1, 4.0  # in units of one over the probed quantity's spread
_ABSORBED = 1e-3  # the gross return that stands in for zero under the logarithm
_PATHS_A_BLOCK = 2**10


@dataclass(frozen=True)
class Probes:
    """Path i of probe p has the phase Σⱼ frequencies[p, j] · coordinates[j, code of i at j]."""

    frequencies: Floats
    coordinates: Floats
    weights: Floats

    @classmethod
    def draw(cls, codebook: Encoding, moments: Floats, rng: np.random.Generator) -> "Probes":
        """`moments` holds each site's mean price and mean absolute deviation."""
        assets = len(codebook.assets)
        dates = len(moments) // assets
        spread = np.maximum(1.25 * moments[:, 1] / np.maximum(moments[:, 0], 1e-300), 1e-6)
        looks = rng.standard_normal((_COUNT, dates, assets))
        chosen = rng.integers(1, min(dates, _MOST_DATES_A_PROBE) + 1, (_COUNT, 1))
        looks *= (rng.random((_COUNT, dates)).argsort(axis=1) < chosen)[..., None]
        size = _SLOWEST * (_FASTEST / _SLOWEST) ** rng.random(_COUNT)
        variance = sum(  # as if the assets were independent
            np.einsum("pj,pj->p", own.T @ np.minimum.outer(spreads, spreads) ** 2, own.T)
            for own, spreads in zip(looks.T, spread.reshape(dates, assets).T)
        )
        looks *= (size / np.sqrt(variance))[:, None, None]
        # A payoff with bounded slope has a spectrum that falls as 1 / frequency.
        weights = 1 / (size * np.sqrt(_COUNT))
        if not codebook.compounds:
            levels = codebook.points / np.maximum(moments[:, :1], 1e-300)
            return cls(looks.reshape(_COUNT, -1), levels, weights)
        logs = log_returns(codebook.points)
        return cls(np.cumsum(looks[:, ::-1], axis=1)[:, ::-1].reshape(_COUNT, -1), logs, weights)

    def of_codes(self, codes: Ints, shares: Floats) -> Floats:
        """The weighted probes of paths (dates, paths): real parts, then imaginary parts."""
        table = self.coordinates.astype(np.float32)
        return self._of(lambda block: np.take_along_axis(table, codes[:, block], axis=1), shares)

    def of_returns(self, returns: Floats) -> Floats:
        """The same for gross returns (sites, paths) that were never put into bins."""
        shares = np.full(returns.shape[1], 1 / returns.shape[1])
        return self._of(lambda block: log_returns(returns[:, block]).astype(np.float32), shares)

    def _of(self, coordinates_of: Callable[[slice], Floats], shares: Floats) -> Floats:
        """The paths' coordinates are made one block at a time, to bound the memory."""
        total = np.zeros((2, _COUNT))
        frequencies = self.frequencies.astype(np.float32)
        for first in range(0, len(shares), _PATHS_A_BLOCK):
            block = slice(first, first + _PATHS_A_BLOCK)
            phases = frequencies @ coordinates_of(block)
            share = shares[block].astype(np.float32)
            total += np.cos(phases) @ share, np.sin(phases) @ share
        return (total * self.weights).ravel()

    def of_state(self, tensors: network.Tensors) -> Floats:
        """The same for an MPS of norm 1."""
        return self._weighted(self._from_left(tensors)[-1][:, 0])[:, 0]

    def slopes(
        self, lefts: network.Tensors, centres: network.Tensors, rights: network.Tensors
    ) -> Iterator[tuple[int, Floats]]:
        """For each date j, last first: the slopes of `of_state` with respect to the entries of
        centres[j], in the MPS lefts[:j], centres[j], rights[j + 1:]."""
        from_left, from_right = self._from_left(lefts), np.ones((_COUNT, 1, 1), complex)
        for date in reversed(range(len(centres))):
            half = self._absorb(from_left[date], centres[date], date)
            yield date, 2 * self._weighted((half @ from_right).reshape(_COUNT, -1))
            from_right = self._advance(from_right, rights[date].transpose(2, 1, 0), date)

    def _from_left(self, tensors: network.Tensors) -> list[Complexes]:
        environments = [np.ones((_COUNT, 1, 1), complex)]
        for date, tensor in enumerate(tensors):
            environments.append(self._advance(environments[-1], tensor, date))
        return environments

    def _absorb(self, environment: Complexes, tensor: Floats, date: int) -> Complexes:
        left, size, right = tensor.shape
        half = (environment.reshape(-1, left) @ tensor.reshape(left, -1)).reshape(-1, *tensor.shape)
        phases = np.exp(1j * np.outer(self.frequencies[:, date], self.coordinates[date]))
        return (half * phases[:, None, :, None]).reshape(-1, left * size, right)

    def _advance(self, environment: Complexes, tensor: Floats, date: int) -> Complexes:
        return tensor.reshape(-1, tensor.shape[2]).T @ self._absorb(environment, tensor, date)

    def _weighted(self, values: Complexes) -> Floats:
        values = values * self.weights[:, None]
        return np.concatenate([values.real, values.imag])


def log_returns(gross: Floats) -> Floats:
    return np.log(np.maximum(gross, _ABSORBED))


def multipliers(gram: Floats, misfit: Floats, stiffness: float) -> Floats:
    """The move x that minimises ‖misfit − J x‖² + stiffness ‖x‖² is Jᵀ times these; gram = J Jᵀ."""
    factor = scipy.linalg.cho_factor(gram + stiffness * np.eye(len(gram)))
    return scipy.linalg.cho_solve(factor, misfit)
