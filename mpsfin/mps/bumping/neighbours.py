"""Models of nearby processes, for the moves that no scaling of prices can make."""

from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

from mpsfin.base import accuracy
from mpsfin.base.progress import Report, part, steady
from mpsfin.market.bumps import (
    Bump,
    elasticity,
    growth,
    parallel_bump,
    rate_bump,
    volatility_bump,
)
from mpsfin.market.paths import paths_in
from mpsfin.market.processes.basket import Basket, shared_process, with_shared_process
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.market.simulation import simulate
from mpsfin.mps.bumping.baskets import correlation_bump
from mpsfin.mps.lattice.making import has_lattice, lattice
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import SIMULATION_ARGUMENTS, Model
from mpsfin.mps.path_model import PathModel
from mpsfin.mps.training.fitting import fit

# Shares of the volatility. Two trainings do not share their errors, so they must lie further apart.
_LATTICE_BUMP, TRAINED_BUMP = 0.05, 0.1
_BLACK_SCHOLES_QUBITS = 7

# By the Greek that they serve. Those for "rho" belong to a volatility that depends on the price,
# and so on its drift: they have the moved rate's volatility, but today's rate.
Neighbours = dict[str, Bump[PathModel]]
_trained: WeakKeyDictionary[PathModel, Neighbours] = WeakKeyDictionary()


def neighbours_of(model: PathModel, process: Process, report: Report) -> Neighbours:
    if has_lattice(process):
        return _lattices(model, process)
    if model not in _trained:  # they cost several trainings, and serve every contract
        assert isinstance(model, Model)
        _trained[model] = _trainings(model, process, report)
    return _trained[model]


@accuracy.unchecked()
def _lattices(model: PathModel, process: Process) -> Neighbours:
    # With a single level, more shocks cost next to nothing.
    m = _BLACK_SCHOLES_QUBITS if isinstance(process, BlackScholes) else None
    own = model if isinstance(model, Lattice) else lattice(process, model.times, m=m)
    shared = shared_process(process)
    bumps = {"vega": volatility_bump(shared, model.maturity, _LATTICE_BUMP)}
    if isinstance(shared, Heston):
        bumps["parallel_vega"] = parallel_bump(shared, _LATTICE_BUMP)
    bumps = {name: x.of(partial(with_shared_process, process)) for name, x in bumps.items()}
    if isinstance(process, Basket) and (bump := correlation_bump(process)):
        bumps["correlation"] = bump
    return {name: bump.of(own.nearby) for name, bump in bumps.items()}


def _trainings(model: Model, process: Process, report: Report) -> Neighbours:
    bumps = {"vega": volatility_bump(process, model.maturity, TRAINED_BUMP)}
    if power := elasticity(process):
        bumps["rho"] = rate_bump(process, TRAINED_BUMP / abs(power) / model.maturity)
    ends = [end for bump in bumps.values() for end in (bump.low, bump.high)]
    models = (
        _trained_again(model, end, part(report, k / len(ends), (k + 1) / len(ends)))
        for k, end in enumerate(ends)
    )
    return {name: Bump(next(models), next(models), bump.weight) for name, bump in bumps.items()}


@accuracy.unchecked()
def _trained_again(model: Model, process: Process, report: Report) -> Model:
    """From the same random numbers and with the same settings, in the model's own market."""
    origin: dict[str, Any] = model.origin or {}
    arguments = {name: origin[name] for name in SIMULATION_ARGUMENTS}
    market, simulating = model.market, part(report, 0, 0.3)
    paths = simulate(process, market.times, **arguments, on_progress=simulating)
    values = paths.values * growth(paths.market, market)
    paths = paths_in(market, values, paths.batches)
    trained = fit(paths, **vars(model.recipe), on_step=steady(report, 0.5))
    return replace(trained, training_paths=None, history=())
