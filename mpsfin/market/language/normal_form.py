"""A contract as a machine that reads one price on each date.

Paths, the contraction and the oracle all interpret this form. On date j the machine

1. reads the price S_j, and with it every return;
2. updates the running quantities in `updates`, in that order;
3. makes the `payments` in order, until one ends the contract;
4. sets each quantity in `resets` to zero if its `reset_when` holds, all at once, and measures
   the returns in `fixings` from S_j from now on.

Two parts of the language do not reach it. An average becomes a sum over its number of fixings. An
extreme that is compared with a level becomes a flag, because one bit is all that such a barrier
needs.
"""

import copy
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from mpsfin.base import checks
from mpsfin.market.language.expressions import (
    ALWAYS,
    AllOf,
    Amount,
    Clipped,
    Comparison,
    Condition,
    Expression,
    Linear,
    Not,
    compare,
    linear,
)
from mpsfin.market.language.quantities import (
    Average,
    DateSet,
    Flag,
    Highest,
    Lowest,
    Payment,
    Price,
    Return,
    Running,
    is_on,
)

MAX_PAYMENTS = 20_000
_Kind = TypeVar("_Kind")


@dataclass(frozen=True)
class Rules:
    """What happens on one date. Dates with the same rules share one object."""

    updates: tuple[Running, ...] = ()
    payments: tuple[Payment, ...] = ()
    resets: tuple[Running, ...] = ()
    fixings: tuple[Return, ...] = ()

    @property
    def is_idle(self) -> bool:
        return not (self.updates or self.payments or self.resets or self.fixings)

    def expressions(self) -> Iterator[Expression]:
        """Everything that is evaluated on this date, and all its parts."""
        roots: list[Expression] = [quantity.reset_when for quantity in self.resets]
        roots += [part for quantity in self.updates for part in (quantity.term, quantity.when)]
        roots += [part for payment in self.payments for part in (payment.amount, payment.when)]
        for root in roots:
            yield from root.walk()


@dataclass(frozen=True)
class NormalForm:
    """`rules[j - 1]` is for date j. Each of the `running` quantities reads only earlier ones."""

    running: tuple[Running, ...]
    returns: tuple[Return, ...]
    rules: tuple[Rules, ...]

    @property
    def dates(self) -> int:
        return len(self.rules)

    def distinct_rules(self) -> dict[int, Rules]:
        """Each of the rules once, by the first date that has it."""
        return self._distinct_rules

    @cached_property
    def _distinct_rules(self) -> dict[int, Rules]:
        first_dates: dict[int, int] = {}
        for date, rules in enumerate(self.rules, 1):
            first_dates.setdefault(id(rules), date)
        return {date: self.rules[date - 1] for date in first_dates.values()}

    def find(self, kind: type[_Kind]) -> list[_Kind]:
        """The distinct expressions of this kind that any date evaluates."""
        every = (part for rules in self.distinct_rules().values() for part in rules.expressions())
        return list(dict.fromkeys(part for part in every if isinstance(part, kind)))

    @property
    def reads_the_price(self) -> bool:
        """False for a contract that reads returns alone."""
        return bool(self.find(Price))


def compile_payments(payments: Iterable[Payment], dates: int) -> NormalForm:
    due: list[list[Payment]] = [[] for _ in range(dates)]
    for payment in payments:
        rewriter, rewritten = _Rewriter(dates), None
        on = rewriter.checked(payment.on)
        for date in [dates] if on is None else sorted(on):
            if rewritten is None or rewriter.depends_on_the_date:
                amount = rewriter.amount(payment.amount, date)
                when = rewriter.condition(payment.when, date)
                rewritten = Payment(amount, when, None, payment.ends, payment.name)
            due[date - 1].append(rewritten)

    distinct = {id(payment): payment for today in due for payment in today}.values()
    read = _quantities(part for payment in distinct for part in (payment.amount, payment.when))
    running = tuple(quantity for quantity in read if isinstance(quantity, Running))
    returns = tuple(quantity for quantity in read if isinstance(quantity, Return))
    shared: dict[object, Rules] = {}
    by_date = []
    for date, today in enumerate(due, 1):
        rules = Rules(
            tuple(quantity for quantity in running if is_on(quantity.on, date)),
            tuple(today),
            tuple(quantity for quantity in running if is_on(quantity.reset_on, date)),
            tuple(quantity for quantity in returns if is_on(quantity.on, date)),
        )
        key = tuple(tuple(map(id, part)) for part in vars(rules).values())
        by_date.append(shared.setdefault(key, rules))
    form = NormalForm(running, returns, tuple(by_date))
    _check_extremes(form)
    return form


