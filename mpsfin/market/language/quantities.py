"""What a contract can read on a date: the price, a return, and quantities that run over the dates.

Dates are numbered from 1. An argument `on` is one date's number, several, or None for every date.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpsfin.base import checks
from mpsfin.market.language.expressions import (
    NEVER,
    Amount,
    Condition,
    Expression,
    Linear,
    Values,
    as_condition,
    finite,
    linear,
)
from mpsfin.market.market import MAX_DATES

MAX_LEVEL = 1e15
MAX_PAST_FIXINGS = 100_000

On = int | Iterable[int] | None
DateSet = frozenset[int] | None  # None is every date


@dataclass(frozen=True)
class Price(Amount):
    """The price of the underlying on the current date."""


@dataclass(frozen=True, init=False)
class Return(Amount):
    """S / S_before − 1, where S_before is the price on the last of the dates `on` that lies before
    the current one, or else today's spot. By default it is the return since the previous date."""

    on: DateSet

    def __init__(self, on: On = None) -> None:
        checks.store(self, on=date_set("on", on))


@dataclass(frozen=True, init=False)
class Running(Amount):
    """A quantity with a memory. It begins at `start`, and is updated on each of the dates `on` on
    which `when` holds, before that date's payments. After the payments it returns to zero, on each
    of the dates `reset_on` on which `reset_when` holds.

    `term` is what an update takes in. With `include_spot`, today's spot is taken in first.
    """

    term: Linear
    when: Condition
    on: DateSet
    start: float
    include_spot: bool
    reset_when: Condition
    reset_on: DateSet

    def _define(
        self,
        term: Amount | float,
        when: Condition | None,
        on: On,
        start: float,
        reset_when: Condition | None = None,
        reset_on: On = None,
        include_spot: bool = False,
    ) -> None:
        if reset_when is None and reset_on is None:
            reset_when, reset_on = NEVER, ()
        checks.store(
            self,
            term=linear(term),
            when=as_condition("when", when),
            on=date_set("on", on),
            start=start,
            include_spot=checks.flag("include_spot", include_spot),
            reset_when=as_condition("reset_when", reset_when),
            reset_on=date_set("reset_on", reset_on),
        )

    @property
    def inputs(self) -> tuple[Expression, ...]:
        return self.term, self.when, self.reset_when

    def combine(self, before: Any, term: Any) -> Any:
        """The value after an update."""
        raise NotImplementedError

    def start_at(self, spot: Any) -> Any:
        return self.combine(self.start, spot) if self.include_spot else self.start

    def updated(self, values: Values) -> Any:
        before = values[self]
        after, applies = self.combine(before, self.term.value(values)), self.when.holds(values)
        return after if applies is np.True_ else np.where(applies, after, before)


class Sum(Running):
    """An accrual: `start`, plus `amount` on each of the dates `on` on which `when` holds.

    It returns to zero after the payments of a date in `reset_on` on which `reset_when` holds. Give
    either of the two, or both.

    >>> gains = Sum((Price() - 100).clip(floor=0))
    """

    def __init__(
        self,
        amount: Amount | float,
        when: Condition | None = None,
        on: On = None,
        *,
        start: float = 0,
        reset_when: Condition | None = None,
        reset_on: On = None,
    ) -> None:
        self._define(amount, when, on, finite("start", start), reset_when, reset_on)

    def combine(self, before: Any, term: Any) -> Any:
        return before + term


class Count(Sum):
    """`start`, plus 1 for each of the dates `on` on which `when` holds. It is reset as a `Sum` is.

    >>> days_below_in_a_row = Count(Price() < 80, reset_when=Price() >= 80)
    """

    def __init__(
        self,
        when: Condition | None = None,
        on: On = None,
        *,
        start: int = 0,
        reset_when: Condition | None = None,
        reset_on: On = None,
    ) -> None:
        self._define(1, when, on, checks.integer("start", start, 0, 10**6), reset_when, reset_on)


