"""Contracts that fix on several dates: the autocallable, the TARF and the cliquet."""

from dataclasses import dataclass, field
from typing import ClassVar

from mpsfin.base import checks
from mpsfin.market.language.quantities import MAX_LEVEL, Flag, Payment, Price, Return, Sum
from mpsfin.market.notes import (
    EVERY,
    INITIAL,
    NOTIONAL,
    TRIGGER,
    Note,
    check_order,
    observation_dates,
    percent,
)
from mpsfin.market.option import STRIKE, BuiltIn, Times
from mpsfin.market.terms import Term


@dataclass(frozen=True)
class Autocallable(Note):
    """A note that is repaid early, with a coupon, once the price is at or above the trigger.

    `trigger` and `barrier` are fractions of the `initial` price, which is today's spot by default.
    On every `every`-th date, t years from today, a call pays notional × (1 + coupon × t). A note
    that is never called repays its notional, or notional × min(last price / initial, 1) if the
    price was at or below the barrier on any date.
    """

    trigger: float = 1.0
    coupon: float = 0.08
    barrier: float = 0.7
    every: int = 1
    notional: float = 100.0
    initial: float | None = None

    _terms: ClassVar = (
        TRIGGER,
        Term("coupon", "Coupon", "Per year from today: 0.08 for 8%.", 0.08, high=10, step=0.01),
        Term(
            "protection",
            "Protection barrier",
            "A fraction of the initial fixing, watched on every monitoring date.",
            0.7,
            high=100,
            step=0.05,
            argument="barrier",
        ),
        EVERY,
        NOTIONAL,
        INITIAL,
    )
    _summary: ClassVar = (
        "At the end of each period the note is repaid with its accrued coupon if the price is at "
        "or above the trigger. If that never happens it repays the notional, less any fall in the "
        "price if the barrier was touched."
    )

    def __post_init__(self) -> None:
        self._store_common_terms(self.every, self.notional)
        checks.store(
            self,
            trigger=checks.positive("trigger", self.trigger),
            coupon=checks.real("coupon", self.coupon, 0, 10),
            barrier=checks.real("barrier", self.barrier, 0, 1e12),
        )
        check_order("barrier", self.barrier, "trigger", self.trigger)
        if self.initial is not None:
            checks.store(self, initial=checks.positive("initial", self.initial))

    @property
    def _label(self) -> str:
        trigger, coupon, barrier = map(percent, (self.trigger, self.coupon, self.barrier))
        calls = f", callable every {self.every} dates" if self.every > 1 else ""
        if self.initial:
            calls += f", struck at {self.initial:g}"
        return f"Autocallable with trigger {trigger}, coupon {coupon} and barrier {barrier}{calls}"

    def _notional(self, s0: float) -> float:
        return self.notional

    def _marks(self, s0: float) -> dict[str, float]:
        initial = self.initial or s0
        return {"Trigger": self.trigger * initial, "Barrier": self.barrier * initial}

    def _levels(self, s0: float) -> tuple[float, ...]:
        return ()  # it pays on every path

    def payments(self, spot: float, times: Times) -> list[Payment]:
        initial, notional = self.initial or spot, self.notional
        is_called = Price() >= self.trigger * initial
        calls = [
            Payment(notional * (1 + self.coupon * times[date - 1]), is_called, date, True, "Call")
            for date in observation_dates(self.every, len(times))
        ]
        touched = Flag(Price() <= self.barrier * initial)
        loss = notional * (1 - Price() / initial).clip(floor=0)
        return [*calls, Payment(notional), Payment(-loss, when=touched)]


