"""What a backward sweep needs of a model: the expectation over one date.

A value function is an array with legs (layer, grid point, bond). The layer stands for the
contract's running quantities, the grid for the price, and the bond for what the model remembers.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.market import Market
from mpsfin.mps import network
from mpsfin.mps.contraction.grids import SHIFT_POINTS, interpolation, sparse_rows, stencil
from mpsfin.mps.contraction.transfer import Transfer, bin_probabilities, transfer_for
from mpsfin.mps.encodings import Encoding

# From a date, counted from 1, and the values just after it to the values just before it.
Expectation = Callable[[int, Floats], Floats]

LEAST_RETURN = 1e-12  # stands in for absorption where the return is a divisor
_ENTRIES_A_TARGET = 20  # finding a target's weights costs as much as applying them to so many


class Steps(ABC):
    """`spreads[j - 1]` is about the standard deviation of log(S_j / S_0). `gap` is the distance
    between two neighbouring log returns of the first date. `size` is the number of entries that a
    sweep handles for each grid point."""

    market: Market
    spreads: Floats
    gap: float
    size: float

    @property
    def compounds(self) -> bool:
        """Whether a date multiplies the price by a return. Otherwise it draws the price itself."""
        return True

    def outcomes(self, date: int) -> Floats | None:
        """The date's gross returns, or else its prices, if they are few and the same for every
        value of the bond."""
        return None

    @abstractmethod
    def constant(self, date: int) -> Floats:
        """The bond vector of the function that is 1 on every path, just after this date."""

    @abstractmethod
    def expectation(self, sources: Floats, grid: Floats, in_shares: bool = False) -> Expectation:
        """The map from V on the `grid` to x ↦ E[V(x R)] on the `sources`, where R is the date's
        outcome. `in_shares` takes the price as numeraire, and gives x ↦ E[R V(x / R)].

        Before the first date the bond has one entry. The result may keep its matrices, because a
        sweep asks once for all the dates that have these grids.
        """

    @abstractmethod
    def in_market(self, market: Market) -> Self:
        """The same steps over the forwards of another interest rate."""

    def coarsened(self) -> Self:
        """Cheaper steps, whose results differ from these by more than the error of these."""
        return self

    def smoothed(self) -> Self:
        """Steps for derivatives in the spot, which feel how few outcomes the first date has."""
        return self


@dataclass(frozen=True, eq=False)
class DenseSteps(Steps):
    """The steps of an MPS with a tensor A[c] for each bin c. The bond stands for an observable O,
    and one date back V(x) = Σ_c A[c] V(x R_c) A[c]ᵀ."""

    market: Market
    spreads: Floats
    gap: float
    size: float
    transfer: Transfer
    points: Floats
    encoding: str
    extra_growths: Floats | None = None  # by date, from a bumped rate; `points` include them

    @classmethod
    def of(cls, tensors: network.Tensors, codebook: Encoding, market: Market) -> Self:
        points, probabilities = codebook.points, bin_probabilities(tensors)
        means = np.maximum(np.einsum("jc,jc->j", probabilities, points), 1e-300)
        variances = np.einsum("jc,jc->j", probabilities, (points / means[:, None] - 1) ** 2)
        variances = np.log1p(variances)  # of the logarithm, if it were normal
        spreads = np.sqrt(np.cumsum(variances) if codebook.compounds else variances)
        gap = float(probabilities[0] @ np.gradient(points[0]) / means[0])
        transfer = transfer_for(tensors, codebook.compounds)
        entries = sum(transfer.entries(date) + _ENTRIES_A_TARGET for date in range(len(tensors)))
        return cls(market, spreads, gap, entries * points.shape[1], transfer, points, codebook.name)

    @property
    def compounds(self) -> bool:
        return self.encoding == "returns"

    def outcomes(self, date: int) -> Floats:
        return self.points[date - 1]

    def constant(self, date: int) -> Floats:
        return np.eye(1, self.transfer.entries(date - 1))[0]

    def expectation(self, sources: Floats, grid: Floats, in_shares: bool = False) -> Expectation:
        def back(date: int, values: Floats) -> Floats:
            outcomes, extra = self.outcomes(date), None
            if self.extra_growths is not None and sources is grid and not in_shares:
                # A small move of the bins would show each of them cross the points of the grid, as
                # noise. The result of the step is smooth, so that is moved instead.
                extra = self.extra_growths[date - 1]
                outcomes = outcomes / extra
            if in_shares:
                outcomes = np.maximum(outcomes, LEAST_RETURN)
                indices, weights = stencil(grid, sources[:, None] / outcomes)
                weights *= outcomes[:, None]
            else:
                indices, weights = stencil(grid, sources[:, None] * outcomes)
            weights, values = (x.astype(self.transfer.precision) for x in (weights, values))
            at_targets = sparse_rows(indices, weights, len(sources) * len(outcomes), len(grid))
            shape = len(sources), len(outcomes), -1  # (source, bin, bond)
            if len(sources) == 1:  # all layers at once, in the place of the sources
                branches = at_targets.toarray() @ values
                before = self.transfer.gather(date - 1, branches)[:, None]
            else:
                by_layer = ((at_targets @ layer).reshape(shape) for layer in values)
                before = np.array([self.transfer.gather(date - 1, layer) for layer in by_layer])
            if extra is not None:
                shift = interpolation(grid, grid * extra, SHIFT_POINTS)
                before = np.array([shift @ layer for layer in before])
            return before @ self.transfer.start().T if date == 1 else before

        return back

    def in_market(self, market: Market) -> Self:
        if self.compounds:
            factors = market.growths / self.market.growths
        else:
            factors = market.forwards / self.market.forwards
        points = self.points * factors[:, None]
        return replace(self, market=market, points=points, extra_growths=factors)

    def coarsened(self) -> Self:
        return replace(self, transfer=self.transfer.coarsened())
