"""A lattice: the table of every step, and what can be asked of them."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import IO, Self

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats, Ints, frozen
from mpsfin.base.randomness import MAX_SOBOL_DIMENSIONS, SAMPLERS, batch_count
from mpsfin.market.market import Market
from mpsfin.market.paths import (
    MAX_PRICES,
    Paths,
    Scenarios,
    check_size,
    empty_prices,
    law_in,
    paths_in,
)
from mpsfin.market.processes.basket import Basket, shared_process
from mpsfin.market.processes.process import Process
from mpsfin.market.simulation import MAX_PATH_STEPS
from mpsfin.mps import archive
from mpsfin.mps.lattice import storage, walks
from mpsfin.mps.lattice.design import MAX_STEPS, Design, finer_design, nearby_design
from mpsfin.mps.lattice.loadings import Loadings
from mpsfin.mps.lattice.steps import LatticeSteps
from mpsfin.mps.lattice.tables import Periods, StepTable
from mpsfin.mps.lattice.tabulation import tabulate
from mpsfin.mps.path_model import Law, PathModel


@dataclass(frozen=True, eq=False)
class Lattice(PathModel):
    """`periods[j]` holds the steps that lead to date j + 1. Equal steps are one object.

    A date's price is its forward times the exponential of the log returns of all steps so far.
    `variances` are those of the levels. With one level they are None, and returns are independent.
    A basket has the steps of its shared process, and `loadings` that turn them into its assets'.
    """

    periods: Periods = field(repr=False)
    variances: Floats | None = field(repr=False)
    market: Market = field(repr=False)
    built_from: Process
    loadings: Loadings | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        checks.store(self, periods=tuple(map(tuple, self.periods)))
        if self.variances is not None:
            checks.store(self, variances=frozen(np.array(self.variances, float)))
        if len(self.periods) != self.dates or not all(self.periods) or self.step_count > MAX_STEPS:
            raise checks.InputError(
                f"The lattice has {self.step_count} steps in {len(self.periods)} periods. Give "
                f"each of its {self.dates} dates a step or more, and at most {MAX_STEPS:,} in all."
            )
        first, *later = (table for period in self.periods for table in period)
        starts_fit = first.levels == 1 and all(table.levels == self.levels for table in later)
        if not starts_fit or any(table.after.max() >= self.levels for table in self.tables):
            raise checks.InputError(
                f"The tables do not fit the lattice's {self.levels} levels. Give the first step "
                "one row and the others a row for each level, and let every move end on a level."
            )

    @classmethod
    def of(cls, process: Process, market: Market, design: Design) -> Self:
        made = cls(
            tabulate(shared_process(process), market, design), design.levels, market, process
        )
        if isinstance(process, Basket):
            return replace(made, loadings=Loadings.of(process, made.periods, made.levels))
        return made

    @property
    def levels(self) -> int:
        """The number of variance levels, which is the bond dimension."""
        return 1 if self.variances is None else len(self.variances)

    @property
    def m(self) -> int:
        """The qubits of a step's move and of one asset's shock."""
        return max(table.move_qubits + table.shocks.qubits for table in self.tables)

    @property
    def bond_dims(self) -> tuple[int, ...]:
        """The bond dimension between each date and the next."""
        return (self.levels,) * (self.dates - 1)

    @property
    def substeps(self) -> tuple[int, ...]:
        """The number of steps that lead to each date."""
        return tuple(map(len, self.periods))

    @property
    def step_count(self) -> int:
        return sum(self.substeps)

    @cached_property
    def tables(self) -> tuple[StepTable, ...]:
        """The distinct steps, in the order of their first use."""
        return tuple(dict.fromkeys(table for period in self.periods for table in period))

    def with_tables(self, change: Callable[[StepTable], StepTable]) -> Self:
        """Another lattice, with each distinct table changed: rounded, for instance."""
        changed = {table: change(table) for table in self.tables}
        periods = tuple(tuple(changed[table] for table in period) for period in self.periods)
        return replace(self, periods=periods)

    def nearby(self, process: Process) -> Self:
        """The lattice of a process whose volatility differs a little, in the same market.

        It keeps the steps and the levels, and so nearly all of the error, which then cancels in a
        difference of prices. If only today's variance differs, so does only the first table.
        """
        checks.instance("process", process, type(self.built_from), "a process of the same kind")
        design = nearby_design(self._design, shared_process(process), self.market)
        return self.of(process, self.market, design)

    def finer(self) -> Self:
        """A more accurate lattice of the same process, to check this one against."""
        design = finer_design(self._design, shared_process(self.built_from), self.market)
        return self.of(self.built_from, self.market, design)

    def level_probabilities(self) -> Floats:
        """The distribution of the level on each date, with legs (date, level)."""
        law, by_date = np.ones(1), []
        for period in self.periods:
            for table in period:
                law = table.advance(law, self.levels)
            by_date.append(law)
        return np.array(by_date)

    @cached_property
    def can_list(self) -> bool:
        return walks.can_list(self.periods, self.market.assets)

    @property
    def affordable_paths(self) -> int:
        """The size of a sample, if none is given."""
        return walks.affordable_paths(self.step_count, self.dates, self.market.assets)

    @cached_property
    def steps(self) -> LatticeSteps | None:
        return None if self.loadings else LatticeSteps.of(self.periods, self.levels, self.market)

    def sample(self, n: int, seed: int = 0, sampler: str = "sobol") -> Paths:
        """Draw n paths from the lattice's distribution."""
        n = self._checked_sample_size(n, sampler)
        values, by_asset = empty_prices(n, self.market)
        for rows, date, prices, _ in self._walks(n, seed, sampler):
            by_asset[rows, date] = prices * self.market.asset_forwards[date]
        return paths_in(self.market, values, batch_count(n, sampler))

    def sample_levels(self, n: int, seed: int = 0, sampler: str = "sobol") -> Ints:
        """The level of each path on each date, for the paths of `sample` with these arguments."""
        n = self._checked_sample_size(n, sampler)
        visited = np.empty((n, self.dates), np.int32, order="F")
        for rows, date, _, levels in self._walks(n, seed, sampler):
            visited[rows, date] = levels
        return visited

    def scenarios(self, n: int | None = None, seed: int = 0) -> Scenarios:
        """Every path with its probability, if there are few enough to list, or else a sample."""
        if n is not None:
            return self.sample(n, seed)
        if not self.can_list:
            return self.sample(self.affordable_paths, seed)
        prices, probabilities = walks.list_paths(self.periods, self.loadings)
        return law_in(self.market, prices * self.market.asset_forwards, probabilities)

    def laws(self, rough: bool = False) -> Iterator[Law]:
        if self.steps is None:
            return self._laws_of_scenarios()
        return (law() for law in self.steps.laws(rough))

    @cached_property
    def last_law(self) -> Law:
        return self._last_law(rough=False)

    @cached_property
    def rough_last_law(self) -> Law:
        return self._last_law(rough=True)

    def save(self, file: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write one file that `load` reads."""
        archive.write(self.as_bytes(), file)

    def as_bytes(self) -> bytes:
        """The content of that file."""
        return storage.as_bytes(
            self.periods, self.variances, self.market, self.built_from, self.loadings
        )

    @property
    def _design(self) -> Design:
        move_qubits = max(table.move_qubits for table in self.tables)
        return Design(self.substeps, self.variances, move_qubits, self.m - move_qubits)

    def _last_law(self, rough: bool) -> Law:
        if self.steps is None:
            return deque(self.laws(), maxlen=1)[0]
        return deque(self.steps.laws(rough), maxlen=1)[0]()

    def _walks(self, n: int, seed: int, sampler: str) -> Iterator[tuple[slice, int, Floats, Ints]]:
        return walks.draw(self.periods, self.loadings, n, checks.seed(seed), sampler)

    def _checked_sample_size(self, n: int, sampler: str) -> int:
        n = checks.integer("n", n, 1, MAX_PRICES)
        check_size(n, self.dates, self.market.assets)
        checks.choice("sampler", sampler, SAMPLERS)
        draws = self.step_count * (1 + self.market.assets)
        if sampler == "sobol" and draws > MAX_SOBOL_DIMENSIONS:
            raise checks.InputError(
                f"The lattice's {self.step_count:,} steps need {draws:,} Sobol coordinates; the "
                f"limit is {MAX_SOBOL_DIMENSIONS:,}. Use fewer substeps, or sampler='random'."
            )
        if n > (most := MAX_PATH_STEPS // self.step_count):
            raise checks.refusal("n", n, f"{most:,} or less, for {self.step_count:,} steps")
        return n
