"""Judge a new model as a whole, on a few standard contracts, and its training paths."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mpsfin.base.accuracy import AccuracyWarning, how_far
from mpsfin.base.arrays import Floats
from mpsfin.base.randomness import batch_bounds
from mpsfin.market.bumps import closed_form_price
from mpsfin.market.closed_form import value_at_the_forward
from mpsfin.market.contracts import (
    Asian,
    European,
    Lookback,
    Option,
    describe,
)
from mpsfin.market.paths import Estimate, Paths, paths_in
from mpsfin.market.pricing import expected_payoff
from mpsfin.market.processes.process import Process
from mpsfin.market.simulation import lost_mean_warnings
from mpsfin.mps import tolerances
from mpsfin.mps.expectations import pricer, prices
from mpsfin.mps.model import Model
from mpsfin.mps.validation import OWN_PATHS, cause_of_error, check_on_paths, relative_error

_KEPT_PRICES = 2**21
_TOO_NOISY = 0.05


def kept_for_validation(paths: Paths) -> Paths:
    """The training paths, or an equal part of each batch if they would take much memory."""
    if paths.underlyings.size <= _KEPT_PRICES:
        return paths
    batches = paths.batches or 1
    starts = batch_bounds(paths.n, batches)[:-1]
    each = min(max(_KEPT_PRICES // (paths.underlyings[0].size * batches), 1), paths.n // batches)
    rows = (starts[:, None] + np.arange(each)).ravel()
    return paths_in(paths.market, np.asfortranarray(paths.underlyings[rows]), paths.batches)


def benchmark_options(means: Floats, s0: float) -> list[Option]:
    """Contracts at the money that depend on different parts of the path, given each date's mean."""
    forward, average = (float(f"{level:.4g}") for level in (means[-1], means.mean()))
    return [European(forward), European(forward, "put"), Asian(average), Lookback(s0)]


def worst_mispricing(
    options: Sequence[Option], found: list[Estimate], wanted: list[Estimate], s0: float
) -> tuple[Option, float] | None:
    """Of contracts that nobody has asked for, and that only stand for a model's quality. The first
    is at the money, and cheaper ones are allowed a larger error."""
    errors = []
    for option, price, true in zip(options, found, wanted, strict=True):
        size = abs(true.value)
        allowed = np.clip(
            tolerances.PRICE * wanted[0].value, tolerances.PRICE * size, tolerances.WINGS * size
        )
        if price.differs_from(true, max(allowed, tolerances.NEGLIGIBLE * s0)):
            errors.append((option, relative_error(price, true)))
    return max(errors, key=lambda pair: abs(pair[1]), default=None)


def sample_warnings(paths: Paths) -> Iterator[AccuracyWarning]:
    """Whether these paths can support a model at all."""
    call = expected_payoff(European(paths.values[:, -1].mean()), paths)
    if paths.origin is not None and (lost := list(lost_mean_warnings(paths))):
        yield from lost
    elif call.stderr > _TOO_NOISY * call.value > tolerances.NEGLIGIBLE * paths.s0:
        noise = call.stderr / call.value
        yield AccuracyWarning(
            f"These {paths.n:,} paths cannot support a model: their own at-the-money call has a "
            f"standard error of {noise:.0%}. The model inherits that error, although its prices "
            "show none. Use more paths, or a shorter maturity.",
            noise,
        )


def fit_warnings(model: Model, paths: Paths) -> Iterator[AccuracyWarning]:
    """Judge a trained model on its own paths, at the money."""
    options = benchmark_options(paths.values.mean(axis=0), paths.s0)
    found = prices(options, model)
    if worst := worst_mispricing(options, found, prices(options, paths), paths.s0):
        option, error = worst
        check = check_on_paths(option, paths, OWN_PATHS)
        cause = cause_of_error(option, model, found[options.index(option)], check, paths, "model")
        stated = f"The model's price of the {describe(option)} is {how_far(error)}"
        yield AccuracyWarning(f"{stated} against {OWN_PATHS}. {cause}", error)


def build_warnings(model: Model, process: Process) -> Iterator[AccuracyWarning]:
    """Judge a built model at the forward, and one standard deviation to either side of it."""
    forward = process.forward(model.maturity)
    spread = 2.5 * value_at_the_forward(process, model.maturity) / forward
    high, low = (float(f"{forward * math.exp(side * spread):.4g}") for side in (1, -1))
    options = [European(forward), European(high), European(low, "put")]
    exact = [Estimate(closed_form_price(option, process, model.maturity), 0) for option in options]
    found = [Estimate(value, 0) for value in map(pricer(model), options)]
    if worst := worst_mispricing(options, found, exact, process.s0):
        option, error = worst
        yield AccuracyWarning(
            f"The model's price of the {describe(option)} is {how_far(error)} against the closed "
            "form, so other contracts near that level are off too. Use a larger m or D_max, or "
            "price them on a lattice.",
            error,
        )
