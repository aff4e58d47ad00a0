"""How the smile at maturity grows out of the bond dimension."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mpsfin.base.progress import Report, part, silent
from mpsfin.market.black import implied_deviation
from mpsfin.market.closed_form import european_prices
from mpsfin.market.contracts import European
from mpsfin.market.market import Market
from mpsfin.market.paths import Paths, PathSource
from mpsfin.mps.expectations import europeans_on
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.studies.accuracy.model_size import parameters
from mpsfin.studies.setup.settings import Settings, Source, usual_paths
from mpsfin.studies.setup.training import Run, bare_model

SMALL_D_MAX = (1, 2, 4)
DEVIATIONS = 2  # of the log price: how far the strikes reach on each side of the forward
_STRIKES = 17
_BASKET_PATHS = 2**16
_NO_VALUE = 1e-11  # of the forward: a smaller price has no trustworthy volatility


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


def _smile(
    market: Market,
    forward: float,
    strikes: Sequence[float],
    price: Callable[[list[European]], list[float]],
) -> Smile:
    options = [European(strike, "call" if strike >= forward else "put") for strike in strikes]
    values = np.array(price(options)) / market.discount(market.dates)
    values = np.where(values > _NO_VALUE * forward, values, np.nan)
    deviations = implied_deviation(forward, np.array(strikes), values)
    return Smile(forward, tuple(strikes), tuple((deviations / math.sqrt(market.maturity)).tolist()))


def _prices_on(source: PathSource, date: int, options: list[European]) -> list[float]:
    return [price.value for price in europeans_on(date, options, source)]


def true_smile(source: Source, reference: Paths | None) -> Smile:
    """From the reference paths if they are given, and otherwise from the closed form."""
    market, process = source.market, source.process
    if reference is None:
        assert process is not None
        forward = market.forward(market.dates)
        price = partial(european_prices, process=process, maturity=market.maturity)
    else:
        forward, price = _forward(reference), partial(_prices_on, reference, market.dates)
    reach = DEVIATIONS * min(max(source.spread, 1e-3), 1)
    strikes = forward * np.exp(np.linspace(-reach, reach, _STRIKES))
    return _smile(market, forward, strikes.tolist(), price)


def _smile_of(model: Model | Lattice, d_max: int, true: Smile) -> ModelSmile:
    priced: PathSource = model
    forward = true.forward
    if model.market.composition:
        priced = model.sample(min(_BASKET_PATHS, usual_paths(model.dates * model.market.assets)))
        forward = _forward(priced)
    found = _smile(model.market, forward, true.strikes, partial(_prices_on, priced, model.dates))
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
