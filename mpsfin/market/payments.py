"""What a contract pays, as a machine that reads one price on each date.

The machine keeps a few running quantities, the *observables*. A *payment* is a clipped linear
function of them, made on its dates if its conditions hold, and it may end the contract. The payoff
on paths is computed here. The arithmetic oracle and pricing by contraction read the same values.
"""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import accumulate, count, islice

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.checks import InputError
from mpsfin.market.paths import Market

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">=": operator.ge, ">": operator.gt}


class Observable(ABC):
    @abstractmethod
    def follow(self, prices: Floats, market: Market) -> Iterator[Floats | float]:
        """Its value on each date in turn, for `prices` of shape (dates, paths)."""


@dataclass(frozen=True)
class Price(Observable):
    def follow(self, prices: Floats, market: Market) -> Iterator[Floats]:
        return iter(prices)


@dataclass(frozen=True)
class Time(Observable):
    """The years since today."""

    def follow(self, prices: Floats, market: Market) -> Iterator[float]:
        return (market.time(date) if market.dates > 1 else date * market.dt for date in count(1))


@dataclass(frozen=True)
class Average(Observable):
    with_spot: bool = False

    def follow(self, prices: Floats, market: Market) -> Iterator[Floats]:
        for fixings, total in enumerate(accumulate(prices), 1 + self.with_spot):
            yield (total + self.with_spot * market.s0) / fixings


@dataclass(frozen=True)
class Extreme(Observable):
    """The highest price so far, or the lowest."""

    highest: bool
    with_spot: bool = False

    def follow(self, prices: Floats, market: Market) -> Iterator[Floats]:
        start = np.asarray(market.s0 if self.with_spot else prices[0])
        further = np.maximum if self.highest else np.minimum
        return islice(accumulate(prices, further, initial=start), 1, None)


@dataclass(frozen=True)
class Accrual(Observable):
    """The sum of clip(x − strike, floor, cap) over every `every`-th date, where x is the price or,
    `of_returns`, the gross return since the last such date."""

    strike: float
    floor: float = -math.inf
    cap: float = math.inf
    of_returns: bool = False
    every: int = 1

    def follow(self, prices: Floats, market: Market) -> Iterator[Floats]:
        total, before = np.zeros(prices.shape[1]), market.s0
        for date, price in enumerate(prices, 1):
            if date % self.every == 0:
                fixing = price / np.maximum(before, 1e-300) if self.of_returns else price
                total, before = total + np.clip(fixing - self.strike, self.floor, self.cap), price
            yield total


@dataclass(frozen=True)
class Condition:
    observable: Observable
    comparison: str
    level: float

    def holds(self, value: Floats | float) -> Floats:
        return _COMPARISONS[self.comparison](value, self.level)


@dataclass(frozen=True)
class Payment:
    """clip(constant + Σ weight × observable, floor, cap), paid if all the conditions hold.

    It is due on every `every`-th date, or with None on the last date only.
    """

    weights: Mapping[Observable, float] = field(default_factory=dict)
    constant: float = 0.0
    floor: float = -math.inf
    cap: float = math.inf
    conditions: tuple[Condition, ...] = ()
    every: int | None = None
    ends: bool = False

    @property
    def observables(self) -> list[Observable]:
        return [*self.weights, *(condition.observable for condition in self.conditions)]

    def is_due(self, date: int, dates: int) -> bool:
        """Dates count from 1."""
        return date % (self.every or dates) == 0

    def amount(self, seen: Mapping[Observable, Floats | float]) -> Floats:
        linear = sum((weight * seen[name] for name, weight in self.weights.items()), self.constant)
        return np.clip(linear, self.floor, self.cap)


def periods_of(payments: tuple[Payment, ...]) -> set[int]:
    """The numbers of dates between two fixings, other than the whole schedule."""
    accruals = [name for due in payments for name in due.observables if isinstance(name, Accrual)]
    return {due.every for due in payments if due.every} | {name.every for name in accruals}


def can_be_called(payments: tuple[Payment, ...]) -> bool:
    """Whether the contract can end early, and the price alone decides that."""
    ending = [payment for payment in payments if payment.every and payment.ends]
    return bool(ending) and all(set(p.observables) <= {Price(), Time()} for p in ending)


def check_schedule(payments: tuple[Payment, ...], dates: int) -> None:
    for every in periods_of(payments):
        if dates % every:
            fitting = sorted(
                (k for k in range(1, dates + 1) if dates % k == 0), key=lambda k: abs(k - every)
            )
            raise InputError(
                f"every = {every} does not fit a schedule of {dates} dates, because the last date "
                f"must end a period. Set every to {' or '.join(map(str, sorted(fitting[:2])))}, or "
                f"use a multiple of {every} dates."
            )


def present_values(payments: tuple[Payment, ...], values: Floats, market: Market) -> Floats:
    """What each row of `values` is paid, each payment discounted from its own date."""
    total = np.zeros(len(values))
    for date, paid, _ in _settlements(payments, values, market):
        total += paid * market.discount(date)
    return total


def early_ends(payments: tuple[Payment, ...], values: Floats, market: Market) -> Ints:
    """The date on which a recurring payment ends each row's contract, or 0 if none does."""
    ends, recurring = np.zeros(len(values), int), tuple(due for due in payments if due.every)
    for date, _, is_running in _settlements(recurring, values, market):
        ends[(ends == 0) & ~is_running] = date
    return ends


def _settlements(
    payments: tuple[Payment, ...], values: Floats, market: Market
) -> Iterator[tuple[int, Floats, Floats]]:
    """For each payment in turn: its date, what each row gets, and whether its contract goes on."""
    dates, names = values.shape[1], {name for due in payments for name in due.observables}
    check_schedule(payments, dates)
    followed = {name: name.follow(values.T, market) for name in names}
    is_running = np.ones(len(values), bool)
    for date in range(1, dates + 1):
        seen = {name: next(later) for name, later in followed.items()}
        for payment in (due for due in payments if due.is_due(date, dates)):
            is_paid = is_running
            for condition in payment.conditions:
                is_paid = is_paid & condition.holds(seen[condition.observable])
            if payment.ends:
                is_running = is_running & ~is_paid
            yield date, payment.amount(seen) * is_paid, is_running
