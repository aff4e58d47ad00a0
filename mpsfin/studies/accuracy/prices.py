"""A model's prices, beside those of the reference paths and the closed form."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mpsfin.base.accuracy import AccuracyWarning, how_far
from mpsfin.market.closed_form import approximation_warnings
from mpsfin.market.contracts import European, Option, describe
from mpsfin.market.paths import Estimate, Paths, PathSource
from mpsfin.mps.expectations import is_sampled, model_of, prices
from mpsfin.mps.model import Model
from mpsfin.mps.path_model import PathModel
from mpsfin.mps.validation import price_warnings
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.price_check import loader_warnings
from mpsfin.studies.accuracy.reference import closed_form_or_nan, has_exact_price
from mpsfin.studies.setup.settings import Source
from mpsfin.studies.setup.training import Run

UNKNOWN = Estimate(math.nan, math.nan)
_TOO_NOISY = 0.25


def relative_error(found: Estimate, wanted: Estimate) -> Estimate:
    """Positive where `found` is too high, also for a negative price."""
    return found.relative_to(wanted).scaled(math.copysign(1, wanted.value))


def is_too_noisy(price: Estimate) -> bool:
    """Whether so few paths pay that their price can judge nothing."""
    return price.stderr > _TOO_NOISY * abs(price.value)


@dataclass(frozen=True)
class Comparison:
    """One quantity from each source. `exact` is NaN where there is no closed form.

    If `is_contracted`, the model's `stderr` estimates its numerical error. Where the closed form is
    no approximation, the row `aims_at_exact`, and the paths' noise does not enter its error.
    """

    option: Option
    exact: float
    reference: Estimate
    model: Estimate
    is_contracted: bool = False
    aims_at_exact: bool = False

    @property
    def benchmark(self) -> Estimate:
        return Estimate(self.exact, 0) if self.aims_at_exact else self.reference

    @property
    def error(self) -> Estimate:
        return relative_error(self.sampled_model, self.benchmark)

    @property
    def sampled_model(self) -> Estimate:
        """The model's value with its standard error, of which a contraction has none."""
        return Estimate(self.model.value, 0) if self.is_contracted else self.model


def worst_of(rows: Iterable[Comparison]) -> Comparison:
    return max(rows, key=lambda row: np.nan_to_num(abs(row.error.value), nan=-1))


def priced_part(subject: Run | PathSource) -> PathSource:
    return subject.model if isinstance(subject, Run) else subject


def price_of(option: Option, subject: Run | PathSource) -> Estimate:
    return prices([option], priced_part(subject))[0]


def is_contracted(option: Option, found: Estimate, source: PathSource) -> bool:
    """Whether the price's `stderr` is a numerical error, and not one of sampling."""
    model = model_of(source)
    return model is not None and bool(found.stderr) and not is_sampled(option, model)


@dataclass(frozen=True)
class Priced:
    """If the price `is_contracted`, its `stderr` estimates a numerical error."""

    price: Estimate
    is_contracted: bool

    @property
    def sampled(self) -> Estimate:
        """The price with its standard error, of which a contraction has none."""
        return Estimate(self.price.value, 0) if self.is_contracted else self.price


def priced(options: tuple[Option, ...], subject: Run | PathSource) -> tuple[Priced, ...]:
    source = priced_part(subject)
    found = zip(options, prices(options, source), strict=True)
    return tuple(Priced(price, is_contracted(option, price, source)) for option, price in found)


def side_by_side(
    options: tuple[Option, ...],
    source: Source | PathModel,
    sampled: tuple[Priced, ...] | None,
    found: tuple[Priced, ...],
) -> tuple[Comparison, ...]:
    """Rows from the prices on the reference paths, if they are known yet, and on a model."""
    wanted = [row.price for row in sampled] if sampled else [UNKNOWN] * len(options)
    return tuple(
        Comparison(
            option,
            closed_form_or_nan(option, source),
            reference,
            own.price,
            own.is_contracted,
            has_exact_price(option, source),
        )
        for option, reference, own in zip(options, wanted, found, strict=True)
    )


def compare(
    options: Iterable[Option], reference: Run | PathSource, subject: Run | PathSource
) -> tuple[Comparison, ...]:
    """The subject's prices beside those on the `reference`, and its own process's closed form."""
    options, model = tuple(options), model_of(priced_part(subject))
    assert model
    return side_by_side(options, model, priced(options, reference), priced(options, subject))


def mispricings(
    found: tuple[tuple[Option, Estimate], ...],
    subject: Run | PathSource,
    reference: Paths | None,
    periods_differ: bool = False,
) -> tuple[AccuracyWarning, ...]:
    """The library's warnings about the prices that were `found` on the run's model or a loader.

    If the training and validation `periods_differ`, the library would blame the model for that.
    """
    source = priced_part(subject)

    def about_the_periods(option: Option, error: float) -> AccuracyWarning:
        name = "model" if model_of(source) is source else "loader"
        return AccuracyWarning(
            f"The {name}'s price of the {describe(option)} is {how_far(error)} against your "
            "validation data, whose volatility differs from that of the training data.",
            error,
        )

    return tuple(
        about_the_periods(option, warning.error)
        if periods_differ and abs(warning.error) > 0
        else warning
        for option, price in found
        for warning in price_warnings(option, source, price, reference)
    )


def truncation_warnings(loader: Loader, run: Run) -> tuple[AccuracyWarning, ...]:
    assert isinstance(run.model, Model)  # a lattice's loader is exact
    return tuple(loader_warnings(loader, run.model))


def closed_form_warnings(option: European, source: Source) -> tuple[AccuracyWarning, ...]:
    if not (source.process and source.process.has_closed_form):
        return ()
    return tuple(approximation_warnings(option, source.process, source.market.maturity))
