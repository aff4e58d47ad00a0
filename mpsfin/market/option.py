"""The base of every contract, and of those that are written in the contract language."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from itertools import islice
from typing import Any, ClassVar, Self

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.market.language.expressions import Amount, Condition
from mpsfin.market.language.normal_form import MAX_PAYMENTS, NormalForm, compile_payments
from mpsfin.market.language.quantities import MAX_LEVEL, Payment
from mpsfin.market.language.settlement import present_values
from mpsfin.market.market import DAILY, Market, times_of
from mpsfin.market.terms import Term

Times = tuple[float, ...]
KINDS = ("call", "put")
KIND = Term(
    "kind", "Call/put", "A call gains when prices rise, a put when they fall.", "call", KINDS
)
STRIKE = Term(
    "strike", "Strike", "The price that the payoff is measured from.", usual=lambda s, _: s.s0
)


# Members are private, so that they cannot collide with the fields of a user's subclass.
@dataclass(frozen=True)
class Option(ABC):
    """The base of every contract. One of your own needs only `payoff`, paid on the last date."""

    strike: float | None = 100.0
    kind: str = "call"

    _is_note: ClassVar[bool] = False  # it is quoted in percent of its notional

    @abstractmethod
    def payoff(self, values: Floats, s0: float) -> Floats:
        """The undiscounted payoff of each row of `values`."""

    @property
    def sign(self) -> int:
        return 1 if self.kind == "call" else -1

    @property
    def _label(self) -> str:
        name = f"{type(self).__name__} {self.kind}"
        return f"{name}, floating strike" if self.strike is None else f"{name} at {self.strike:g}"

    @property
    def _can_be_negative(self) -> bool:
        return False

    def _notional(self, s0: float) -> float:
        """The amount of money against which a price or an error counts as small."""
        return s0

    def _marks(self, s0: float) -> dict[str, float]:
        """The prices that the terms name."""
        return {"Strike": self.strike} if self.strike else {}

    def _levels(self, s0: float) -> tuple[float, ...]:
        """The prices that a path must pass for the contract to pay."""
        return tuple(self._marks(s0).values())


@dataclass(frozen=True)
class Contract(Option):
    """The base of a contract that is described by its payments.

    Write a frozen dataclass with the contract's terms as fields, and a method `payments`. It then
    has a payoff, a price by contraction, Greeks, an arithmetic oracle and a resource estimate.

    >>> @dataclass(frozen=True)
    ... class CappedAsian(mf.Contract):
    ...     strike: float = 100
    ...     cap: float = 10
    ...
    ...     def payments(self, spot, times):
    ...         return [mf.Payment((mf.Average() - self.strike).clip(0, self.cap))]
    """

    strike: float | None = field(default=None, init=False, repr=False)
    kind: str = field(default="call", init=False, repr=False)

    @abstractmethod
    def payments(self, spot: float, times: Times) -> Iterable[Payment]:
        """The payments, given today's spot and the monitoring dates' times in years."""

    def payoff(self, values: Floats, s0: float, dt: float | None = None) -> Floats:
        """The undiscounted sum of each row's payments. A coupon needs `dt`, in years."""
        dates = values.shape[1]
        market = Market(s0, times_of(dates, DAILY if dt is None else dt))
        form = self._normal_form(s0, market.times)
        if dt is None and form != self._normal_form(s0, times_of(dates, 2 * DAILY)):
            raise checks.refusal("dt", dt, "the years between two dates: the coupon depends on it")
        return present_values(form, values, market)

    def _normal_form(self, spot: float, times: Times) -> NormalForm:
        name, wanted = f"{type(self).__name__}.payments", "a list of Payment objects"
        returned = self.payments(spot, times)
        checks.instance(f"A result of {name}", returned, Iterable, wanted)
        payments = list(islice(returned, MAX_PAYMENTS + 1))
        checks.integer(f"the length of {name}", len(payments), 1, MAX_PAYMENTS)
        for payment in payments:
            checks.instance(f"An entry of {name}", payment, Payment, wanted)
        return compile_payments(payments, len(times))

    @property
    def _label(self) -> str:
        terms = (f"{term.name} = {getattr(self, term.name)}" for term in fields(self) if term.init)
        return f"{type(self).__name__}({', '.join(terms)})"

    @property
    def _can_be_negative(self) -> bool:
        return True

    def _notional(self, s0: float) -> float:
        notional = getattr(self, "notional", None)
        return float(notional) if isinstance(notional, int | float) and notional > 0 else s0


@dataclass(frozen=True)
class BuiltIn(Contract):
    """A contract that the dashboard offers. `_summary` says its payments in words."""

    strike: float | None = 100.0
    kind: str = "call"

    _terms: ClassVar[tuple[Term, ...]] = (KIND, STRIKE)
    _summary: ClassVar[str]

    def __post_init__(self) -> None:
        checks.store(self, strike=checks.real("strike", self.strike, 0, MAX_LEVEL))
        checks.choice("kind", self.kind, KINDS)

    @classmethod
    def _from_terms(cls, **terms: Any) -> Self:
        return cls(**terms)

    @property
    def _label(self) -> str:
        return super(Contract, self)._label

    @property
    def _can_be_negative(self) -> bool:
        return False

    def _exercise(self, underlying: Amount, when: Condition | None = None) -> Payment:
        return Payment((self.sign * (underlying - (self.strike or 0))).clip(floor=0), when)
