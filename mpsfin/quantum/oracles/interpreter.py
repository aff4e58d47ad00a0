"""Run a contract's normal form in reversible arithmetic, one date after another.

This is `language.settlement` with registers for arrays. It knows nothing of loaders: a `Track`
gives it each date's price, and `PeriodReturns` each return.

    amount          a ramp of one register. Several terms are first added up in a new register
    condition       a qubit, from comparisons with constants
    Sum, Count      a register that is added to, under the qubit of its condition
    Flag            a count of the dates on which it was set, read as min(count, 1)
    Highest, Lowest a value of the track
    a reset         a new register, which receives the old one unless the condition holds
    an early end    one qubit says whether the contract is running, and each payment that may end
                    it keeps one more

Whatever a date computes besides these is uncomputed at once, so its qubits serve the next date.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext

from mpsfin.market.language.expressions import (
    ALWAYS,
    AllOf,
    Amount,
    Clipped,
    Comparison,
    Condition,
    Linear,
    Not,
    linear,
)
from mpsfin.market.language.normal_form import NormalForm, Rules
from mpsfin.market.language.quantities import Flag, Highest, Lowest, Payment, Price, Return, Running
from mpsfin.quantum.oracles.gates.fixed_point import NOTHING, Number, Ramp, Term, Total, sum_of
from mpsfin.quantum.oracles.gates.reversible import Builder
from mpsfin.quantum.oracles.prices.period_returns import PeriodReturns
from mpsfin.quantum.oracles.prices.tracks import RunningExtreme, Track
from mpsfin.quantum.oracles.units import Units


class Interpreter:
    """For each date in turn: `open_date`, then `pay` for each payment, then `close_date`."""

    def __init__(
        self,
        builder: Builder,
        form: NormalForm,
        units: Units,
        track: Track | None,
        returns: Mapping[Return, PeriodReturns],
    ) -> None:
        self.builder, self._units, self._track, self._returns = builder, units, track, returns
        self._sums: dict[Amount, Total] = {}
        self._extremes: dict[Amount, RunningExtreme] = {}
        for quantity in form.running:
            if not isinstance(quantity, Highest | Lowest):
                self._sums[quantity] = self._new_sum(quantity, quantity.start_at(units.s0))
            elif track:
                is_highest, with_spot = isinstance(quantity, Highest), quantity.include_spot
                self._extremes[quantity] = RunningExtreme(builder, track, is_highest, with_spot)
        self._is_running: int | None = None  # it gets a qubit once the contract may have ended
        self._today = ExitStack()
        self._as_read: dict[Amount, Number] = {}  # today's price and returns, for comparisons
        self._as_numbers: dict[Amount, Number] = {}  # the same, for amounts

    def open_date(self, date: int, rules: Rules) -> None:
        """Read the date's price and returns, and update the running quantities."""
        self._as_read, uses = {}, _uses_in_amounts(rules)
        for quantity in uses:
            if isinstance(quantity, Return):
                self._as_read[quantity] = self._returns[quantity].ending_on(date)
        if self._track and Price() in uses:
            self._as_read[Price()] = self._today.enter_context(self._track.price_on(date))
        self._as_numbers = dict(self._as_read)
        for quantity, number in self._as_read.items():
            if uses[quantity] > 1:  # its exponential is then computed once, for all of them
                held = number.spelled_out(self.builder)
                self._as_numbers[quantity] = self._today.enter_context(held)
        for quantity in rules.updates:
            if quantity in self._extremes:
                self._extremes[quantity].update(self._as_read[Price()], date)
            else:
                with self.control(quantity.when) as applies:
                    self._add(quantity.term, self._sums[quantity], applies)

    def pay(self, payment: Payment, discount: float, total: Total) -> None:
        builder = self.builder
        with self.control(payment.when) as holds:
            needed = [qubit for qubit in (self._is_running, holds) if qubit is not None]
            if not payment.ends:
                with builder.conjunction(needed) if needed else nullcontext() as is_paid:
                    self._add(discount * payment.amount, total, is_paid)
                return
            if self._is_running is None:
                (self._is_running,) = builder.fresh(1)
                builder.flip(self._is_running)
            (is_paid,) = builder.fresh(1)
            builder.all_of(needed, is_paid)
            builder.copy([is_paid], [self._is_running])
        self._add(discount * payment.amount, total, is_paid)

    def close_date(self, rules: Rules) -> None:
        """Make the resets, which all read the values from before any of them."""
        after = {quantity: self._new_sum(quantity, 0) for quantity in rules.resets}
        for quantity, total in after.items():
            if quantity.reset_when != ALWAYS:
                with self.control(~quantity.reset_when) as is_kept:
                    total.add(self._sums[quantity].number, Ramp(), is_kept)
        self._sums.update(after.items())
        self._today.close()

    @contextmanager
    def term(self, amount: Amount, to_compare: bool = False) -> Iterator[Term]:
        """The amount as a ramp of one register."""
        match amount:
            case Linear((), constant):
                yield NOTHING, Ramp(0, constant)
            case Linear(((quantity, weight),), constant):
                with self.term(quantity, to_compare) as (x, ramp):
                    yield x, ramp.times(weight).plus(constant)
            case Linear():
                with ExitStack() as held:
                    terms = [held.enter_context(self.term(part)) for part in _split(amount)]
                    unit, digits = self._units.of(amount), self._units.digits
                    yield held.enter_context(sum_of(self.builder, terms, unit, digits)), Ramp()
            case Clipped(inner, floor, cap):
                with self.term(inner, to_compare) as (x, ramp):
                    yield x, ramp.clipped(floor, cap)
            case Price() | Return():
                x = (self._as_read if to_compare else self._as_numbers)[amount]
                yield x, Ramp(1, -1 if isinstance(amount, Return) else 0)
            case Highest() | Lowest():
                yield self._extreme(amount)
            case _:
                yield self._sums[amount].number, Ramp(cap=1) if isinstance(amount, Flag) else Ramp()

    def control(self, condition: Condition) -> AbstractContextManager[int | None]:
        """A qubit that says whether the condition holds, or None if it always does."""
        return nullcontext() if condition == ALWAYS else self._holds(condition)

    @contextmanager
    def _holds(self, condition: Condition) -> Iterator[int]:
        builder = self.builder
        with ExitStack() as held:
            match condition:
                case AllOf(parts):
                    flags = [held.enter_context(self._holds(part)) for part in parts]
                    yield held.enter_context(builder.conjunction(flags))
                case Not(inner):
                    flag = held.enter_context(self._holds(inner))
                    yield held.enter_context(builder.negated(flag))
                case Comparison(amount, sign, level):
                    x, ramp = held.enter_context(self.term(amount, to_compare=True))
                    first, holds_above = _crossing(x, ramp, sign, level)
                    flag = held.enter_context(builder.reaching(x.register, first))
                    yield flag if holds_above else held.enter_context(builder.negated(flag))
                case _:
                    assert isinstance(condition, Flag)
                    yield held.enter_context(self._holds(condition > 0.5))

    def _add(self, amount: Linear, total: Total, control: int | None) -> None:
        for part in _split(amount):
            with self.term(part) as (x, ramp):
                total.add(x, ramp, control)

    def _new_sum(self, quantity: Running, start: float) -> Total:
        return Total(self.builder, self._units.of(quantity), self._units.digits, start)

    def _extreme(self, quantity: Highest | Lowest) -> Term:
        """Past fixings may lie outside the track's range, so they are a limit of the ramp."""
        number = self._extremes[quantity].number if self._extremes else None
        if number is None:
            return NOTHING, Ramp(0, float(quantity.start_at(self._units.s0)))
        is_highest = isinstance(quantity, Highest)
        return number, Ramp(floor=quantity.start) if is_highest else Ramp(cap=quantity.start)


