"""A model's Greeks, beside the closed form's and those of bumped Monte Carlo."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, part, silent
from mpsfin.market.bumps import (
    GREEKS,
    Bump,
    bumped_payoffs,
    closed_form_greeks,
    closed_form_parallel_vega,
    elasticity,
    has_closed_form,
    parallel_bump,
    rate_bump,
    volatility_bump,
)
from mpsfin.market.contracts import Option, normal_form, notional_of
from mpsfin.market.curves import Rate
from mpsfin.market.language.quantities import Sum
from mpsfin.market.paths import Estimate, PathLaw, Paths
from mpsfin.market.processes.basket import Basket, shared_process, with_shared_process
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.mps.bumping.baskets import correlation_bump
from mpsfin.mps.greeks import Greeks, greek_warnings, greeks
from mpsfin.mps.lattice.making import has_lattice
from mpsfin.mps.lattice.model import Lattice
from mpsfin.studies.accuracy.reference import reference_simulation
from mpsfin.studies.setup.settings import Simulation, Source
from mpsfin.studies.setup.training import Run

_BUMP, VOLATILITY_BUMP = 0.05, 0.05  # shares of the last date's spread, and of the volatility
_STEPS = 2**23  # of one simulation
_ROUNDOFF = 1e-8  # of the notional: differences of prices magnify their rounding this far
_FEWEST_PATHS = 2**12
_SAMPLING_SECONDS = 2.5


@dataclass(frozen=True)
class GreekTable:
    """`exact` is by name, and empty without a closed form."""

    model: Greeks
    exact: dict[str, float]
    warnings: tuple[AccuracyWarning, ...]


@dataclass(frozen=True)
class MonteCarlo:
    """Central differences on common random numbers. `bump` is the share by which the spot moves."""

    greeks: dict[str, Estimate]
    bump: float
    n: int


def greek_table(option: Option, run: Run, report: Report = silent) -> GreekTable:
    found, process, exact = greeks(option, run.model, on_progress=report), run.model.process, {}
    if process and process.has_closed_form and has_closed_form(option):
        exact = closed_form_greeks(option, process, run.model.maturity)
        exact["parallel_vega"] = closed_form_parallel_vega(option, process, run.model.maturity)
    return GreekTable(found, exact, tuple(greek_warnings(option, run.model, found)))


def bumped_monte_carlo(option: Option, source: Source, report: Report = silent) -> MonteCarlo:
    market, process = source.market, source.process
    bump = _BUMP * min(max(source.spread, 1e-3), 0.3)
    simulation = _simulation(source)
    paths = simulation.training(part(report, 0, 0.1)) if simulation else source.reference()

    def simulated(moved: Process) -> Floats:
        assert simulation
        other: Paths = replace(simulation, process=moved).training()
        return bumped_payoffs(option, market.s0, other, other.market)

    def payoffs(s0: float = market.s0, rate: Rate = market.rate) -> Floats:
        if process and elasticity(process):
            return simulated(replace(process, s0=s0, rate=rate))
        return bumped_payoffs(option, market.s0, paths, replace(market, s0=s0, rate=rate))

    step, vega = bump * market.s0, Estimate(math.nan, math.nan)
    down, here, up = (payoffs(market.s0 + k * step) for k in (-1, 0, 1))
    delta, gamma = (
        paths.mean((up - down) / (2 * step)),
        paths.mean((up - 2 * here + down) / step**2),
    )
    report(0.3)
    rho = rate_bump(market, bump / paths.maturity).derivative(
        lambda moved: payoffs(rate=moved.rate)
    )
    found = dict(zip(GREEKS, (delta, gamma, vega, paths.mean(rho))))
    if process and simulation:
        bumps = _process_bumps(process, paths.maturity)
        for done, (name, moved) in enumerate(bumps.items()):
            report(0.3 + 0.7 * done / len(bumps))
            found[name] = paths.mean(moved.derivative(simulated))
    for index in range(market.assets if market.composition else 0):
        found[asset_delta(index)] = _asset_delta(option, paths, index, bump)
    cleaned = {name: without_roundoff(name, x, option, market.s0) for name, x in found.items()}
    return MonteCarlo(cleaned, bump, paths.n)


def _process_bumps(process: Process, maturity: float) -> dict[str, Bump[Process]]:
    """By Greek, the moves that need new paths."""
    shared = shared_process(process)
    bumps = {"vega": volatility_bump(shared, maturity, VOLATILITY_BUMP)}
    if isinstance(shared, Heston):
        bumps["parallel_vega"] = parallel_bump(shared, VOLATILITY_BUMP)
    bumps = {name: bump.of(partial(with_shared_process, process)) for name, bump in bumps.items()}
    if isinstance(process, Basket) and (bump := correlation_bump(process)):
        bumps["correlation"] = bump
    return bumps


def asset_delta(index: int) -> str:
    """The name of one asset's delta, as in `Greeks.stderr`."""
    return f"deltas[{index}]"


