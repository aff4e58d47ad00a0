"""Each date's distribution of the price, by a sweep from today forward.

It keeps a density matrix ρ(x) for each price x, and takes it through each bin c of a date:

    ρ_j(x R_c) += A[c]ᵀ ρ_(j−1)(x) A[c].

This is the transpose of the backward sweep's step. The prices are kept exactly while they are few.
After that each is spread over three points of a grid that follows the probability, with weights
that keep its mean and add no variance. Some of those weights are negative.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csc_array

from mpsfin.base.arrays import Floats
from mpsfin.mps.contraction.grids import interpolation
from mpsfin.mps.contraction.transfer import Transfer
from mpsfin.mps.encodings import Encoding

GRID_SIZE = 128
_EXACT_POINTS_A_GRID_POINT = 3
_NEGLIGIBLE = 1e-9  # of the largest probability: the grid does not reach out to anything rarer
_FINE_PART = 0.6  # its half-width, in mean distances from the mean
_NEAR_ZERO = 1e-3  # of the mean: below it the grid is even in the price, not in its logarithm

Law = tuple[Floats, Floats]  # a distribution: prices, and their probabilities


def laws(transfer: Transfer, codebook: Encoding, grid_size: int) -> Iterator[Law]:
    sweep = ForwardSweep(transfer, codebook, grid_size)
    for points in codebook.points:
        yield np.outer(sweep.scales, points).ravel(), sweep.probabilities.flatten()
        sweep.advance(points)


class ForwardSweep:
    """It stands before one date. That date's price is `scales[i]` times the point of bin c, with
    the probability `probabilities[i, c]`. A scale is the previous price, or 1 for price levels."""

    def __init__(self, transfer: Transfer, codebook: Encoding, grid_size: int = GRID_SIZE) -> None:
        self._transfer, self._grid_size, self._compounds = transfer, grid_size, codebook.compounds
        self._date, self._dates, self._is_exact = 0, len(codebook.points), True
        self.scales = np.array([codebook.s0 if codebook.compounds else 1.0])
        self._branches = transfer.branch(0, transfer.start())  # (scale, bin, entry of ρ)

    @property
    def probabilities(self) -> Floats:
        return self._branches[..., 0]

    def advance(self, points: Floats) -> None:
        """Go on to the next date, given the points of this date's bins."""
        self._date += 1
        if self._date == self._dates:
            return
        branches = self._branches.reshape(-1, self._branches.shape[2])
        if self._compounds:
            prices = np.outer(self.scales, points).ravel()
            self.scales, transport = self._placed(prices, np.abs(branches[:, 0]))
            states = transport @ branches
        else:
            states = branches.sum(axis=0, keepdims=True)
        self._branches = self._transfer.branch(self._date, states)

    def _placed(self, prices: Floats, masses: Floats) -> tuple[Floats, csc_array | Floats]:
        """The next scales, and the matrix that takes the prices to them."""
        mean = masses @ prices / masses.sum()
        matters = masses * np.maximum(prices / (mean or 1), 1) > _NEGLIGIBLE * masses.max()
        low, high = prices[matters].min(), prices[matters].max()
        if high - low <= 1e-11 * high:
            return np.array([mean]), np.ones((1, len(prices)))
        prices = np.clip(prices, low, high)
        if self._is_exact:
            logs = np.round(np.log(prices + 1e-300), 12)
            _, first, place = np.unique(logs, return_index=True, return_inverse=True)
            if len(first) <= _EXACT_POINTS_A_GRID_POINT * self._grid_size:
                columns = np.arange(len(prices) + 1)
                return prices[first], csc_array((np.ones(len(prices)), place, columns))
        self._is_exact, grid = False, self._grid(prices, masses, mean)
        return grid, interpolation(grid, prices).T

    def _grid(self, prices: Floats, masses: Floats, mean: float) -> Floats:
        """Points that are even in arsinh(log(price / mean) / scale)."""
        shift = _NEAR_ZERO * mean
        logs = np.log((prices + shift) / (mean + shift))
        scale = max(_FINE_PART * masses @ np.abs(logs) / masses.sum(), 1e-3 * np.abs(logs).max())
        places = np.arcsinh(logs / scale)
        even = np.linspace(places.min(), places.max(), self._grid_size)
        return np.maximum((mean + shift) * np.exp(scale * np.sinh(even)) - shift, 0)
