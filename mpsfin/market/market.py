"""The spot and the monitoring dates, with the forward and the discount factor of each date."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats, frozen
from mpsfin.market.composition import Composition
from mpsfin.market.curves import MAX_YEARS, Rate, accrued, checked_rate, rising_times

MAX_DATES = 2_000
DAILY = 1 / 250
_SHORTEST_STEP = 1e-12  # years: 30 microseconds

Dates = int | Iterable[float]  # a count, or the times in years


@dataclass(frozen=True)
class Market:
    """Dates count from 1, and date 0 is today. `times[j - 1]` is date j in years from today.

    With a `composition`, `s0` is a basket's price, and another `s0` moves all its assets alike.
    """

    s0: float
    times: tuple[float, ...]
    rate: Rate = 0.0
    dividend: Rate = 0.0
    composition: Composition | None = None

    def __post_init__(self) -> None:
        checks.store(
            self,
            s0=checks.positive("s0", self.s0),
            rate=checked_rate("rate", self.rate),
            dividend=checked_rate("dividend", self.dividend),
        )

    @property
    def dates(self) -> int:
        return len(self.times)

    @property
    def assets(self) -> int:
        return len(self.composition) if self.composition else 1

    @property
    def maturity(self) -> float:
        return self.times[-1]

    @cached_property
    def is_even(self) -> bool:
        return bool(np.allclose(np.diff(self.times), self.times[0], rtol=1e-9, atol=0))

    @property
    def dt(self) -> float:
        """The years from one date to the next; their mean, if the dates are uneven."""
        return self.times[0] if self.is_even else self.maturity / self.dates

    @cached_property
    def periods(self) -> Floats:
        """The years to each date from the one before."""
        if self.is_even:
            return frozen(np.full(self.dates, self.dt))
        return frozen(np.diff(self.times, prepend=0))

    @cached_property
    def forwards(self) -> Floats:
        """F_j = S_0 exp ∫ (r − q) dt, for dates 1 to n. A basket has the basket of its assets'
        forwards, which is its mean price only if it is an average."""
        if self.composition:
            return frozen(self.composition.price(self.asset_forwards))
        times = np.array(self.times)
        return frozen(self.s0 * np.exp(accrued(self.rate, times) - accrued(self.dividend, times)))

    @cached_property
    def asset_forwards(self) -> Floats:
        """With legs (date, asset)."""
        return frozen(np.array([self.asset(i).forwards for i in range(self.assets)]).T)

    @cached_property
    def growths(self) -> Floats:
        """F_j / F_(j−1), the mean gross return of each date."""
        return frozen(self.forwards / np.append(self.s0, self.forwards[:-1]))

    @cached_property
    def discounts(self) -> Floats:
        """D_j = exp(−∫ r dt), for dates 1 to n."""
        return frozen(np.exp(-accrued(self.rate, np.array(self.times))))

    def time(self, date: int) -> float:
        return self.times[date - 1] if date else 0.0

    def forward(self, date: int) -> float:
        return float(self.forwards[date - 1]) if date else self.s0

    def discount(self, date: int) -> float:
        return float(self.discounts[date - 1]) if date else 1.0

    def asset(self, index: int) -> Self:
        """The market of one asset, counted from 0."""
        if (held := self.composition) is None:
            return self
        spot = held.spots[index] * (self.s0 / held.spot)
        return replace(self, s0=spot, dividend=held.dividends[index], composition=None)

    def until(self, date: int) -> Self:
        return replace(self, times=self.times[:date])


def times_of(dates: Dates, dt: Any = DAILY) -> tuple[float, ...]:
    """The checked times of a schedule: a count of dates `dt` years apart, or the times."""
    if isinstance(dates, Iterable) and not isinstance(dates, str):
        times = rising_times("dates", dates, MAX_DATES)
        if (shortest := np.diff(times, prepend=0).min()) < _SHORTEST_STEP:
            raise checks.refusal("the gap between two dates", shortest, "1e-12 years or more")
        return times
    count = checks.integer("dates", dates, 1, MAX_DATES)
    dt = checks.real("dt", checks.positive("dt", dt, MAX_YEARS), _SHORTEST_STEP, MAX_YEARS)
    if count * dt > MAX_YEARS * (1 + 1e-9):
        raise checks.InputError(
            f"{count} dates at dt = {dt:g} span {count * dt:g} years; the limit is {MAX_YEARS}. "
            "Give dt in years: 1 / 250 is one trading day."
        )
    return tuple(date * dt for date in range(1, count + 1))
