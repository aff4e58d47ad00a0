"""Sets of price paths, and averages over them with their standard errors."""

import math
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from mpsfin.base import checks
from mpsfin.base.arrays import Floats, frozen
from mpsfin.base.randomness import batch_bounds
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

    def __init__(
        self,
        values: ArrayLike,
        s0: float = 100.0,
        dt: float = DAILY,
        rate: Rate = 0.0,
        dividend: Rate = 0.0,
        batches: int | None = None,
        *,
        dates: Dates | None = None,
        origin: dict[str, Any] | None = None,
        uneven_times: tuple[float, ...] | None = None,
    ) -> None:
        dates = uneven_times if dates is None else dates
        times = None if dates is None else times_of(dates, dt)
        table = checks.table("values", values, len(times) if times else None)
        market = Market(s0, times or times_of(table.shape[1], dt), rate, dividend)
        check_size(len(table), market.dates)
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

    def scenarios(self, n: int | None = None, seed: int = 0) -> "PathLaw":
        return self

    def mean(self, per_path: Floats) -> Estimate:
        return Estimate(float(np.einsum("i,i", self.probabilities, per_path)), 0.0)


Scenarios = Paths | PathLaw


@runtime_checkable
class PathSource(Protocol):
    """Anything that can be priced on: paths, a model or a loader."""

    def scenarios(self, n: int | None = None, seed: int = 0) -> Scenarios: ...


def paths_in(market: Market, values: Floats, batches: int | None = None) -> Paths:
    """Paths that take over a freshly made array, without a copy."""
    rates = market.rate, market.dividend
    return Paths(frozen(values), market.s0, market.dt, *rates, batches, dates=market.times)


def check_size(n: int, dates: int) -> None:
    if n * dates > MAX_PRICES:
        raise checks.InputError(
            f"{n:,} paths of {dates} dates need {checks.size_text(8 * n * dates)}; the limit is "
            f"{checks.size_text(8 * MAX_PRICES)}. Use at most {MAX_PRICES // dates:,} paths."
        )
