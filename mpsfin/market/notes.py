"""What the notes have in common: a notional, observation dates, and levels in percent."""

from dataclasses import dataclass, field
from typing import ClassVar

from mpsfin.base import checks
from mpsfin.market.language.quantities import MAX_LEVEL
from mpsfin.market.market import MAX_DATES
from mpsfin.market.option import BuiltIn
from mpsfin.market.terms import Term

EVERY = Term(
    "every",
    "Dates per period",
    "The note fixes on every n-th monitoring date. It must divide the number of dates.",
    low=1,
    high=MAX_DATES,
    is_whole=True,
    usual=lambda scales, _: scales.quarter,
)
NOTIONAL = Term(
    "notional", "Notional", "Prices are quoted in percent of it.", 100.0, low=1e-6, step=100
)
TRIGGER = Term(
    "trigger", "Autocall trigger", "A fraction of the initial fixing.", 1.0, high=100, step=0.05
)
INITIAL = Term(
    "initial",
    "Initial fixing",
    "The price at which the note was struck. Leave it empty for today's spot.",
    low=1e-9,
    is_history=True,
)


def check_order(lower_name: str, lower: float, upper_name: str, upper: float) -> None:
    if lower > upper:
        raise checks.InputError(
            f"{lower_name} = {lower:g} lies above {upper_name} = {upper:g}. Set {lower_name} to "
            f"{upper:g} or less, or raise {upper_name}."
        )


def observation_dates(every: int, dates: int) -> range:
    """Every `every`-th date. The last date must be one of them."""
    if dates % every:
        divisors = (k for k in range(1, dates + 1) if dates % k == 0)
        nearest = sorted(sorted(divisors, key=lambda k: abs(k - every))[:2])
        raise checks.InputError(
            f"every = {every} does not fit a schedule of {dates} dates, because the last date "
            f"must end a period. Set every to {' or '.join(map(str, nearest))}, or use a multiple "
            f"of {every} dates."
        )
    return range(every, dates + 1, every)


def percent(share: float) -> str:
    return f"{100 * share:g}%".replace("-", "−")


@dataclass(frozen=True)
class Note(BuiltIn):
    """It has neither a strike nor a side, and its subclasses add `every` and `notional`."""

    strike: None = field(default=None, init=False, repr=False)
    kind: str = field(default="call", init=False, repr=False)

    _is_note: ClassVar = True

    def _store_common_terms(self, every: int, notional: float) -> None:
        checks.store(
            self,
            every=checks.integer("every", every, 1, MAX_DATES),
            notional=checks.positive("notional", notional, MAX_LEVEL),
        )
