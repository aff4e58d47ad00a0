"""How several assets move on the steps of one lattice.

They share its variance levels and its moves, and a step has one independent shock zⱼ for each. From
level k, asset i has the log return over its forward

    drifts[i, k] + scales[i] × (offsets[k, move] + spreads[k, move] × Σⱼ mixing[i, j] zⱼ).
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy.special import logsumexp

from mpsfin.base import checks
from mpsfin.base.arrays import Floats, frozen
from mpsfin.market.correlation import mixing
from mpsfin.market.processes.basket import Basket
from mpsfin.mps.lattice.tables import Periods, StepTable


@dataclass(frozen=True, eq=False)
class Loadings:
    """`mixing` is lower triangular, and its rows have length 1."""

    scales: Floats
    mixing: Floats

    def __post_init__(self) -> None:
        checks.store(self, **{name: frozen(np.array(x, float)) for name, x in vars(self).items()})

    def __len__(self) -> int:
        return len(self.scales)

    @classmethod
    def of(cls, basket: Basket, periods: Periods, levels: int) -> Self:
        """The moves make about ρ² of a return's variance, and less where the levels are few. The
        shocks are mixed for the share that they really make, which keeps the correlations."""
        parts, law, totals = cache(_variances), np.ones(1), np.zeros(2)
        for table in (table for period in periods for table in period):
            totals += parts(table) @ law
            law = table.advance(law, levels)
        from_moves = totals[0] / totals.sum() if totals.any() else 0.0
        return cls(np.array(basket.scales), mixing(basket.correlations, from_moves))

    def drifts(self, table: StepTable) -> Floats:
        """What makes each asset a martingale, with legs (asset, level)."""
        weights = self.scales[:, None] * self.mixing
        # Legs: (asset, shock j, level, move, value of the shock).
        exponents = np.multiply.outer(weights, table.spreads[..., None] * table.shocks.values)
        of_shocks = logsumexp(exponents, axis=-1, b=table.shocks.probabilities).sum(axis=1)
        of_moves = np.multiply.outer(self.scales, table.offsets)
        return -logsumexp(of_moves + of_shocks, axis=-1, b=table.probabilities)

    def log_returns(self, table: StepTable) -> Floats:
        """With legs (asset, level, move, shocks). The first asset's shock changes slowest."""
        values = table.shocks.values[np.indices((len(table.shocks),) * len(self))]
        mixed = (self.mixing @ values.reshape(len(self), -1))[:, None, None]
        unscaled = table.offsets[..., None] + table.spreads[..., None] * mixed
        return self.drifts(table)[..., None, None] + self.scales[:, None, None, None] * unscaled


def _variances(table: StepTable) -> Floats:
    """Of the log return from each level: the part of the moves, and the part of the shock."""

    def mean(values: Floats) -> Floats:
        return np.sum(table.probabilities * values, axis=1)

    surprises = table.offsets - mean(table.offsets)[:, None]
    return np.array([mean(surprises**2), mean(table.spreads**2)])
