"""How the smile at maturity grows out of the bond dimension."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mpsfin.base.progress import Report, part, silent
from mpsfin.market.black import implied_vol
from mpsfin.market.closed_form import european_prices
from mpsfin.market.contracts import European
from mpsfin.market.paths import Paths
from mpsfin.mps.expectations import europeans_on
from mpsfin.mps.lattice.making import has_lattice
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.studies.accuracy.model_size import parameters
from mpsfin.studies.setup.settings import Settings, Source
from mpsfin.studies.setup.training import Run, bare_model

SMALL_D_MAX = (1, 2, 4)
DEVIATIONS = 2  # of the log price: how far the strikes reach on each side of the forward
_STRIKES = 17
_NO_VALUE = 1e-11  # of the forward: a smaller price has no trustworthy volatility

Volatilities = tuple[float, ...]  # one for each strike, and NaN where the price has none


@dataclass(frozen=True)
class Strip:
    """Out-of-the-money Europeans that expire on the last date."""

    options: tuple[European, ...]
    forward: float
    maturity: float
    discount: float

    def volatilities(self, prices: Iterable[float]) -> Volatilities:
        """By Black's formula, from discounted prices."""
        return tuple(
            implied_vol(price / self.discount, option, self.forward, self.maturity)
            if price > _NO_VALUE * self.forward
            else math.nan
            for price, option in zip(prices, self.options, strict=True)
        )


@dataclass(frozen=True)
class TrueSmile:
    strip: Strip
    volatilities: Volatilities


@dataclass(frozen=True)
class ModelSmile:
    """`error` is the largest difference from the true volatility, or NaN if none is known."""

    d_max: int
    parameters: int
    volatilities: Volatilities
    error: float


def has_exact_smile(source: Source) -> bool:
    return has_lattice(source.process)


def true_smile(source: Source, reference: Paths | None) -> TrueSmile:
    """From the reference paths if they are given, and otherwise from the closed form."""
    market = source.market
    forward, reach = market.forward(market.dates), DEVIATIONS * min(max(source.spread, 1e-3), 1)
    strikes = forward * np.exp(np.linspace(-reach, reach, _STRIKES))
    options = [European(strike, "call" if strike >= forward else "put") for strike in strikes]
    strip = Strip(tuple(options), forward, market.maturity, market.discount(market.dates))
    if reference is None:
        assert source.process is not None
        prices = european_prices(options, source.process, market.maturity)
    else:
        prices = [price.value for price in europeans_on(market.dates, options, reference)]
    return TrueSmile(strip, strip.volatilities(prices))


def _smile_of(model: Model | Lattice, d_max: int, true: TrueSmile) -> ModelSmile:
    prices = europeans_on(model.dates, true.strip.options, model)
    found = true.strip.volatilities(price.value for price in prices)
    # An option that the model finds worthless has the volatility 0, and that is its error.
    errors = np.abs(np.nan_to_num(found) - true.volatilities)
    worst = max(filter(math.isfinite, errors.tolist()), default=math.nan)
    return ModelSmile(d_max, parameters(model), found, worst)


def own_smile(run: Run, true: TrueSmile) -> ModelSmile:
    return _smile_of(run.model, run.settings.recipe.d_max, true)


def small_smiles(
    settings: Settings, true: TrueSmile, report: Report = silent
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
