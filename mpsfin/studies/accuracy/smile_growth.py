"""How the smile at maturity grows out of the bond dimension."""

import math
from dataclasses import dataclass

import numpy as np

from mpsfin.base.progress import Report, part, silent
from mpsfin.market.paths import Paths
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.studies.accuracy.model_size import parameters
from mpsfin.studies.accuracy.volatilities import (
    Volatilities,
    closed_form_volatilities,
    implied_volatilities,
)
from mpsfin.studies.setup.settings import Settings, Source, usual_paths
from mpsfin.studies.setup.training import Run, bare_model

SMALL_D_MAX = (1, 2, 4)
DEVIATIONS = 2  # of the log price: how far the strikes reach on each side of the forward
_STRIKES = 17
_BASKET_PATHS = 2**16


@dataclass(frozen=True)
class Smile:
    """Black's volatilities of the out-of-the-money Europeans on the last date, on this forward.
    A volatility is NaN where the price has none."""

    forward: float
    strikes: tuple[float, ...]
    volatilities: tuple[float, ...]


@dataclass(frozen=True)
class ModelSmile:
    """`error` is the largest difference from the true volatility, or NaN if none is known."""

    d_max: int
    parameters: int
    smile: Smile
    error: float


def has_exact_smile(source: Source) -> bool:
    return source.process is not None and source.process.closed_form_is_exact


def _forward(paths: Paths) -> float:
    """The forward of a worst-of or a best-of depends on the correlation, so it is measured."""
    market = paths.market
    return float(paths.values[:, -1].mean()) if market.composition else market.forward(market.dates)


def _smile(forward: float, found: Volatilities) -> Smile:
    strikes = tuple(strike for _, strike in found)
    return Smile(forward, strikes, tuple(volatility.value for volatility in found.values()))


def true_smile(source: Source, reference: Paths | None) -> Smile:
    """From the reference paths if they are given, and otherwise from the closed form."""
    forward = source.market.forward(source.dates) if reference is None else _forward(reference)
    reach = DEVIATIONS * min(max(source.spread, 1e-3), 1)
    strikes = forward * np.exp(np.linspace(-reach, reach, _STRIKES))
    grid = ((source.dates, tuple(strikes.tolist())),)
    if reference is None:
        return _smile(forward, closed_form_volatilities(grid, source))
    return _smile(forward, implied_volatilities(grid, reference))


def _smile_of(model: Model | Lattice, d_max: int, true: Smile) -> ModelSmile:
    grid = ((model.dates, true.strikes),)
    if model.market.composition:
        paths = model.sample(min(_BASKET_PATHS, usual_paths(model.dates * model.market.assets)))
        found = _smile(_forward(paths), implied_volatilities(grid, paths))
    else:
        found = _smile(true.forward, implied_volatilities(grid, model))
    # An option that the model finds worthless has the volatility 0, and that is its error.
    errors = np.abs(np.nan_to_num(found.volatilities) - true.volatilities)
    worst = max(filter(math.isfinite, errors.tolist()), default=math.nan)
    return ModelSmile(d_max, parameters(model), found, worst)


def own_smile(run: Run, true: Smile) -> ModelSmile:
    return _smile_of(run.model, run.settings.recipe.d_max, true)


def small_smiles(
    settings: Settings, true: Smile, report: Report = silent
) -> tuple[ModelSmile, ...]:
    """The model made again with each of `SMALL_D_MAX`, from the same paths."""
    training = None if settings.build else settings.source.training(part(report, 0, 0))
    smiles = []
    for index, d_max in enumerate(SMALL_D_MAX):
        progress = part(report, index / len(SMALL_D_MAX), (index + 1) / len(SMALL_D_MAX))
        progress(0)
        model = bare_model(settings.resized(d_max=d_max), training, progress)
        smiles.append(_smile_of(model, d_max, true))
    return tuple(smiles)


def small_smiles_seconds(settings: Settings) -> float:
    if settings.build:
        return sum(settings.resized(d_max=d_max).seconds for d_max in SMALL_D_MAX)
    paths = settings.source.seconds  # they are simulated once
    return paths + sum(settings.resized(d_max=d_max).seconds - paths for d_max in SMALL_D_MAX)
