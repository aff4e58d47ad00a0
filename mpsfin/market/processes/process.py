"""What every process provides: a time step and a European price."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.market.curves import Rate, checked_rate, discount_factor, forward_price
from mpsfin.market.market import DAILY, Dates, Market, times_of

SCHEMES = ("qe", "euler")
State = tuple[Floats, ...]


@dataclass(frozen=True)
class Stepper:
    """One time step for many paths.

    The first entry of a state is the price divided by its forward, a martingale that starts at 1,
    so rates add no stepping error. `advance` takes the state, `draws` rows of standard normals and
    the time at the start of the step.
    """

    start: tuple[float, ...]
    draws: int
    advance: Callable[[State, Floats, float], State]


@dataclass(frozen=True)
class Process(ABC):
    """A risk-neutral price process from the spot `s0`. The interest `rate` and the `dividend` yield
    are yearly and continuously compounded, and each is a number or a `Curve`."""

    s0: float = 100.0
    rate: Rate = field(default=0.0, kw_only=True)
    dividend: Rate = field(default=0.0, kw_only=True)

    # The allowed range of each of the process's own parameters.
    ranges: ClassVar[dict[str, tuple[float, float]]]
    has_closed_form: ClassVar[bool] = True
    closed_form_is_exact: ClassVar[bool] = True

    def __post_init__(self) -> None:
        checks.store(
            self,
            s0=checks.positive("s0", self.s0),
            rate=checked_rate("rate", self.rate),
            dividend=checked_rate("dividend", self.dividend),
        )
        for name, (low, high) in self.ranges.items():
            checks.store(self, **{name: checks.real(name, getattr(self, name), low, high)})

    def forward(self, time: float) -> float:
        return forward_price(self.s0, self.rate, self.dividend, time)

    def discount(self, time: float) -> float:
        return discount_factor(self.rate, time)

    def market(self, dates: Dates, dt: float = DAILY) -> Market:
        return Market(self.s0, times_of(dates, dt), self.rate, self.dividend)

    def is_exact(self, scheme: str) -> bool:
        """Whether the scheme draws from the true distribution, whatever the step."""
        return False

    def fewest_substeps(self, scheme: str, dt: float) -> int:
        """The fewest steps into which `dt` must be cut for the scheme to be defined."""
        return 1

    def accurate_steps(self, maturity: float) -> float:
        """How many steps of the "qe" scheme price the European at the forward to 0.3%."""
        return 1

    def certain_variances(self, market: Market) -> Floats | None:
        """The variance of each date's log return, if these returns are independent and normal."""
        return None

    def seen_at(self, time: float, horizon: float) -> Self:
        """The process whose closed form at `time` fits paths that were simulated to `horizon`."""
        return self

    @abstractmethod
    def stepper(self, scheme: str, h: float, horizon: float) -> Stepper:
        """Steps of h years, for paths that end at `horizon`."""

    @abstractmethod
    def time_values(self, strikes: Floats, maturity: float) -> Floats:
        """Undiscounted prices of the out-of-the-money Europeans at these positive strikes."""


def euler_price(price: Floats, change: Floats) -> Floats:
    """Euler's step can cross zero; the path is then absorbed there."""
    return np.where(price > 0, np.maximum(price + change, 0.0), 0.0)


def lognormal_price(price: Floats, variance: Floats | float, normal: Floats) -> Floats:
    return price * np.exp(np.sqrt(variance) * normal - variance / 2)


def correlated(rho: float, normal: Floats, independent: Floats) -> Floats:
    return rho * normal + math.sqrt(1 - rho**2) * independent


def check_process(process: object) -> None:
    checks.instance(
        "process", process, Process, "a Heston, BlackScholes, CEV or SABR process, or a Basket"
    )
