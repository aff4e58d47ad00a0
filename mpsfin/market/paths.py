"""Sets of price paths, and averages over them with their standard errors."""

import math
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from mpsfin.base import checks
from mpsfin.base.arrays import Floats, frozen
from mpsfin.base.randomness import batch_bounds
from mpsfin.market.composition import MAX_ASSETS, Composition, one_for_each_asset
from mpsfin.market.curves import Rate
from mpsfin.market.market import DAILY, Dates, Market, times_of

MAX_PRICES = 2**28  # paths times dates: 2 GB


@dataclass(frozen=True)
class Estimate:
    """A value and its standard error, which is 0 for an exact value and NaN for a single path.

    `is_sampled` says that it is a mean over random paths. For a contracted price it is False, and
    `stderr` is an estimate of the numerical error.
    """

    value: float
    stderr: float
    is_sampled: bool = field(default=False, compare=False)

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.stderr * abs(factor), self.is_sampled)

    def minus(self, independent: "Estimate") -> "Estimate":
        return Estimate(self.value - independent.value, math.hypot(self.stderr, independent.stderr))

    def differs_from(self, independent: "Estimate", allowed: float) -> bool:
        """Whether the gap exceeds `allowed` by more than two of its standard errors."""
        gap = self.minus(independent)
        return abs(gap.value) > allowed + 2 * gap.stderr

    def relative_to(self, independent: "Estimate") -> "Estimate":
        """self / independent − 1; NaN against a zero."""
        if independent.value == 0:
            return Estimate(math.nan, math.nan)
        ratio = self.value / independent.value
        spread = math.hypot(self.stderr, ratio * independent.stderr) / abs(independent.value)
        return Estimate(ratio - 1, spread)


@dataclass(frozen=True, eq=False, init=False)
class Paths:
    """Price paths: `values[i, j]` is path i on date j + 1. The spot `s0` is left out.

    The dates are `dt` years apart, unless `dates` lists their times in years. `rate` and `dividend`
    are numbers or curves. `batches` says that the rows form that many consecutive groups which are
    independent of each other, as scrambled Sobol sequences are. None means that all rows are
    independent. `origin` records the arguments of `simulate`, so that a saved model knows its
    process.

    For a basket, give `values` the shape (paths, dates, assets), and the `kind` and `weights` of a
    `Basket`. `s0` and `dividend` may then list one entry for each asset. The array is kept as
    `assets`, and `values` and `s0` become the basket's price.

    >>> Paths([[101, 103], [99, 98]], s0=100, dates=[0.25, 1]).maturity
    1.0
    """

    values: Floats = field(repr=False)
    s0: float = 100.0
    dt: float = DAILY
    rate: Rate = 0.0
    dividend: Rate = 0.0
    batches: int | None = None
    origin: dict[str, Any] | None = field(default=None, repr=False, kw_only=True)
    uneven_times: tuple[float, ...] | None = field(default=None, repr=False, kw_only=True)
    assets: Floats | None = field(default=None, repr=False, kw_only=True)
    composition: Composition | None = field(default=None, repr=False, kw_only=True)

    def __init__(
        self,
        values: ArrayLike,
        s0: Any = 100.0,
        dt: float = DAILY,
        rate: Rate = 0.0,
        dividend: Any = 0.0,
        batches: int | None = None,
        *,
        dates: Dates | None = None,
        kind: str = "worst-of",
        weights: Any = None,
        origin: dict[str, Any] | None = None,
        uneven_times: tuple[float, ...] | None = None,
        assets: Floats | None = None,
        composition: Composition | None = None,
    ) -> None:
        dates = uneven_times if dates is None else dates
        times = None if dates is None else times_of(dates, dt)
        if _has_an_axis_of_assets(values):
            assets = checks.asset_tables("values", values, MAX_ASSETS)
            spots = one_for_each_asset("s0", s0, assets.shape[2])
            composition = Composition(spots, dividend, kind, weights)
            values, s0, dividend = composition.price(assets), composition.spot, 0.0
        table = checks.table("values", values, len(times) if times else None)
        market = Market(s0, times or times_of(table.shape[1], dt), rate, dividend, composition)
        check_size(len(table), market.dates, market.assets)
        if table.flags.writeable or not table.flags.owndata:
            table = frozen(table.copy(order="F"))
        checks.store(
            self,
            values=table,
            s0=market.s0,
            dt=market.dt,
            rate=market.rate,
            dividend=market.dividend,
            batches=None if batches is None else checks.integer("batches", batches, 1, len(table)),
            origin=origin,
            uneven_times=None if market.is_even else market.times,
            assets=assets,
            composition=composition,
            _market=market,
        )

    @property
    def n(self) -> int:
        return self.values.shape[0]

    @property
    def dates(self) -> int:
        return self.values.shape[1]

    @property
    def maturity(self) -> float:
        return self.market.maturity

    @property
    def times(self) -> tuple[float, ...]:
        return self.market.times

    @property
    def market(self) -> Market:
        return vars(self)["_market"]

    @property
    def probabilities(self) -> Floats:
        return np.full(self.n, 1 / self.n)

    @property
    def underlyings(self) -> Floats:
        """What `paths_in` takes: the `assets` of a basket, and otherwise the `values`."""
        return self.values if self.assets is None else self.assets

    def asset(self, index: int) -> "Paths":
        """One asset's paths, counted from 0."""
        index = checks.integer("index", index, 0, self.market.assets - 1)
        if self.assets is None:
            return self
        return paths_in(self.market.asset(index), self.assets[..., index], self.batches)

    def scenarios(self, n: int | None = None, seed: int = 0) -> "Paths":
        return self

    def mean(self, per_path: Floats) -> Estimate:
        """The average of one number per path, with a standard error from the independent groups."""
        groups = per_path
        if self.batches is not None:
            bounds = batch_bounds(self.n, self.batches)
            groups = np.add.reduceat(per_path, bounds[:-1]) / np.diff(bounds)
        stderr = groups.std(ddof=1) / math.sqrt(len(groups)) if len(groups) > 1 else math.nan
        return Estimate(float(per_path.mean()), float(stderr), is_sampled=True)


