"""Prices and implied volatilities of a model, beside the reference's and the closed form."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from mpsfin.base.accuracy import AccuracyWarning, how_far
from mpsfin.market.black import implied_vol
from mpsfin.market.closed_form import approximation_warnings, european_prices
from mpsfin.market.contracts import European, Option, describe, is_european
from mpsfin.market.market import Market
from mpsfin.market.paths import Estimate, Paths, PathSource
from mpsfin.mps.expectations import europeans_on, is_sampled, model_of, prices
from mpsfin.mps.model import Model
from mpsfin.mps.validation import price_warnings
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.price_check import loader_warnings
from mpsfin.studies.accuracy.reference import closed_form_or_nan, has_exact_price
from mpsfin.studies.setup.settings import Source
from mpsfin.studies.setup.terms import Terms, round_level
from mpsfin.studies.setup.training import Run

UNKNOWN = Estimate(math.nan, math.nan)
_TOO_NOISY = 0.25
_SMILE_STRIKES = 25
_SMILE_DEVIATIONS = 2.2
_CLOSED_FORM_NOISE = 1e-11  # of the spot: a smaller price has no trustworthy volatility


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


@dataclass(frozen=True)
class PriceTable:
    prices: tuple[Comparison, ...]
    vol: Comparison

    @property
    def worst(self) -> Comparison:
        return worst_of(self.prices)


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
    source: Source,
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


def _comparison(
    option: Option, exact: float, reference: Estimate, found: Estimate, source: PathSource
) -> Comparison:
    model = model_of(source)
    process = model.process if model else None
    aims_at_exact = process is not None and process.closed_form_is_exact and is_european(option)
    contracted = is_contracted(option, found, source)
    return Comparison(option, exact, reference, found, contracted, aims_at_exact)


def compare(
    options: Iterable[Option], reference: Run | PathSource, subject: Run | PathSource
) -> tuple[Comparison, ...]:
    options, source = list(options), priced_part(subject)
    model = model_of(source)

    def exact(option: Option) -> float:
        if model and model.process and is_european(option):
            value = european_prices([option], model.process, model.maturity)[0]
            return value if value > _CLOSED_FORM_NOISE * model.market.s0 else 0.0
        return math.nan

    rows = zip(
        options, prices(options, priced_part(reference)), prices(options, source), strict=True
    )
    return tuple(_comparison(o, exact(o), wanted, found, source) for o, wanted, found in rows)


def price_table(
    terms: Terms, source: Source, reference: Paths, subject: Run | PathSource
) -> PriceTable:
    first, *others = compare(terms.options().values(), reference, subject)
    maturity = reference.maturity
    return PriceTable((first, *others), _in_volatility(first, source.market, maturity))


def mispricings(
    rows: tuple[Comparison, ...],
    subject: Run | PathSource,
    reference: Paths | None,
    periods_differ: bool = False,
) -> tuple[AccuracyWarning, ...]:
    """The library's warnings about the prices of the run's model, or of the loader.

    If the training and validation `periods_differ`, the library would blame the model for that.
    """
    source = priced_part(subject)

    def about_the_periods(row: Comparison, error: float) -> AccuracyWarning:
        name = "model" if model_of(source) is source else "loader"
        return AccuracyWarning(
            f"The {name}'s price of the {describe(row.option)} is {how_far(error)} against your "
            "validation data, whose volatility differs from that of the training data.",
            error,
        )

    return tuple(
        about_the_periods(row, warning.error)
        if periods_differ and abs(warning.error) > 0
        else warning
        for row in rows
        for warning in price_warnings(row.option, source, row.model, reference)
    )


def truncation_warnings(loader: Loader, run: Run) -> tuple[AccuracyWarning, ...]:
    assert isinstance(run.model, Model)  # a lattice's loader is exact
    return tuple(loader_warnings(loader, run.model))


def closed_form_warnings(option: European, source: Source) -> tuple[AccuracyWarning, ...]:
    if source.process is None:
        return ()
    return tuple(approximation_warnings(option, source.process, source.market.maturity))


def smile(
    date: int,
    source: Source,
    reference: Paths,
    subject: Run | PathSource,
    strikes: Iterable[float] | None = None,
) -> tuple[Comparison, ...]:
    """Implied volatilities of out-of-the-money Europeans that expire on `date`, counted from 1."""
    market = reference.market
    maturity, forward = market.time(date), market.forward(date)
    spread = min(max(source.spread, 1e-3), 1)
    reach = _SMILE_DEVIATIONS * spread * math.sqrt(maturity / market.maturity)
    if strikes is None:
        strikes = forward * np.exp(np.linspace(-reach, reach, _SMILE_STRIKES))
    options = [European(strike, "call" if strike >= forward else "put") for strike in strikes]
    exact = [math.nan] * len(options)
    if source.process is not None:
        process = source.process.seen_at(maturity, market.maturity)
        exact = european_prices(options, process, maturity)

    model = priced_part(subject)
    wanted, found = (europeans_on(date, options, side) for side in (reference, model))
    rows = zip(options, exact, wanted, found, strict=True)
    return tuple(_in_volatility(_comparison(*row, model), market, maturity) for row in rows)


def volatility_table(
    found: PriceTable, source: Source, reference: Paths, subject: Run | PathSource
) -> tuple[Comparison, ...]:
    """By strike: the table's own European, and others one and two standard deviations away."""
    levels = {round_level(source, deviations) for deviations in (-2, -1, 1, 2)}
    strikes = [level for level in levels if 0 < level != found.vol.option.strike]
    others = smile(source.dates, source, reference, subject, strikes)
    return tuple(sorted([found.vol, *others], key=lambda row: row.option.strike or 0))


def widest_gap(rows: Iterable[Comparison]) -> float:
    gaps = (abs(row.model.value - row.benchmark.value) for row in rows)
    return max(filter(math.isfinite, gaps), default=math.nan)


def vol_estimate(value: Estimate, option: European, market: Market, maturity: float) -> Estimate:
    def vol(of: float) -> float:
        if not of > _CLOSED_FORM_NOISE * market.s0:
            return math.nan
        return implied_vol(of, option, market.s0, maturity, market.rate, market.dividend)

    centre = vol(value.value)
    return Estimate(centre, vol(value.value + value.stderr) - centre)


def _in_volatility(row: Comparison, market: Market, maturity: float) -> Comparison:
    assert is_european(row.option)
    exact, reference, model = (
        vol_estimate(value, row.option, market, maturity)
        for value in (Estimate(row.exact, 0), row.reference, row.model)
    )
    return replace(row, exact=exact.value, reference=reference, model=model)
