"""The Phoenix: an autocallable note with a conditional coupon."""

from dataclasses import dataclass
from typing import ClassVar

from mpsfin.base import checks
from mpsfin.market.language.quantities import Count, Flag, Payment, Price
from mpsfin.market.market import MAX_DATES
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
from mpsfin.market.option import Times
from mpsfin.market.terms import Term

WATCHES = ("maturity", "dates")
_TERMS = (
    Term("period_coupon", "Coupon per period", "Of the notional: 0.02 for 2%.", 0.02, high=1),
    Term(
        "coupon_barrier",
        "Coupon barrier",
        "The coupon is paid at or above this fraction of the initial fixing.",
        0.7,
        high=100,
    ),
    TRIGGER,
    Term(
        "step_down",
        "Step-down",
        "The trigger falls by this much at each observation after the first call.",
        0.025,
        high=1,
    ),
    Term(
        "knock_in",
        "Protection barrier",
        "At or below this fraction of the initial fixing, the holder bears the fall in the price.",
        0.6,
        high=100,
        argument="barrier",
    ),
    Term(
        "watch",
        "Barrier watched on",
        "The last date only, or every monitoring date.",
        WATCHES[0],
        WATCHES,
    ),
    Term(
        "first_call",
        "First call",
        "The first observation at which the note can be called. Those before today do not count.",
        4,
        low=1,
        high=MAX_DATES + 1,
        is_whole=True,
    ),
    EVERY,
    NOTIONAL,
    Term("memory", "Memory", "A coupon also makes up those that were missed.", True),
    INITIAL,
    Term(
        "missed",
        "Missed coupons",
        "The coupons that are in the note's memory today.",
        0,
        high=MAX_DATES,
        is_whole=True,
        is_history=True,
    ),
    Term(
        "touched",
        "Barrier touched",
        "The price has already been at or below a barrier that is watched on every date.",
        False,
        is_history=True,
    ),
)


@dataclass(frozen=True)
class Phoenix(Note):
    """A note that pays a coupon while the price holds up, and is repaid early once it has risen.

    Every `every`-th date is an observation, numbered from 1. Let x be the price over `initial`,
    the price at which the note was struck, which is today's spot by default.

    - If x ≥ `coupon_barrier`, it pays notional × `period_coupon`, and with `memory` also every
      coupon missed since the last one paid.
    - From observation `first_call` on, it repays the notional and ends if
      x ≥ `trigger` − `step_down` × (observation − `first_call`).
    - Otherwise it repays the notional at maturity, times min(x, 1) if x was at or below `barrier`:
      at maturity for `watch="maturity"`, or on any date for `watch="dates"`.

    A running note has `missed` coupons in its memory, and may have `touched` its barrier.
    """

    period_coupon: float = 0.02
    coupon_barrier: float = 0.7
    memory: bool = True
    trigger: float = 1.0
    step_down: float = 0.025
    first_call: int = 4
    barrier: float = 0.6
    watch: str = "maturity"
    every: int = 1
    notional: float = 100.0
    initial: float | None = None
    missed: int = 0
    touched: bool = False

    _terms: ClassVar[tuple[Term, ...]] = _TERMS
    _summary: ClassVar = (
        "On each observation date the note pays a coupon if the price is at or above the coupon "
        "barrier, and with memory it also makes up the coupons that were missed. After the "
        "non-call period it is repaid as soon as the price is at or above the trigger. Otherwise "
        "it repays the notional at maturity, less any fall in the price if the barrier was touched."
    )

    def __post_init__(self) -> None:
        self._store_common_terms(self.every, self.notional)
        checks.store(
            self,
            period_coupon=checks.real("period_coupon", self.period_coupon, 0, 1),
            coupon_barrier=checks.real("coupon_barrier", self.coupon_barrier, 0, 1e12),
            memory=checks.flag("memory", self.memory),
            trigger=checks.positive("trigger", self.trigger),
            step_down=checks.real("step_down", self.step_down, 0, 1),
            first_call=checks.integer("first_call", self.first_call, 1, MAX_DATES + 1),
            barrier=checks.real("barrier", self.barrier, 0, 1e12),
            watch=checks.choice("watch", self.watch, WATCHES),
            initial=None if self.initial is None else checks.positive("initial", self.initial),
            missed=checks.integer("missed", self.missed, 0, MAX_DATES),
            touched=checks.flag("touched", self.touched),
        )
        check_order("barrier", self.barrier, "trigger", self.trigger)
        check_order("coupon_barrier", self.coupon_barrier, "trigger", self.trigger)
        if self.missed and not self.memory:
            raise checks.InputError(
                f"missed = {self.missed} needs memory, because a note without it never pays a "
                "missed coupon. Set missed to 0, or memory to True."
            )
        if self.touched and self.watch == "maturity":
            raise checks.InputError(
                "touched = True is not possible while the barrier is watched only at maturity. Set "
                "touched to False, or watch to 'dates'."
            )

    def payments(self, spot: float, times: Times) -> list[Payment]:
        observations = observation_dates(self.every, len(times))
        x = Price() / (self.initial or spot)

        earns = x >= self.coupon_barrier
        missed = Count(
            ~earns, on=observations, start=self.missed, reset_when=earns, reset_on=observations
        )
        coupon = self.notional * self.period_coupon
        coupons = Payment(
            coupon * (1 + missed) if self.memory else coupon, earns, observations, name="Coupon"
        )

        calls = [
            Payment(
                self.notional, x >= self.trigger - self.step_down * k, date, ends=True, name="Call"
            )
            for k, date in enumerate(observations[self.first_call - 1 :])
        ]

        is_low = x <= self.barrier
        is_breached = Flag(is_low, start=self.touched) if self.watch == "dates" else is_low
        loss = self.notional * (1 - x).clip(floor=0)
        return [coupons, *calls, Payment(self.notional), Payment(-loss, when=is_breached)]

    @property
    def _label(self) -> str:
        memory = " with memory" if self.memory else ""
        step_down = f" less {percent(self.step_down)} a period" if self.step_down else ""
        watch = "at maturity" if self.watch == "maturity" else "on every date"
        coupon, level = percent(self.period_coupon), percent(self.coupon_barrier)
        parts = [
            f"Phoenix with coupon {coupon}{memory} at {level}",
            f"trigger {percent(self.trigger)}{step_down} from observation {self.first_call}",
            f"barrier {percent(self.barrier)} {watch}",
        ]
        if self.every > 1:
            parts.append(f"observed every {self.every} dates")
        if self.initial:
            parts.append(f"struck at {self.initial:g}")
        if self.missed:
            parts.append(
                "one coupon missed" if self.missed == 1 else f"{self.missed} coupons missed"
            )
        if self.touched:
            parts.append("barrier touched")
        return ", ".join(parts)

    def _notional(self, s0: float) -> float:
        return self.notional

    def _marks(self, s0: float) -> dict[str, float]:
        shares = {
            "First trigger" if self.step_down else "Trigger": self.trigger,
            "Coupon barrier": self.coupon_barrier,
            "Barrier": self.barrier,
        }
        return {name: share * (self.initial or s0) for name, share in shares.items()}

    def _levels(self, s0: float) -> tuple[float, ...]:
        return ()  # it pays on every path
