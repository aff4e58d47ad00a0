"""A model: an MPS over each date's bins, and the encoding that turns bin numbers into prices."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from mpsfin.base import checks
from mpsfin.base.arrays import Floats, Ints, frozen
from mpsfin.base.randomness import SAMPLERS, Stream
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.composition import MAX_ASSETS
from mpsfin.market.market import Market
from mpsfin.market.paths import MAX_PRICES, Paths, Scenarios, check_size, law_in, paths_in
from mpsfin.market.processes.process import Process
from mpsfin.market.processes.records import from_record
from mpsfin.mps import archive, model_file, network, sampling
from mpsfin.mps.bin_adjustment import site_moments
from mpsfin.mps.contraction import forward
from mpsfin.mps.contraction.steps import DenseSteps
from mpsfin.mps.contraction.transfer import transfer_for
from mpsfin.mps.encodings import Encoding
from mpsfin.mps.history import Step
from mpsfin.mps.path_model import Law, PathModel, own_scenarios
from mpsfin.mps.recipe import Recipe

SIMULATION_ARGUMENTS = ("n", "seed", "scheme", "substeps", "sampler")
_LAW_POINTS = 192
_WIDEST_LEVELS_TENSOR = 2**17  # entries; a sweep keeps a whole matrix for each bin and layer


@dataclass(frozen=True, eq=False)
class Model(PathModel):
    """`tensors[j]` has legs (left, 2**m, right). They are right canonical, with norm 1. There is
    one for each date, or for each date and asset of a basket, with the asset changing fastest.

    `training_paths` are kept, or a part of them, to check prices against. They are not saved.
    A model from `build` has none, and is checked against the process that it was `built_from`.
    """

    tensors: tuple[Floats, ...] = field(repr=False)
    codebook: Encoding = field(repr=False)
    market: Market
    recipe: Recipe
    history: tuple[Step, ...] = field(default=(), repr=False)
    origin: dict[str, Any] | None = field(default=None, repr=False)
    training_paths: Paths | None = field(default=None, repr=False)
    built_from: Process | None = None

    def __post_init__(self) -> None:
        checks.store(self, tensors=tuple(frozen(np.array(t, order="C")) for t in self.tensors))

    @property
    def m(self) -> int:
        return self.recipe.m

    @property
    def encoding(self) -> str:
        return self.codebook.name

    @cached_property
    def process(self) -> Process | None:
        if self.built_from or not self.origin:
            return self.built_from
        try:
            process = from_record(self.origin)
        except (KeyError, TypeError, ValueError):
            return None
        is_complete = self.origin.keys() >= {*SIMULATION_ARGUMENTS}
        return process if is_complete and process.market(self.times) == self.market else None

    @property
    def can_list(self) -> bool:
        return sampling.can_list(self.tensors)

    @cached_property
    def steps(self) -> DenseSteps | None:
        widest = max(tensor.size for tensor in self.tensors)
        is_too_wide = not self.codebook.compounds and widest > _WIDEST_LEVELS_TENSOR
        if is_too_wide or self.market.composition:
            return None
        return DenseSteps.of(self.tensors, self.codebook, self.market)

    @property
    def bond_dims(self) -> tuple[int, ...]:
        """The bond dimension between each site and the next."""
        return network.bond_dims(self.tensors)

    def encode(self, values: ArrayLike) -> Ints:
        """Turn prices of shape (n, dates) into the numbers of their bins. A basket takes the shape
        (n, dates, assets), and gives a column for each site."""
        if self.market.composition:
            assets = checks.asset_tables("values", values, MAX_ASSETS)
            if assets.shape[1:] != (wanted := (self.dates, self.market.assets)):
                raise checks.refusal("the shape of each path", assets.shape[1:], str(wanted))
            return self.codebook.encode(assets).T.astype(np.int64)
        return self.codebook.encode(checks.table("values", values, self.dates)).T.astype(np.int64)

    def decode(self, codes: ArrayLike) -> Floats:
        """Turn bin numbers back into prices: the inverse of `encode`."""
        table = checks.table("codes", codes, len(self.tensors))
        wrong = (table >= 2**self.m) | (table != np.floor(table))
        if wrong.any():
            raise checks.refusal("code", table[wrong][0], f"a whole number up to {2**self.m - 1}")
        return self.codebook.decode(table.T.astype(np.uint8))

    @one_blas_thread()
    def sample(self, n: int, seed: int = 0, sampler: str = "sobol") -> Paths:
        """Draw n paths from the model's distribution, exactly."""
        n = checks.integer("n", n, 1, MAX_PRICES)
        check_size(n, self.dates, self.market.assets)
        checks.choice("sampler", sampler, SAMPLERS)
        drawn = sampling.draw(self.tensors, n, checks.seed(seed), Stream.SAMPLING, sampler)
        return paths_in(self.market, self.codebook.decode(drawn.codes), drawn.batches)

    @one_blas_thread()
    def scenarios(self, n: int | None = None, seed: int = 0) -> Scenarios:
        """Every path with its probability, if there are few enough to list, or else a sample."""
        if n is not None:
            return self.sample(n, seed)
        if not self.can_list:
            return self.sample(sampling.affordable_paths(self.tensors), seed)
        listed = sampling.list_paths(self.tensors)
        return law_in(self.market, self.codebook.decode(listed.codes), listed.weights)

    def save(self, file: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write one file that `load` reads."""
        archive.write(as_bytes(self), file)

    def site_moments(self) -> Floats:
        """The `moments` of each site, which for a basket are those of its assets."""
        return site_moments(own_scenarios(self, 0)) if self.market.composition else self.moments()

    def laws(self, rough: bool = False) -> Iterator[Law]:
        if self.market.composition:
            return self._laws_of_scenarios()
        transfer = transfer_for(self.tensors, self.codebook.compounds)
        if rough:
            return forward.laws(transfer.coarsened(), self.codebook, _LAW_POINTS // 2)
        return forward.laws(transfer, self.codebook, _LAW_POINTS)


def as_bytes(model: Model) -> bytes:
    parts = model_file.Parts
    return model_file.as_bytes(parts(*(getattr(model, name) for name in parts._fields)))