class Flag(Running, Condition):
    """Whether `when` has held on any of the dates `on`, or else `start`. It is a condition, and as
    an amount it is 1 or 0. It is reset as a `Sum` is.

    >>> touched = Flag((Price() <= 80) | (Price() >= 130))
    """

    def __init__(
        self,
        when: Condition,
        on: On = None,
        *,
        start: bool = False,
        reset_when: Condition | None = None,
        reset_on: On = None,
    ) -> None:
        self._define(1, when, on, float(checks.flag("start", start)), reset_when, reset_on)

    def combine(self, before: Any, term: Any) -> Any:
        return np.maximum(before, term)

    def holds(self, values: Values) -> Any:
        return np.greater(values[self], 0.5)


class Highest(Running):
    """The highest price so far on the dates `on`, among `past` fixings and, with `include_spot`,
    today."""

    def __init__(
        self, on: On = None, *, past: Iterable[float] = (), include_spot: bool = False
    ) -> None:
        start = max(past_fixings(past), default=-math.inf)
        self._define(Price(), None, on, start, include_spot=include_spot)

    def combine(self, before: Any, term: Any) -> Any:
        return np.maximum(before, term)


class Lowest(Running):
    """The lowest price so far on the dates `on`, among `past` fixings and, with `include_spot`,
    today."""

    def __init__(
        self, on: On = None, *, past: Iterable[float] = (), include_spot: bool = False
    ) -> None:
        start = min(past_fixings(past), default=math.inf)
        self._define(Price(), None, on, start, include_spot=include_spot)

    def combine(self, before: Any, term: Any) -> Any:
        return np.minimum(before, term)


@dataclass(frozen=True, init=False)
class Average(Amount):
    """The arithmetic mean of the prices so far on the dates `on`, of `past` fixings and, with
    `include_spot`, of today's spot."""

    total: Sum
    earlier_fixings: int

    def __init__(
        self, on: On = None, *, past: Iterable[float] = (), include_spot: bool = False
    ) -> None:
        fixings = past_fixings(past)
        total = Sum(Price(), on=on, start=sum(fixings))
        checks.store(total, include_spot=checks.flag("include_spot", include_spot))
        checks.store(self, total=total, earlier_fixings=len(fixings) + int(include_spot))


@dataclass(frozen=True, init=False)
class Payment:
    """Pay `amount` on each of the dates `on` on which `when` holds. The default is the last date.

    A date's payments are made in the order of the contract's list. One that `ends` the contract
    cancels all that would follow it. Each is discounted from its own date. `name` labels it in
    charts.

    >>> call = Payment((Price() - 100).clip(floor=0))
    >>> early_repayment = Payment(104, when=Price() >= 100, on=[3, 6], ends=True)
    """

    amount: Linear
    when: Condition
    on: frozenset[int] | None
    ends: bool
    name: str

    def __init__(
        self,
        amount: Amount | float,
        when: Condition | None = None,
        on: On = None,
        ends: bool = False,
        name: str = "",
    ) -> None:
        checks.store(
            self,
            amount=linear(amount),
            when=as_condition("when", when),
            on=date_set("on", on),
            ends=checks.flag("ends", ends),
            name=str(name),
        )


def date_set(name: str, on: On) -> DateSet:
    if on is None:
        return None
    dates = on if isinstance(on, Iterable) and not isinstance(on, str) else [on]
    return frozenset(checks.integer(f"a date in {name}", date, 1, MAX_DATES) for date in dates)


def is_on(dates: DateSet, date: int) -> bool:
    return dates is None or date in dates


def past_fixings(past: Iterable[float]) -> tuple[float, ...]:
    is_empty = hasattr(past, "__len__") and np.size(past) == 0  # type: ignore[arg-type]
    return () if is_empty else checks.numbers("past", past, 0, MAX_LEVEL, MAX_PAST_FIXINGS)
