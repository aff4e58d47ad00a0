"""Where a model's prices lie, which sets an oracle's tables. Only a basket's are sampled."""

from dataclasses import dataclass
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.mps.contraction.transfer import bin_probabilities
from mpsfin.mps.model import Model
from mpsfin.mps.path_model import PathModel

CLIPPING_LOSS = 1e-3  # of a unit: what clipping the rarest prices may take from their mean
_UNLIKELY = 2.0**-15
_POOLED_DATES = 8


@dataclass(frozen=True, eq=False)
class PriceRanges:
    """The rising `prices` and their `masses` pool the laws of several dates, and the spot."""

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


_known: WeakKeyDictionary[PathModel, PriceRanges] = WeakKeyDictionary()


def price_ranges(model: PathModel) -> PriceRanges:
    if model not in _known:
        _known[model] = _contracted(model)
    return _known[model]


def _contracted(model: PathModel) -> PriceRanges:
    laws = model.laws()
    if isinstance(model, Model) and not (model.codebook.compounds or model.market.composition):
        laws = zip(model.codebook.points, bin_probabilities(model.tensors))
    stride = max(model.dates // _POOLED_DATES, 1)
    chosen = islice(laws, (model.dates - 1) % stride, None, stride)
    pooled = [*chosen, ([model.market.s0], [1.0])]
    prices, masses = (np.concatenate(part) for part in zip(*pooled, strict=True))
    order = np.argsort(prices)
    return PriceRanges(prices[order], np.abs(masses[order]))
