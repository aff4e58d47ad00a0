"""Options that pay once, the list of all contracts, and what other modules may ask of one.

Each contract is described once: its terms, and the payments that follow from them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeGuard

from mpsfin.base import checks
from mpsfin.market.language.normal_form import NormalForm
from mpsfin.market.language.quantities import (
    MAX_LEVEL,
    Average,
    Flag,
    Highest,
    Lowest,
    Payment,
    Price,
    past_fixings,
)
from mpsfin.market.market import Market
from mpsfin.market.option import KINDS, BuiltIn, Contract, Option, Times
from mpsfin.market.phoenix import Phoenix
from mpsfin.market.structured_products import Autocallable, Cliquet, Tarf
from mpsfin.market.terms import Term

KNOCKS = ("up-and-out", "up-and-in", "down-and-out", "down-and-in")
_BARRIER_AT = 1.8  # standard deviations of the last date: 105 in the paper's market
_PAST = Term(
    "past",
    "Past fixings",
    "The prices that were fixed before today, with spaces between them.",
    (),
    low=1e-9,
    is_history=True,
)


@dataclass(frozen=True)
class European(BuiltIn):
    """Pays on the last date's price."""

    strike: float = 100.0

    _summary: ClassVar = (
        "A call pays the last price less the strike, and a put the reverse, if that is positive."
    )

    def payments(self, spot: float, times: Times) -> list[Payment]:
        return [self._exercise(Price())]