@dataclass(frozen=True)
class Tarf(BuiltIn):
    """A target accrual redemption forward, which settles on every date.

    At a price S at or above `strike` the holder gains S − strike, and below `lower` loses
    gearing × (strike − S). It ends when the gains reach `target`, the last one being cut to reach
    it exactly, or with no payment when S is at or above `knock_out`. Its value may be negative.
    """

    strike: float = 100.0
    kind: str = field(default="call", init=False, repr=False)
    lower: float = 90.0
    target: float = 20.0
    gearing: float = 2.0
    knock_out: float | None = None

    _terms: ClassVar = (
        STRIKE,
        Term(
            "lower",
            "Lower barrier",
            "The holder loses only when the price is below it.",
            usual=lambda scales, terms: min(scales.level(-0.6, terms["strike"]), terms["strike"]),
        ),
        Term(
            "target",
            "Target",
            "The contract ends when the gains add up to this.",
            low=1e-9,
            usual=lambda scales, _: scales.move,
        ),
        Term("gearing", "Gearing", "Losses are multiplied by this.", 2.0, high=100, step=0.5),
        Term(
            "knock_out", "Knock-out", "A price at or above this ends it. Leave it empty for none."
        ),
    )
    _summary: ClassVar = (
        "On each date the holder gains any excess of the price over the strike. Below the lower "
        "barrier the holder loses a multiple of the shortfall from the strike. The contract ends "
        "when the gains reach the target."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.store(
            self,
            lower=checks.real("lower", self.lower, 0, MAX_LEVEL),
            target=checks.positive("target", self.target, MAX_LEVEL),
            gearing=checks.real("gearing", self.gearing, 0, 1e6),
        )
        check_order("lower", self.lower, "strike", self.strike)
        if self.knock_out is not None:
            checks.store(self, knock_out=checks.positive("knock_out", self.knock_out, MAX_LEVEL))
            if self.knock_out <= self.strike:
                allowed = f"more than the strike, {self.strike:g}, or to None"
                raise checks.refusal("knock_out", self.knock_out, allowed)

    @property
    def _can_be_negative(self) -> bool:
        return True

    @property
    def _label(self) -> str:
        out = f", knock-out {self.knock_out:g}" if self.knock_out else ""
        return (
            f"TARF at {self.strike:g} with lower barrier {self.lower:g}, gearing "
            f"{self.gearing:g}{out} and target {self.target:g}"
        )

    def _marks(self, s0: float) -> dict[str, float]:
        out = {"Knock-out": self.knock_out} if self.knock_out else {}
        return {"Strike": self.strike, "Lower barrier": self.lower, **out}

    def _levels(self, s0: float) -> tuple[float, ...]:
        return self.strike, self.lower

    def payments(self, spot: float, times: Times) -> list[Payment]:
        dates, excess = range(1, len(times) + 1), Price() - self.strike
        gains = Sum(excess.clip(floor=0))
        payments = [
            Payment(excess.clip(floor=0), on=dates),
            # The gain that passes the target is cut back to it.
            Payment(self.target - gains, when=gains >= self.target, on=dates, ends=True),
            Payment(self.gearing * excess, when=Price() < self.lower, on=dates),
        ]
        if self.knock_out:
            payments.insert(0, Payment(0, when=Price() >= self.knock_out, on=dates, ends=True))
        return payments


@dataclass(frozen=True)
class Cliquet(Note):
    """Pays notional × max(the sum of the returns, global_floor) on the last date.

    Each return is over `every` dates, and is clipped to the local floor and cap.
    """

    local_floor: float = -0.03
    local_cap: float = 0.03
    every: int = 1
    global_floor: float = 0.0
    notional: float = 100.0

    _terms: ClassVar = (
        Term(
            "local_floor",
            "Local floor",
            "The least that one period's return counts for.",
            -0.03,
            low=-1,
            high=100,
            step=0.01,
        ),
        Term(
            "local_cap",
            "Local cap",
            "The most that one period's return counts for.",
            0.03,
            low=-1,
            high=100,
            step=0.01,
        ),
        Term(
            "global_floor",
            "Global floor",
            "The least that the sum of the returns counts for.",
            0.0,
            low=-100,
            high=100,
            step=0.01,
        ),
        EVERY,
        NOTIONAL,
    )
    _summary: ClassVar = (
        "Each period's return is clipped to the local floor and cap. At maturity the note pays the "
        "notional times their sum, but no less than the global floor."
    )

    def __post_init__(self) -> None:
        self._store_common_terms(self.every, self.notional)
        for name in ("local_floor", "local_cap", "global_floor"):
            checks.store(self, **{name: checks.real(name, getattr(self, name), -1e12, 1e12)})
        check_order("local_floor", self.local_floor, "local_cap", self.local_cap)

    @property
    def _can_be_negative(self) -> bool:
        return max(self.global_floor, self.local_floor) < 0

    @property
    def _label(self) -> str:
        low, high, least = map(percent, (self.local_floor, self.local_cap, self.global_floor))
        resets = f", reset every {self.every} dates" if self.every > 1 else ""
        return f"Cliquet with local floor {low}, local cap {high} and global floor {least}{resets}"

    def _notional(self, s0: float) -> float:
        return self.notional

    def payments(self, spot: float, times: Times) -> list[Payment]:
        resets = observation_dates(self.every, len(times))
        total = Sum(Return(resets).clip(self.local_floor, self.local_cap), on=resets)
        return [Payment(self.notional * total.clip(floor=self.global_floor))]