def _split(amount: Linear) -> list[Linear]:
    """One amount for each term. The first takes the constant."""
    first = Linear(amount.terms[:1], amount.constant)
    return [first, *(Linear((term,)) for term in amount.terms[1:])]


def _crossing(x: Number, ramp: Ramp, sign: str, level: float) -> tuple[int, bool]:
    """The register's content from which ramp(x) lies on the other side of the level, and whether
    the comparison holds from there on. A ramp is monotone, so there is one such place at most."""
    is_met = Comparison(linear(Price()), sign, level)
    ends = (-math.inf, math.inf) if ramp.weight else (0, 0)
    holds_below, holds_above, holds_on_it = (
        bool(is_met.holds({Price(): y})) for y in (*map(ramp, ends), level)
    )
    if holds_below == holds_above:
        return 0, holds_above
    return x.first_above(ramp.reaches(level), or_equal=holds_on_it == holds_above), holds_above


def _uses_in_amounts(rules: Rules) -> Counter[Amount]:
    """The price and the returns that a date reads, and how many amounts need each as a number.
    Comparisons and extremes do not."""
    uses: Counter[Amount] = Counter()
    for part in rules.expressions():
        match part:
            case Price() | Return():
                uses[part] += 1
            case Comparison(Linear(((Price() | Return() as quantity, _),))):
                uses[quantity] -= 1
    for running in rules.updates:
        if isinstance(running, Highest | Lowest):
            uses[Price()] -= 1
    return uses
