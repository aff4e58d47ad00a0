"""Models of nearby processes, for the moves that no scaling of prices can make."""

from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

from mpsfin.base import accuracy
from mpsfin.base.checks import InputError
from mpsfin.base.progress import Report, part, steady
from mpsfin.market.bumps import Bump, elasticity, growth, rate_bump, volatility_bump
from mpsfin.market.market import DAILY
from mpsfin.market.paths import paths_in
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.cev import CEV
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.market.processes.sabr import SABR
from mpsfin.market.simulation import simulate
from mpsfin.mps.building.build import build_neighbours, build_recipe, can_build
from mpsfin.mps.model import Model
from mpsfin.mps.training.fitting import fit

_PROCESSES = {kind.__name__: kind for kind in (Heston, BlackScholes, CEV, SABR)}
_SIMULATION = ("n", "seed", "scheme", "substeps", "sampler")
# Shares of the volatility. Two trainings do not share their errors, so they must lie further apart.
_BUILT_BUMP, TRAINED_BUMP = 0.03, 0.1


@dataclass(frozen=True)
class Neighbours:
    """`rate` is for a volatility that depends on the price, and so on its drift. Its models have
    the moved rate's volatility, but today's rate."""

    volatility: Bump[Model]
    rate: Bump[Model] | None = None


_known: WeakKeyDictionary[Model, Neighbours] = WeakKeyDictionary()


def process_of(model: Model) -> Process | None:
    """The process that the model was built from or its paths were simulated from, if any."""
    if model.built_from or not model.origin:
        return model.built_from
    try:
        process = _PROCESSES[model.origin["process"]](**model.origin["parameters"])
    except (KeyError, TypeError, InputError):
        return None
    market = process.market(model.market.times)
    return process if market == model.market and model.origin.keys() >= {*_SIMULATION} else None


def neighbours_of(model: Model, process: Process, report: Report) -> Neighbours:
    """They cost as much as the model or more, and serve every contract, so they are kept."""
    if model not in _known:
        _known[model] = (_built if can_build(process) else _trained)(model, process, report)
    return _known[model]


def _built(model: Model, process: Process, report: Report) -> Neighbours:
    times = model.market.times
    recipe = model.recipe if model.built_from else build_recipe(process, times, DAILY, None, None)
    bump = volatility_bump(process, model.maturity, _BUILT_BUMP)
    low, high = build_neighbours(process, [bump.low, bump.high], model.market, recipe, report)
    return Neighbours(Bump(low, high, bump.weight))


def _trained(model: Model, process: Process, report: Report) -> Neighbours:
    bumps = [volatility_bump(process, model.maturity, TRAINED_BUMP)]
    if power := elasticity(process):
        bumps.append(rate_bump(process, TRAINED_BUMP / abs(power) / model.maturity))
    ends = [end for bump in bumps for end in (bump.low, bump.high)]
    models = (
        _trained_again(model, end, part(report, k / len(ends), (k + 1) / len(ends)))
        for k, end in enumerate(ends)
    )
    return Neighbours(*(Bump(next(models), next(models), bump.weight) for bump in bumps))


@accuracy.unchecked()
def _trained_again(model: Model, process: Process, report: Report) -> Model:
    """From the same random numbers and with the same settings, in the model's own market."""
    origin: dict[str, Any] = model.origin or {}
    arguments = {name: origin[name] for name in _SIMULATION}
    market, simulating = model.market, part(report, 0, 0.3)
    paths = simulate(process, market.times, **arguments, on_progress=simulating)
    values = paths.values * growth(paths.market, market, model.dates)
    paths = paths_in(market, values, paths.batches)
    trained = fit(paths, **vars(model.recipe), on_step=steady(report, 0.5))
    return replace(trained, training_paths=None, history=())