def greek_named(found: Greeks, name: str) -> float:
    by_asset = {asset_delta(index): delta for index, delta in enumerate(found.deltas)}
    return by_asset[name] if name in by_asset else getattr(found, name)


def _asset_delta(option: Option, paths: Paths, index: int, bump: float) -> Estimate:
    """One asset's paths scale with its spot, and the others stay."""
    held, assets = paths.composition, paths.assets
    assert held and assets is not None

    def payoffs(factor: float) -> Floats:
        factors = np.where(np.arange(len(held)) == index, factor, 1)
        moved = replace(paths.market, s0=float(held.price(factors * held.spots)))
        scaled = PathLaw(held.price(assets * factors), paths.probabilities, moved)
        return bumped_payoffs(option, paths.s0, scaled, moved)

    return paths.mean((payoffs(1 + bump) - payoffs(1 - bump)) / (2 * bump * held.spots[index]))


def table_seconds(option: Option, run: Run) -> float:
    """Rough times on one core, here and below. They choose a queue, and never a method."""
    process, trainings = run.model.process, 0
    if process and not has_lattice(process):
        trainings = 4 if elasticity(process) else 2
    return trainings * run.settings.seconds + 4 * sweep_seconds(option, run)


def sweep_seconds(option: Option, run: Run) -> float:
    if run.model.market.composition:
        return _SAMPLING_SECONDS
    form = normal_form(option, run.model.market)
    layers = 8 if form is None or form.find(Sum) else 1 + len(form.running)
    models = 3 if elasticity(run.settings.source.process) else 1
    if isinstance(run.model, Lattice):
        return 0.2 + layers * run.model.step_count * 3e-4
    return 0.2 + models * layers * run.model.dates * 2e-3


def monte_carlo_seconds(source: Source) -> float:
    simulation, bumps = _simulation(source), 5
    if simulation is None:
        return bumps * source.n * source.dates * 1e-8
    simulations = 10 if elasticity(source.process) else 7 if source.market.composition else 5
    return simulations * simulation.seconds + bumps * simulation.n * source.dates * 1e-8


def _simulation(source: Source) -> Simulation | None:
    """Paths that the model never saw. The substeps are fixed, so that no bump changes them."""
    if not isinstance(source, Simulation):
        return None
    reference = reference_simulation(source)
    affordable = max(_STEPS // (source.sites * reference.steps_a_date), _FEWEST_PATHS)
    return replace(reference, n=min(2 ** int(math.log2(affordable)), reference.n))


def without_roundoff(name: str, found: Estimate, option: Option, s0: float) -> Estimate:
    """Set to zero a Greek that is only the rounding of floating-point numbers."""
    natural_size = notional_of(option, s0) / s0 ** {"delta": 1, "gamma": 2}.get(name, 0)
    is_roundoff = abs(found.value) + found.stderr < _ROUNDOFF * natural_size
    return Estimate(0.0, 0.0) if is_roundoff else found