@dataclass(frozen=True, eq=False)
class PathLaw:
    """Every path that a model can produce, with its probability. Averages are exact."""

    values: Floats
    probabilities: Floats
    market: Market
    assets: Floats | None = None

    def scenarios(self, n: int | None = None, seed: int = 0) -> "PathLaw":
        return self

    def mean(self, per_path: Floats) -> Estimate:
        return Estimate(float(np.einsum("i,i", self.probabilities, per_path)), 0.0)


Scenarios = Paths | PathLaw


@runtime_checkable
class PathSource(Protocol):
    """Anything that can be priced on: paths, a model or a loader."""

    def scenarios(self, n: int | None = None, seed: int = 0) -> Scenarios: ...


def paths_in(market: Market, prices: Floats, batches: int | None = None) -> Paths:
    """Paths that take over a freshly made array, without a copy. It has the shape (paths, dates),
    or (paths, dates, assets)."""
    values, assets = _price_and_assets(market, frozen(prices))
    return Paths(
        frozen(values),
        market.s0,
        market.dt,
        market.rate,
        market.dividend,
        batches,
        dates=market.times,
        assets=assets,
        composition=market.composition,
    )


def law_in(market: Market, prices: Floats, probabilities: Floats) -> PathLaw:
    values, assets = _price_and_assets(market, prices)
    return PathLaw(values, probabilities, market, assets)


def empty_prices(n: int, market: Market) -> tuple[Floats, Floats]:
    """An array for `paths_in`, and a view to fill it through that always has an axis of assets."""
    shape = n, market.dates, market.assets
    prices = np.empty(shape if market.composition else shape[:2], order="F")
    return prices, prices.reshape(shape, order="F")


def check_size(n: int, dates: int, assets: int = 1) -> None:
    each = dates * (assets + 1 if assets > 1 else 1)  # a basket keeps its own price too
    if n * each > MAX_PRICES:
        held = f" and {assets} assets" if assets > 1 else ""
        raise checks.InputError(
            f"{n:,} paths of {dates} dates{held} need {checks.size_text(8 * n * each)}; "
            f"the limit is {checks.size_text(8 * MAX_PRICES)}. Use at most "
            f"{MAX_PRICES // each:,} paths."
        )


def _price_and_assets(market: Market, prices: Floats) -> tuple[Floats, Floats | None]:
    if prices.ndim == 2:
        return prices, None
    if market.composition is None:
        return prices[..., 0], None
    return market.composition.price(prices), prices


def _has_an_axis_of_assets(values: Any) -> bool:
    try:
        return np.ndim(values) == 3
    except ValueError:  # rows of unequal length, which the check of a table explains
        return False