@dataclass(frozen=True)
class Digital(BuiltIn):
    """Pays `cash` if the last price is above the strike, or below it for a put."""

    strike: float = 100.0
    cash: float = 1.0

    _terms: ClassVar = (
        *BuiltIn._terms,
        Term("cash", "Cash", "What it pays if it ends in the money.", 1.0, low=1e-9, step=1),
    )
    _summary: ClassVar = (
        "A call pays a fixed amount if the last price is above the strike, a put if it is below."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.store(self, cash=checks.positive("cash", self.cash, MAX_LEVEL))

    @property
    def _label(self) -> str:
        return super()._label if self.cash == 1 else f"{super()._label}, paying {self.cash:g}"

    def _notional(self, s0: float) -> float:
        return self.cash

    def payments(self, spot: float, times: Times) -> list[Payment]:
        is_in_the_money = Price() > self.strike if self.kind == "call" else Price() < self.strike
        return [Payment(self.cash, when=is_in_the_money)]


@dataclass(frozen=True)
class Asian(BuiltIn):
    """Pays on the arithmetic average over the dates, over any `past` fixings, and over today's
    spot with `include_spot`."""

    strike: float = 100.0
    include_spot: bool = False
    past: tuple[float, ...] = ()

    _terms: ClassVar = (
        *BuiltIn._terms,
        Term("include_spot", "Spot in the average", "Count today's price as a fixing.", False),
        _PAST,
    )
    _summary: ClassVar = (
        "A call pays the average price less the strike, and a put the reverse, if that is positive."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.store(self, include_spot=checks.flag("include_spot", self.include_spot))
        checks.store(self, past=past_fixings(self.past))

    @property
    def _label(self) -> str:
        label = f"{super()._label}, spot included" if self.include_spot else super()._label
        return label + _after(self.past)

    def payments(self, spot: float, times: Times) -> list[Payment]:
        return [self._exercise(Average(past=self.past, include_spot=self.include_spot))]


@dataclass(frozen=True)
class Lookback(BuiltIn):
    """Pays on the best of the dates' prices and of any `past` fixings.

    With `strike=None` the strike floats: a call buys at the lowest price seen and a put sells at
    the highest, the spot included.
    """

    past: tuple[float, ...] = ()

    _terms: ClassVar = (
        *BuiltIn._terms,
        Term(
            "floating",
            "Floating strike",
            "The strike is the best price seen, today's included.",
            False,
        ),
        _PAST,
    )
    _summary: ClassVar = (
        "It pays on the best price of all dates: against the strike, or against the last price if "
        "the strike floats."
    )

    def __post_init__(self) -> None:
        if self.strike is None:
            checks.choice("kind", self.kind, KINDS)
        else:
            super().__post_init__()
        checks.store(self, past=past_fixings(self.past))

    @property
    def _label(self) -> str:
        return super()._label + _after(self.past)

    @classmethod
    def _from_terms(cls, **terms: Any) -> Self:
        return cls(None if terms["floating"] else terms["strike"], terms["kind"], terms["past"])

    def payments(self, spot: float, times: Times) -> list[Payment]:
        best, worst = (Highest, Lowest) if self.kind == "call" else (Lowest, Highest)
        if self.strike is not None:
            return [self._exercise(best(past=self.past))]
        strike = worst(past=self.past, include_spot=True)
        return [Payment((self.sign * (Price() - strike)).clip(floor=0))]


@dataclass(frozen=True, init=False)
class Barrier(BuiltIn):
    """A European that knocks in or out if a date's price reaches the barrier.

    A knock-out pays the `rebate` on the date of the touch. A knock-in pays it at maturity if the
    barrier was never touched.
    """

    strike: float = 100.0
    barrier: float = 105.0
    knock: str = "up-and-out"
    rebate: float = 0.0

    _terms: ClassVar = (
        *BuiltIn._terms,
        Term(
            "knock",
            "Barrier type",
            "Out: worthless once the barrier is reached. In: worthless until then.",
            KNOCKS[0],
            KNOCKS,
        ),
        Term(
            "barrier",
            "Barrier",
            "It is watched on the monitoring dates only.",
            low=1e-9,
            usual=lambda s, terms: s.level(_BARRIER_AT * (1 if "up" in terms["knock"] else -1)),
        ),
        Term(
            "rebate",
            "Rebate",
            "Paid when it knocks out, or at maturity if it never knocks in.",
            0.0,
        ),
    )
    _summary: ClassVar = (
        "It pays like a European, but reaching the barrier on any date switches it off (out) or "
        "on (in)."
    )

    def __init__(
        self,
        strike: float = 100.0,
        barrier: float = 105.0,
        kind: str = "call",
        knock: str = "up-and-out",
        rebate: float = 0.0,
    ) -> None:
        checks.store(
            self,
            strike=strike,
            barrier=checks.positive("barrier", barrier, MAX_LEVEL),
            kind=kind,
            knock=checks.choice("knock", knock, KNOCKS),
            rebate=checks.real("rebate", rebate, 0, MAX_LEVEL),
        )
        super().__post_init__()

    @property
    def _label(self) -> str:
        label = f"{super()._label}, {self.knock} at {self.barrier:g}"
        return f"{label}, rebate {self.rebate:g}" if self.rebate else label

    def _marks(self, s0: float) -> dict[str, float]:
        return {**super()._marks(s0), "Barrier": self.barrier}

    def _levels(self, s0: float) -> tuple[float, ...]:
        levels = (self.strike, self.barrier) if self.knocks_in else (self.strike,)
        return tuple(level for level in levels if level)

    @property
    def is_up(self) -> bool:
        return self.knock.startswith("up")

    @property
    def knocks_in(self) -> bool:
        return self.knock.endswith("in")

    def payments(self, spot: float, times: Times) -> list[Payment]:
        touches = Price() >= self.barrier if self.is_up else Price() <= self.barrier
        if self.knocks_in:
            rebate = [Payment(self.rebate, when=~Flag(touches))] if self.rebate else []
            return [self._exercise(Price(), when=Flag(touches)), *rebate]
        if self.rebate:
            dates = range(1, len(times) + 1)
            knock_out = Payment(self.rebate, when=touches, on=dates, ends=True, name="Knock-out")
            return [knock_out, self._exercise(Price())]
        return [self._exercise(Price(), when=~Flag(touches))]


def _after(past: tuple[float, ...]) -> str:
    if not past:
        return ""
    return ", after one past fixing" if len(past) == 1 else f", after {len(past)} past fixings"


PAPER_CONTRACTS = ("european", "asian", "lookback", "barrier")
CONTRACTS: dict[str, type[BuiltIn]] = {
    kind.__name__.lower(): kind
    for kind in (European, Asian, Lookback, Barrier, Digital, Autocallable, Phoenix, Tarf, Cliquet)
}


def check_option(option: object) -> None:
    wanted = "a contract such as European or Autocallable, or your own subclass of Option"
    checks.instance("option", option, Option, wanted)


def is_described(option: object) -> TypeGuard[Contract]:
    """Whether it is written in the contract language, and has no `payoff` of its own."""
    return isinstance(option, Contract) and type(option).payoff is Contract.payoff


def normal_form(option: Option, market: Market) -> NormalForm | None:
    """None for an option with a `payoff` of its own."""
    return option._normal_form(market.s0, market.times) if is_described(option) else None


def is_european(option: object) -> TypeGuard[European]:
    is_plain = isinstance(option, European) and type(option).payments is European.payments
    return is_plain and is_described(option)


def check_european(option: object, remedy: str) -> None:
    if not is_european(option):
        raise checks.InputError(
            f"option of type {type(option).__name__} is not allowed. Pass a European{remedy}."
        )


def terms_of(kind: type[BuiltIn]) -> tuple[Term, ...]:
    return kind._terms


def from_terms(kind: type[BuiltIn], values: Mapping[str, Any]) -> BuiltIn:
    """`values` may hold other contracts' terms too."""
    return kind._from_terms(**{t.argument or t.name: values[t.name] for t in kind._terms})


def summary_of(kind: type[BuiltIn]) -> str:
    return kind._summary


def describe(option: Option) -> str:
    return option._label


def levels(option: Option, s0: float) -> tuple[float, ...]:
    return option._levels(s0)


def marks(option: Option, s0: float) -> dict[str, float]:
    return option._marks(s0)


def notional_of(option: Option, s0: float) -> float:
    return option._notional(s0)


def is_note(option: Option) -> bool:
    return option._is_note


def can_be_negative(option: Option) -> bool:
    return option._can_be_negative
