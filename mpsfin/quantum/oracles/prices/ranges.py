"""Where a model's prices lie, which sets an oracle's tables. It is contracted, not sampled."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.mps.contraction.transfer import bin_probabilities
from mpsfin.mps.model import Model

CLIPPING_LOSS = 1e-3  # of a unit: what clipping the rarest prices may take from their mean
_UNLIKELY = 2.0**-15
_POOLED_DATES = 8


@dataclass(frozen=True, eq=False)
class PriceRanges:
    """`code_probabilities` has shape (dates, codes). The rising `prices` and their `masses` pool
    the distributions of several dates, and the spot."""

    code_probabilities: Floats
    prices: Floats
    masses: Floats

    @property
    def likely(self) -> float:
        """The distance from the lowest likely price to the highest."""
        below, above = np.cumsum(self.masses), np.cumsum(self.masses[::-1])[::-1]
        inside = self.prices[np.minimum(below, above) > _UNLIKELY]
        return float(max(inside[-1] - inside[0], 1e-6 * inside[-1]))

    def window(self, loss: float) -> tuple[float, float]:
        """Clipping the prices at either of these ends moves their mean by at most `loss`."""
        gaps = np.diff(self.prices)
        raised = np.cumsum(np.cumsum(self.masses)[:-1] * gaps)
        lowered = np.cumsum(np.cumsum(self.masses[::-1])[:-1] * gaps[::-1])
        low, high = (np.searchsorted(moved, loss) for moved in (raised, lowered))
        ends = float(self.prices[low]), float(self.prices[-1 - high])
        return min(ends), max(ends)


_known: WeakKeyDictionary[Model, PriceRanges] = WeakKeyDictionary()


def price_ranges(model: Model) -> PriceRanges:
    if model not in _known:
        _known[model] = _contracted(model)
    return _known[model]


def _contracted(model: Model) -> PriceRanges:
    chances, codebook = bin_probabilities(model.tensors), model.codebook
    laws = list(model.laws() if codebook.compounds else zip(codebook.points, chances))
    pooled = [*laws[:: -max(model.dates // _POOLED_DATES, 1)], ([model.market.s0], [1.0])]
    prices, masses = (np.concatenate(part) for part in zip(*pooled, strict=True))
    order = np.argsort(prices)
    return PriceRanges(chances, prices[order], np.abs(masses[order]))
