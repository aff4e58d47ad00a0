"""Which assets a basket holds, and how their prices become the one price that contracts see."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.market.curves import Rate, checked_rate

KINDS = ("worst-of", "best-of", "average")
MAX_ASSETS = 5


@dataclass(frozen=True)
class Composition:
    """`weights` sum to 1, and matter only to an average. One yield may stand for all assets."""

    spots: tuple[float, ...]
    dividends: tuple[Rate, ...]
    kind: str = "worst-of"
    weights: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        spots = one_for_each_asset("spots", self.spots)
        dividends = one_for_each_asset("dividends", self.dividends, len(spots))
        checks.store(
            self,
            spots=tuple(checks.positive(f"spots[{i}]", x) for i, x in enumerate(spots)),
            dividends=tuple(checked_rate(f"dividends[{i}]", q) for i, q in enumerate(dividends)),
            kind=checks.choice("kind", self.kind, KINDS),
        )
        if self.weights is not None:
            checks.store(self, weights=self._checked_weights())

    def __len__(self) -> int:
        return len(self.spots)

    @property
    def spot(self) -> float:
        return float(self.price(np.array(self.spots)))

    @property
    def shares(self) -> Floats:
        """The weights of an average, which are equal unless they were given."""
        return np.array(self.weights or [1 / len(self)] * len(self))

    def price(self, assets: Floats) -> Floats:
        """The basket's price, from an array whose last axis is the asset."""
        if self.kind == "worst-of":
            return assets.min(axis=-1)
        if self.kind == "best-of":
            return assets.max(axis=-1)
        # Measured from the first asset, so that equal prices have exactly that price as their mean.
        first = assets[..., 0]
        return first + sum(w * (assets[..., i] - first) for i, w in enumerate(self.shares) if i)

    def _checked_weights(self) -> tuple[float, ...]:
        if self.kind != "average":
            raise checks.refusal("weights", self.weights, "None, or set kind to 'average'")
        listed = one_for_each_asset("weights", self.weights, len(self))
        weights = [checks.positive(f"weights[{i}]", x) for i, x in enumerate(listed)]
        total = sum(weights)
        return tuple(weights if abs(total - 1) < 1e-12 else (weight / total for weight in weights))


def one_for_each_asset(name: str, values: Any, count: int | None = None) -> tuple[Any, ...]:
    """A list of `count` entries, or of two to five if it is the list that sets the count."""
    is_list = isinstance(values, Iterable) and not isinstance(values, str | set | dict)
    is_list = is_list and getattr(values, "ndim", 1) > 0
    if not is_list and count:
        return (values,) * count
    listed = tuple(islice(values, MAX_ASSETS + 1)) if is_list else ()
    if len(listed) not in ([count] if count else range(2, MAX_ASSETS + 1)):
        wanted = count or f"2 to {MAX_ASSETS}"
        raise checks.refusal(name, values, f"a list of {wanted} entries, one for each asset")
    return listed
