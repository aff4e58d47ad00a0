"""What pricing, Greeks and pages may ask of any model of price paths."""

import os
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import IO

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.market import Market
from mpsfin.market.paths import Paths, Scenarios
from mpsfin.market.processes.process import Process
from mpsfin.mps.bin_adjustment import date_moments
from mpsfin.mps.contraction.forward import Law
from mpsfin.mps.contraction.steps import Steps

_NO_SPREAD = 1e-7


class PathModel(ABC):
    """`built_from` is the process, for a model that was made from one without training paths."""

    market: Market
    built_from: Process | None

    @property
    def dates(self) -> int:
        return self.market.dates

    @property
    def times(self) -> tuple[float, ...]:
        return self.market.times

    @property
    def maturity(self) -> float:
        return self.market.maturity

    @property
    def process(self) -> Process | None:
        """The process that the model was made from or its paths were simulated from, if any."""
        return self.built_from

    @property
    @abstractmethod
    def can_list(self) -> bool:
        """Whether its paths are few enough to list them all."""

    @property
    def is_certain(self) -> bool:
        """Whether it has no volatility, so that all its paths are the same up to rounding."""
        return self.steps is not None and self.steps.spreads.max() < _NO_SPREAD

    @property
    @abstractmethod
    def steps(self) -> Steps | None:
        """The model as a backward sweep sees it. None if a sweep would cost more than sampling,
        as it would with a grid for each asset of a basket."""

    @abstractmethod
    def sample(self, n: int, seed: int = 0, sampler: str = "sobol") -> Paths:
        """Draw n paths from the model's distribution."""

    @abstractmethod
    def scenarios(self, n: int | None = None, seed: int = 0) -> Scenarios:
        """n sampled paths. Without n, every path with its probability if the model `can_list`, and
        otherwise a sample of an affordable size."""

    @abstractmethod
    def laws(self, rough: bool = False) -> Iterator[Law]:
        """The distribution of each date's price, from a forward sweep. Some probabilities may be
        slightly negative. A `rough` one differs by more than the error of the other."""

    @abstractmethod
    def save(self, file: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write one file that `load` reads."""

    @cached_property
    def last_law(self) -> Law:
        return deque(self.laws(), maxlen=1)[0]

    @cached_property
    def rough_last_law(self) -> Law:
        return deque(self.laws(rough=True), maxlen=1)[0]

    def moments(self, seed: int = 0) -> Floats:
        """Each date's mean price and mean absolute deviation, (dates, 2). The seed is not used."""
        if self.can_list:
            listing = self.scenarios()
            return date_moments(listing.values, listing.probabilities)
        return np.concatenate([date_moments(x[:, None], masses) for x, masses in self.laws()])

    def _laws_of_scenarios(self) -> Iterator[Law]:
        """For a basket, which has no forward sweep: from its listing or from a sample."""
        paths = own_scenarios(self, 0)
        return ((prices, paths.probabilities) for prices in paths.values.T)


def own_scenarios(model: PathModel, seed: int) -> Scenarios:
    """The model's listing, or else its sample of the usual size. The last few are kept."""
    return _kept_scenarios(model, 0 if model.can_list else seed)


@lru_cache(maxsize=3)  # each costs as much as many prices on it, and takes up to 400 MB
def _kept_scenarios(model: PathModel, seed: int) -> Scenarios:
    return model.scenarios(None, seed)
