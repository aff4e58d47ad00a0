"""Everything that decides a model: its paths or its process, and the method that makes it."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from mpsfin.base import checks
from mpsfin.base.progress import Report, silent
from mpsfin.base.randomness import Stream, child_seed
from mpsfin.market.black import implied_vol
from mpsfin.market.closed_form import value_at_the_forward
from mpsfin.market.contracts import European
from mpsfin.market.curves import MAX_YEARS
from mpsfin.market.market import MAX_DATES, Market
from mpsfin.market.paths import Paths
from mpsfin.market.processes.basket import Basket, shared_process
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.market.simulation import automatic_substeps, simulate
from mpsfin.mps.building.build import build_recipe, build_seconds
from mpsfin.mps.lattice.design import design
from mpsfin.mps.recipe import Recipe
from mpsfin.mps.training.fitting import default_d_max
from mpsfin.studies.setup.schedule import MOST_DATES, MOST_LATTICE_DATES, check_dates

_SECONDS_A_STEP = 8e-8
_LATTICE_SECONDS = 0.3
_REFERENCE_STEPS = 2**23
_USUAL_PATHS, _USUAL_PRICES = 2**17, 2**15 * MOST_DATES
_COPIES_OF_TENSORS = 4  # while a built model is calibrated and priced
# Each run of a page asks dozens of times, and the answer takes a Fourier integral.
_automatic_substeps = lru_cache(maxsize=256)(automatic_substeps)


class Source(Protocol):
    """Paths to train on, and others to test on. It is hashable, so that results can be shared."""

    @property
    def process(self) -> Process | None: ...
    @property
    def market(self) -> Market: ...
    @property
    def dates(self) -> int: ...
    @property
    def n(self) -> int: ...
    @property
    def seconds(self) -> float:
        """About how long `training` takes."""

    @property
    def spread(self) -> float:
        """The typical size of the log return up to the last date."""

    def training(self, report: Report = silent) -> Paths: ...
    def held_out(self) -> Paths | None:
        """Paths to validate on. None leaves it to the fit to hold some training paths out."""

    def reference(self, report: Report = silent) -> Paths: ...


@dataclass(frozen=True)
class Simulation:
    """The arguments of `simulate`. With `times`, `dates` is their number and `dt` the mean step."""

    process: Process = field(default_factory=Heston)
    dates: int = 5
    dt: float = 1 / 250
    n: int = 2**17
    seed: int = 0
    scheme: str = "qe"
    substeps: int | None = None
    sampler: str = "sobol"
    times: tuple[float, ...] | None = None

    @classmethod
    def over(cls, process: Process, market: Market, **more: Any) -> "Simulation":
        """A simulation on the dates of this market."""
        times = None if market.is_even else market.times
        return cls(process, market.dates, market.dt, times=times, **more)

    @property
    def schedule(self) -> tuple[int | tuple[float, ...], float]:
        """The arguments `dates` and `dt` of the library's functions."""
        return self.times or self.dates, self.dt

    @property
    def arguments(self) -> dict[str, Any]:
        """All that `simulate` takes beside the process."""
        schedule = {"dates": self.times} if self.times else {"dates": self.dates, "dt": self.dt}
        names = "n", "seed", "scheme", "substeps", "sampler"
        return schedule | {name: getattr(self, name) for name in names}

    @property
    def market(self) -> Market:
        if self.dates > MAX_DATES:  # the refusal should give the dashboard's limit, which is lower
            check_dates(self.dates, self.dt)
        return self.process.market(*self.schedule)

    @property
    def maturity(self) -> float:
        return self.times[-1] if self.times else self.dates * self.dt

    @property
    def steps_a_date(self) -> int:
        """The substeps that `simulate` will take."""
        process, dt, scheme = self.process, self.dt, self.scheme
        substeps = self.substeps or _automatic_substeps(process, *self.schedule, self.n, scheme)
        return max(substeps, process.fewest_substeps(scheme, dt))

    @property
    def assets(self) -> int:
        return len(self.process.scales) if isinstance(self.process, Basket) else 1

    @property
    def sites(self) -> int:
        """The prices in a path, each of which has a tensor in a trained MPS."""
        return self.dates * self.assets

    @property
    def seconds(self) -> float:
        return self.n * self.sites * self.steps_a_date * _SECONDS_A_STEP

    @property
    def spread(self) -> float:
        """A basket's is taken from its assets', so that placing a strike needs no simulation."""
        spreads, basket = np.array(self.asset_spreads), self.process
        if not (isinstance(basket, Basket) and basket.kind == "average"):
            return float(spreads.mean())
        held = basket.composition
        exposures = held.shares * held.spots * spreads / basket.s0
        return math.sqrt(max(exposures @ basket.correlations @ exposures, 0))

    @property
    def asset_spreads(self) -> list[float]:
        process, maturity = self.process, self.market.maturity
        if isinstance(process, Basket):
            return [_spread(process.asset(i), maturity) for i in range(self.assets)]
        return [_spread(process, maturity)]

    def training(self, report: Report = silent) -> Paths:
        return simulate(self.process, **self.arguments, on_progress=report)

    def held_out(self) -> None:
        return None

    def fresh(self, index: int = 0) -> "Simulation":
        """The same law from independent Sobol points, as many as take about a second."""
        affordable = 2 ** (_REFERENCE_STEPS // (self.sites * self.steps_a_date)).bit_length()
        n = min(max(affordable, 2**14), 2**19)
        if self.sites > MOST_DATES:
            n = min(n, usual_paths(self.sites))
        seed = child_seed(self.seed, Stream.REFERENCE, index)
        return replace(self, n=n, seed=seed, sampler="sobol")

    def reference(self, report: Report = silent) -> Paths:
        return self.fresh().training(report)


@lru_cache(maxsize=256)
def _spread(process: Process, maturity: float) -> float:
    """The implied volatility at the forward, times the root of the maturity."""
    option = European(process.forward(maturity))
    value = value_at_the_forward(process, maturity) * process.discount(maturity)
    vol = implied_vol(value, option, process.s0, maturity, process.rate, process.dividend)
    return 0.0 if math.isnan(vol) else vol * math.sqrt(maturity)


def usual_recipe(assets: int) -> Recipe:
    return Recipe(d_max=default_d_max(assets))


def usual_paths(sites: int) -> int:
    """The training paths when none are asked for: fewer on a long schedule, to fit in memory."""
    return min(_USUAL_PATHS, 2 ** ((_USUAL_PRICES // sites).bit_length() - 1))


@dataclass(frozen=True)
class BuildSize:
    """The sizes that `build` is given. None is automatic."""

    m: int | None = None
    d_max: int | None = None


@dataclass(frozen=True)
class LatticeSize(BuildSize):
    """The sizes that `lattice` is given: qubits per step, and variance levels."""


@lru_cache(maxsize=256)
def _lattice_recipe(source: Simulation, size: LatticeSize) -> Recipe:
    """The sizes that the lattice will have."""
    if source.dates > MOST_LATTICE_DATES or source.maturity > MAX_YEARS * (1 + 1e-9):
        source = Simulation(source.process)  # the schedule is refused later, beside its controls
    chosen = design(shared_process(source.process), source.market, size.m, size.d_max, None)
    levels = 1 if chosen.levels is None else len(chosen.levels)
    return Recipe(chosen.move_qubits + chosen.shock_qubits, size.d_max or levels, seed=source.seed)


def _as_reference(source: Source) -> Simulation:
    """The source without the choices that concern only training paths."""
    assert isinstance(source, Simulation)
    return Simulation(source.process, source.dates, source.dt, seed=source.seed, times=source.times)


@dataclass(frozen=True)
class Settings:
    """With a `build`, the model is built from the source's process, or is its lattice, and the
    source's paths serve only as the reference. Of the recipe, only m, d_max and the seed count."""

    source: Source = field(default_factory=Simulation)
    recipe: Recipe = field(default_factory=Recipe)
    build: BuildSize | None = None

    @classmethod
    def built(cls, source: Source, m: int | None = None, d_max: int | None = None) -> "Settings":
        """Settings that are too large can be made all the same: `check_cost` refuses them."""
        assert isinstance(source, Simulation)
        process, dates, seed = source.process, source.dates, source.seed
        usual = build_recipe(process, min(dates, MOST_DATES), Simulation.dt, None, None)
        recipe = Recipe(m or usual.m, d_max or usual.d_max, seed=seed)
        return cls(_as_reference(source), recipe, BuildSize(m, d_max))

    @classmethod
    def lattice(cls, source: Source, m: int | None = None, d_max: int | None = None) -> "Settings":
        reference, size = _as_reference(source), LatticeSize(m, d_max)
        return cls(reference, _lattice_recipe(reference, size), size)

    @property
    def is_lattice(self) -> bool:
        return isinstance(self.build, LatticeSize)

    @property
    def method(self) -> str:
        return "lattice" if self.is_lattice else "build" if self.build else "train"

    @property
    def assets(self) -> int:
        source = self.source  # a simulation's schedule may be one that no market accepts
        return source.assets if isinstance(source, Simulation) else source.market.assets

    @property
    def sites(self) -> int:
        return self.source.dates * self.assets

    def resized(self, **sizes: int | None) -> "Settings":
        """The same with another m or d_max."""
        if self.build:
            make = self.lattice if self.is_lattice else self.built
            return make(self.source, **(vars(self.build) | sizes))
        return replace(self, recipe=replace(self.recipe, **sizes))  # type: ignore[arg-type]

    @property
    def seconds(self) -> float:
        """About how long the build takes, or simulation and training."""
        source, recipe = self.source, self.recipe
        if self.is_lattice:
            return _LATTICE_SECONDS
        if self.build:
            return build_seconds(source.dates, replace(recipe, d_max=self._widest_built_bond))
        epochs = (recipe.epochs or 3) + recipe.closing_sweeps / 2
        return source.seconds + epochs * recipe.epoch_seconds(source.n, self.sites)

    @property
    def _widest_built_bond(self) -> int:
        """Where the variance is known in advance, the returns are independent."""
        process = self.source.process
        is_certain = process and process.certain_variances(self.source.market) is not None
        return 1 if is_certain else self.recipe.d_max

    def check_cost(self, max_seconds: float, max_bytes: float) -> None:
        source, recipe = self.source, self.recipe
        if isinstance(source, Simulation):
            check_dates(source.dates, source.dt, source.times is None, self.is_lattice)
        if self.is_lattice:
            return
        of_assets = f" and {self.assets} assets" if self.assets > 1 else ""
        size = f"{source.dates} dates{of_assets} at m = {recipe.m} and D_max = {recipe.d_max}"
        if self.build:
            work, remedy = f"Building {size}", "Use fewer dates, or a smaller m or D_max."
            needed = (
                8 * _COPIES_OF_TENSORS * source.dates * 2**recipe.m * self._widest_built_bond**2
            )
            if needed > max_bytes:
                raise checks.InputError(
                    f"{work} needs about {checks.size_text(needed)}; the limit is "
                    f"{checks.size_text(max_bytes)}. {remedy}"
                )
        else:
            work = f"Training on {source.n:,} paths of {size}"
            remedy = "Use fewer paths, dates, substeps or epochs, or a smaller D_max."
            recipe.check_memory(source.n, self.sites, max_bytes)
        if self.seconds > max_seconds:
            raise checks.InputError(
                f"{work} would take about {checks.duration_text(self.seconds)}; the limit is "
                f"{checks.duration_text(max_seconds)}. {remedy}"
            )


def training_paths(source: Source, report: Report = silent) -> Paths:
    return source.training(report)
