"""The moves of a market by which Greeks are measured, and the closed form's own Greeks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.base.randomness import SCRAMBLES
from mpsfin.market.closed_form import european_prices, value_at_the_forward
from mpsfin.market.contracts import (
    Digital,
    European,
    Option,
    is_described,
    is_european,
    normal_form,
)
from mpsfin.market.curves import room_to_shift, shifted
from mpsfin.market.language.settlement import present_values
from mpsfin.market.market import Market
from mpsfin.market.paths import PathLaw, Paths, Scenarios
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.cev import CEV
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.market.processes.sabr import SABR

GREEKS = ("delta", "gamma", "vega", "rho")
_LEAST_VOLATILITY = 0.01  # a smaller one is bumped as if it were this
_MOST_RATE_BUMP = 0.25
_SMALL = 0.01  # of the natural scale: the closed form has digits enough for its third derivative

_Moved = TypeVar("_Moved", covariant=True)
_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Bump(Generic[_Moved]):
    """A derivative is `weight` times the price at `high` less the price at `low`."""

    low: _Moved
    high: _Moved
    weight: float

    def derivative(self, price: Callable[[_Moved], Any]) -> Any:
        return self.weight * (price(self.high) - price(self.low))

    def of(self, make: Callable[[_Moved], _Made]) -> "Bump[_Made]":
        return Bump(make(self.low), make(self.high), self.weight)


def elasticity(process: Process | None) -> float:
    """The power of the spot in today's volatility. Where it is 0, paths scale with the spot."""
    return process.beta - 1 if isinstance(process, CEV | SABR) else 0.0


def volatility_bump(process: Process, maturity: float, share: float) -> Bump[Process]:
    """Today's volatility, less and more by this share of itself."""
    if isinstance(process, Heston):
        memory = min(process.kappa * maturity, 1)
        if (usual := process.v0 + memory * max(process.theta - process.v0, 0)) > 0:
            # The price is smooth in the variance even at v0 = 0, where d v0 / d √v0 makes vega 0.
            size = 2 * share * max(process.v0, usual / 4)
            low, high = max(process.v0 - size, 0), min(process.v0 + size, Heston.ranges["v0"][1])
            weight = 2 * math.sqrt(process.v0) / (high - low)
            return Bump(replace(process, v0=low), replace(process, v0=high), weight)
        high = (share * _LEAST_VOLATILITY) ** 2
        return Bump(process, replace(process, v0=high), 1 / math.sqrt(high))
    assert isinstance(process, BlackScholes | CEV | SABR)
    name, unit = (
        "alpha" if isinstance(process, SABR) else "sigma",
        process.s0 ** elasticity(process),
    )
    value = getattr(process, name)
    size = share * max(value, _LEAST_VOLATILITY / unit)
    low, high = max(value - size, 0), min(value + size, process.ranges[name][1])
    ends = (type(process)(**vars(process) | {name: end}) for end in (low, high))
    return Bump(next(ends), next(ends), 1 / ((high - low) * unit))


def parallel_bump(process: Heston, share: float) -> Bump[Process]:
    """√v0 and √θ, both lower and both higher by this share of the smaller. Neither passes zero."""
    roots = np.sqrt([process.v0, process.theta])
    size = share * max(roots.min(), roots.max() / 4, _LEAST_VOLATILITY)
    down, up = min(size, roots.min()), min(size, math.sqrt(Heston.ranges["v0"][1]) - roots.max())
    if down < size:  # a one-sided difference is right only to first order, so it must be short
        down, up = down / 10, up / 10
    low, high = ((roots + shift) ** 2 for shift in (-down, up))
    ends = (replace(process, v0=v0, theta=theta) for v0, theta in (low, high))
    return Bump(next(ends), next(ends), 1 / ((up + down) or math.inf))


_Rated = TypeVar("_Rated", Market, Process)


def rate_bump(of: _Rated, size: float) -> Bump[_Rated]:
    """The whole curve, lower and higher by `size`."""
    size, (lowest, highest) = min(size, _MOST_RATE_BUMP), room_to_shift(of.rate)
    low, high = max(-size, lowest), min(size, highest)
    down, up = (replace(of, rate=shifted(of.rate, shift)) for shift in (low, high))
    return Bump(down, up, 1 / (high - low))


def growth(before: Market, after: Market) -> Floats:
    """The factor by which another spot or rate multiplies each date's prices."""
    return after.forwards / before.forwards


def bumped_payoffs(option: Option, s0: float, scenarios: Scenarios, market: Market) -> Floats:
    """Each path's discounted payoff at the spot and rate of `market`. The levels in the terms stay
    where the spot `s0` put them, while today's spot as a fixing moves with the market."""
    values = scenarios.values * growth(scenarios.market, market)
    if form := normal_form(option, replace(market, s0=s0)):
        return present_values(form, values, market)
    return discounted_payoffs(option, PathLaw(values, scenarios.probabilities, market))


def batch_means(payoffs: Floats, scenarios: Scenarios) -> Floats:
    """The price on each independent batch of a Sobol sample, or the one price of a listing."""
    if isinstance(scenarios, Paths):
        return payoffs.reshape(SCRAMBLES, -1).mean(axis=1)
    return np.array([scenarios.mean(payoffs).value])


def has_closed_form(option: Option) -> bool:
    is_digital = isinstance(option, Digital) and type(option).payments is Digital.payments
    return is_european(option) or (is_digital and is_described(option))


def closed_form_price(option: Option, process: Process, maturity: float) -> float:
    """Of a European, or of a digital as a narrow spread of two."""
    strike = option.strike or 0.0
    if not isinstance(option, Digital):
        return european_prices([European(strike, option.kind)], process, maturity)[0]
    gap = _small_step(process, maturity) * (strike or process.s0) / 10
    ends = max(strike - gap, 0), strike + gap
    low, high = european_prices([European(end, option.kind) for end in ends], process, maturity)
    return option.cash * abs(low - high) / (ends[1] - ends[0])


def closed_form_greeks(option: Option, process: Process, maturity: float) -> dict[str, float]:
    """The price and the Greeks, by small bumps."""
    price = partial(closed_form_price, option, maturity=maturity)
    step = _small_step(process, maturity)
    size = step * process.s0
    down, here, up = (price(replace(process, s0=process.s0 + k * size)) for k in (-1, 0, 1))
    return {
        "price": here,
        "delta": (up - down) / (2 * size),
        "gamma": (up - 2 * here + down) / size**2,
        "vega": volatility_bump(process, maturity, _SMALL / 2).derivative(price),
        "rho": rate_bump(process, step / maturity).derivative(price),
    }


def closed_form_parallel_vega(option: Option, process: Process, maturity: float) -> float:
    if isinstance(process, Heston):
        bump = parallel_bump(process, _SMALL / 2)
    else:
        bump = volatility_bump(process, maturity, _SMALL / 2)
    return bump.derivative(partial(closed_form_price, option, maturity=maturity))


def _small_step(process: Process, maturity: float) -> float:
    spread = 2.5 * value_at_the_forward(process, maturity) / process.forward(maturity)
    return _SMALL * float(np.clip(spread, 1e-3, 0.5))
