"""A contract's terms as a form asks for them, and where they lie until someone sets them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

_QUARTER = 0.25
_LARGEST_FRACTION = 100


@dataclass(frozen=True)
class Scales:
    """What is usual in one market. `spread` is the typical size of the last date's log return.

    Dates that `are_listed` were given one by one, as a term sheet's observations are.
    """

    s0: float
    spread: float
    dates: int
    dt: float
    are_listed: bool = False

    def level(self, deviations: float, start: float | None = None) -> float:
        """A round price near this many standard deviations from `start`, by default the spot."""
        start, spread = start or self.s0, self._bounded_spread
        level = start * math.exp(deviations * spread)
        return float(round(level, -math.floor(math.log10(min(level, start) * spread / 1.5))))

    @property
    def move(self) -> float:
        """A round price change of about one standard deviation."""
        return float(f"{self.s0 * self._bounded_spread:.1g}")

    @property
    def quarter(self) -> int:
        """The period nearest to a quarter that divides the schedule into several."""
        if self.are_listed:
            return 1
        periods = [k for k in range(1, max(self.dates, 2)) if self.dates % k == 0]
        return min(periods, key=lambda k: abs(math.log(k * self.dt / _QUARTER)))

    @property
    def _bounded_spread(self) -> float:
        return min(max(self.spread, 1e-3), 1.0)


@dataclass(frozen=True)
class Term:
    """One of `choices`, a flag, a number from `low` to `high`, or a list of such numbers.

    `usual` places a term that has no default, given the market and the terms before it. `argument`
    is the contract's name for it, where another contract uses that name for something else.
    A term that `is_history` says what has already happened to a running trade.
    """

    name: str
    label: str
    help: str
    default: str | bool | float | tuple[()] | None = None
    choices: tuple[str, ...] = ()
    low: float = 0.0
    high: float = 1e12
    step: float | None = None
    is_whole: bool = False
    usual: Callable[[Scales, Mapping[str, Any]], float] | None = None
    argument: str = ""
    is_history: bool = False

    @property
    def is_fraction(self) -> bool:
        """Prices and amounts have far wider ranges. A strike of "95%" must not become 0.95."""
        return isinstance(self.default, float) and self.high <= _LARGEST_FRACTION
