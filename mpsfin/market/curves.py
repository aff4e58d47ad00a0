"""Interest rates and dividend yields: one number, or a curve of zero rates."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats

MAX_YEARS = 100
MAX_RATE = 1.0
_MAX_KNOTS = 40_000  # one for each day of a century
_MAX_LAST_FORWARD_RATE = 2.0


@dataclass(frozen=True, init=False)
class Curve:
    """Continuously compounded zero `rates` at rising `times`, in years.

    The logarithm of the discount factor, −rate × time, is linear between the times, from 0 today.
    The last forward rate continues beyond them.

    >>> round(Curve([1, 2], [0.02, 0.03]).zero_rate(1.5), 4)
    0.0267
    """

    times: tuple[float, ...]
    rates: tuple[float, ...]

    def __init__(self, times: Iterable[float], rates: Iterable[float]) -> None:
        times = rising_times("times", times, _MAX_KNOTS)
        rates = checks.numbers("rates", rates, -MAX_RATE, MAX_RATE, _MAX_KNOTS)
        if len(times) != len(rates):
            raise checks.InputError(
                f"The curve has {len(times)} times and {len(rates)} rates. Give one rate for each "
                "time."
            )
        checks.store(self, times=times, rates=rates)
        if abs(last := self._last_forward_rate) > _MAX_LAST_FORWARD_RATE:
            raise checks.InputError(
                f"The curve's last two rates imply a forward rate of {last:.0%}, which would "
                f"continue beyond {times[-1]:g} years; the limit is {_MAX_LAST_FORWARD_RATE:.0%}. "
                "Check them, and give rates as fractions: 0.03 for 3%."
            )

    def zero_rate(self, time: float) -> float:
        """The one rate that gives the curve's discount factor at this time."""
        return float(accrued(self, time) / time) if time > 0 else self.rates[0]

    @property
    def _last_forward_rate(self) -> float:
        start, rate = (self.times[-2], self.rates[-2]) if len(self.times) > 1 else (0.0, 0.0)
        return (self.rates[-1] * self.times[-1] - rate * start) / (self.times[-1] - start)


Rate = float | Curve


def accrued(rate: Rate, time: Floats | float) -> Any:
    """∫ r(s) ds from today to `time`, where r is the instantaneous forward rate."""
    if not isinstance(rate, Curve):
        return rate * time
    knots = np.array([0, *rate.times])
    inside = np.interp(time, knots, knots * [0, *rate.rates])
    return inside + rate._last_forward_rate * np.maximum(time - knots[-1], 0)


def discount_factor(rate: Rate, time: float) -> float:
    return math.exp(-accrued(rate, time))


def forward_price(spot: float, rate: Rate, dividend: Rate, time: float) -> float:
    return spot * math.exp(accrued(rate, time) - accrued(dividend, time))


def zero_rate(rate: Rate, time: float) -> float:
    return rate.zero_rate(time) if isinstance(rate, Curve) else rate


def knots_of(*rates: Rate) -> list[float]:
    """The times at which a forward rate may jump."""
    return sorted({time for rate in rates if isinstance(rate, Curve) for time in rate.times})


def shifted(rate: Rate, shift: float) -> Rate:
    """Every zero rate moved by the same amount."""
    if isinstance(rate, Curve):
        return Curve(rate.times, [value + shift for value in rate.rates])
    return rate + shift


def room_to_shift(rate: Rate) -> tuple[float, float]:
    """The lowest and the highest shift that leave a valid rate."""
    values = rate.rates if isinstance(rate, Curve) else (rate,)
    last = rate._last_forward_rate if isinstance(rate, Curve) else 0.0
    down = min(MAX_RATE + min(values), _MAX_LAST_FORWARD_RATE + last)
    up = min(MAX_RATE - max(values), _MAX_LAST_FORWARD_RATE - last)
    return -down * (1 - 1e-9), up * (1 - 1e-9)


def checked_rate(name: str, value: Any) -> Rate:
    return value if isinstance(value, Curve) else checks.real(name, value, -MAX_RATE, MAX_RATE)


def rising_times(name: str, values: Any, most: int) -> tuple[float, ...]:
    times = checks.numbers(name, values, -math.inf, math.inf, most)
    for index, (before, time) in enumerate(zip((0.0, *times), times)):
        if not before < time <= MAX_YEARS * (1 + 1e-9):
            raise checks.InputError(
                f"{name}[{index}] = {time:g} is not allowed. Give times in years from today, above "
                f"0 and up to {MAX_YEARS}, each later than the one before."
            )
    return times