def _quantities(roots: Iterable[Expression]) -> dict[Expression, None]:
    """The running quantities and returns that these read, each after those that it reads itself."""
    found: dict[Expression, None] = {}
    for part in (part for root in roots for part in root.walk()):
        if isinstance(part, Running) and part not in found:
            found |= _quantities(part.inputs)
        if isinstance(part, Running | Return):
            found[part] = None
    return found


def _check_extremes(form: NormalForm) -> None:
    for date, rules in form.distinct_rules().items():
        for part in rules.expressions():
            if isinstance(part, Highest | Lowest) and math.isinf(part.start_at(1.0)):
                _check_fixings(type(part).__name__, _count_until(part.on, date), date)


def _check_fixings(name: str, fixings: int, date: int) -> None:
    if not fixings:
        raise checks.InputError(
            f"{name} is read on date {date}, before its first fixing. Read it later, or give it an "
            "earlier date, past fixings or include_spot=True."
        )


def _count_until(dates: DateSet, last: int) -> int:
    return last if dates is None else sum(date <= last for date in dates)


class _Rewriter:
    """Takes averages and barriers on extremes out of one payment's expressions."""

    def __init__(self, dates: int) -> None:
        self._dates = dates
        self.depends_on_the_date = False

    def checked(self, on: DateSet) -> DateSet:
        if on and max(on) > self._dates:
            raise checks.InputError(
                f"The contract names date {max(on)}, and the schedule has {self._dates} dates. "
                f"Number the dates from 1 to {self._dates}, or use a longer schedule."
            )
        return on

    def amount(self, amount: Linear, date: int | None) -> Linear:
        """`date` is None inside a running quantity, whose inputs are the same on all its dates."""
        terms = (weight * self._quantity(quantity, date) for quantity, weight in amount.terms)
        return sum(terms, linear(amount.constant))

    def condition(self, condition: Condition, date: int | None) -> Condition:
        match condition:
            case AllOf(conditions):
                return AllOf(tuple(self.condition(part, date) for part in conditions))
            case Not(inner):
                return ~self.condition(inner, date)
            case Comparison(Linear(((Highest() | Lowest() as extreme, _),)), sign, level) if (
                not extreme.include_spot
            ):
                return self._barrier(extreme, sign, level)
            case Comparison(amount, sign, level):
                return compare(self.amount(amount, date) - level, sign)
        assert isinstance(condition, Flag)
        return self._running(condition)

    def _quantity(self, quantity: Amount, date: int | None) -> Amount:
        match quantity:
            case Clipped(amount):
                return replace(quantity, amount=self.amount(amount, date))
            case Average():
                return self._average(quantity, date)
            case Running():
                return self._running(quantity)
            case Return():
                self.checked(quantity.on)
        return quantity

    def _running(self, quantity: Running) -> Any:
        rewritten = copy.copy(quantity)
        checks.store(
            rewritten,
            term=self.amount(quantity.term, None),
            when=self.condition(quantity.when, None),
            on=self.checked(quantity.on),
            reset_when=self.condition(quantity.reset_when, None),
            reset_on=self.checked(quantity.reset_on),
        )
        return rewritten

    def _average(self, average: Average, date: int | None) -> Amount:
        if date is None:
            raise checks.InputError(
                "An Average cannot be read inside a Sum, a Count or a Flag, because its divisor "
                "changes from date to date. Read it in a Payment, or use Sum(Price())."
            )
        self.depends_on_the_date = True
        fixings = average.earlier_fixings + _count_until(self.checked(average.total.on), date)
        _check_fixings("Average", fixings, date)
        return average.total / fixings

    def _barrier(self, extreme: Running, sign: str, level: float) -> Condition:
        """The highest price is above a level if any price was, and below it if none was at or
        above it. The lowest price is the mirror image."""
        asks_for_a_touch = sign.startswith(">") == isinstance(extreme, Highest)
        if not asks_for_a_touch:
            sign = {"<": ">=", "<=": ">", ">=": "<", ">": "<="}[sign]
        touches = compare(Price() - level, sign)
        if touches.holds({Price(): extreme.start}):
            return ALWAYS if asks_for_a_touch else ~ALWAYS
        touched = Flag(touches, self.checked(extreme.on))
        return touched if asks_for_a_touch else ~touched
