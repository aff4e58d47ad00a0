"""Amounts and conditions, and the operators that combine them.

An amount is linear in its quantities, c + Σ wᵢ qᵢ, and `clip` makes a new quantity of any amount.
Comparing amounts gives a condition. Both can be evaluated on the quantities' values on one date.
"""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from mpsfin.base import checks

# The value of each quantity on one date: numbers, or arrays that broadcast against each other.
Values = Mapping["Amount", Any]

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">=": operator.ge, ">": operator.gt}
_MIRRORED = {"<": ">", "<=": ">=", ">=": "<=", ">": "<"}
_LARGEST = 1e100


class Expression:
    @property
    def parts(self) -> tuple["Expression", ...]:
        """The expressions that this one is computed from on the same date, with no memory."""
        return ()

    def walk(self) -> Iterator["Expression"]:
        """All of its parts, the innermost first, and then itself."""
        for part in self.parts:
            yield from part.walk()
        yield self

    def __bool__(self) -> bool:
        raise checks.InputError(
            "A contract's amounts and conditions depend on the path, so Python's `and`, `or`, "
            "`not`, `if`, `min`, `max` and chained comparisons cannot use them. Write "
            "(a < x) & (x < b), use | and ~, or call x.clip(floor, cap)."
        )


class Amount(Expression):
    """A number that depends on the path. Add amounts, scale them, clip them or compare them."""

    __array_ufunc__ = None  # so that a NumPy number on the left leaves the operator to us

    def value(self, values: Values) -> Any:
        return values[self]

    def clip(self, floor: float | None = None, cap: float | None = None) -> "Amount":
        """min(max(amount, floor), cap). Either limit may be left out."""
        low = -math.inf if floor is None else checks.real("floor", floor, -math.inf, _LARGEST)
        high = math.inf if cap is None else checks.real("cap", cap, -_LARGEST, math.inf)
        if low > high:
            raise checks.refusal("floor", floor, f"at most the cap, {cap:g}")
        return Clipped(linear(self), low, high)

    def __add__(self, other: "Amount | float") -> "Linear":
        left, right = linear(self), linear(other)
        weights = dict(left.terms)
        for quantity, weight in right.terms:
            weights[quantity] = weights.get(quantity, 0) + weight
        terms = tuple((quantity, weight) for quantity, weight in weights.items() if weight)
        return Linear(terms, left.constant + right.constant)

    def __mul__(self, factor: float) -> "Linear":
        if isinstance(factor, Expression):
            raise checks.InputError(
                "Two amounts that depend on the path cannot be multiplied. Multiply by a number, "
                "or pay the amount under a condition."
            )
        own, factor = linear(self), finite("a factor", factor)
        terms = tuple((quantity, factor * weight) for quantity, weight in own.terms if factor)
        return Linear(terms, factor * own.constant)

    def __truediv__(self, divisor: float) -> "Linear":
        if isinstance(divisor, Expression) or divisor == 0:
            raise checks.refusal("a divisor", divisor, "a number other than 0")
        return self * (1 / finite("a divisor", divisor))

    def __rtruediv__(self, _: float) -> "Linear":
        raise checks.refusal("a divisor", self, "a number other than 0")

    def __neg__(self) -> "Linear":
        return self * -1

    def __sub__(self, other: "Amount | float") -> "Linear":
        return self + -linear(other)

    def __rsub__(self, other: float) -> "Linear":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def __lt__(self, other: "Amount | float") -> "Condition":
        return compare(self - other, "<")

    def __le__(self, other: "Amount | float") -> "Condition":
        return compare(self - other, "<=")

    def __ge__(self, other: "Amount | float") -> "Condition":
        return compare(self - other, ">=")

    def __gt__(self, other: "Amount | float") -> "Condition":
        return compare(self - other, ">")


@dataclass(frozen=True)
class Linear(Amount):
    """constant + Σ weight × quantity, over the (quantity, weight) pairs of `terms`."""

    terms: tuple[tuple[Amount, float], ...] = ()
    constant: float = 0.0

    @property
    def parts(self) -> tuple[Amount, ...]:
        return tuple(quantity for quantity, _ in self.terms)

    def value(self, values: Values) -> Any:
        products = (weight * quantity.value(values) for quantity, weight in self.terms)
        return sum(products, self.constant)


@dataclass(frozen=True)
class Clipped(Amount):
    """min(max(amount, floor), cap). A limit that is absent is infinite."""

    amount: Linear
    floor: float
    cap: float

    @property
    def parts(self) -> tuple[Linear]:
        return (self.amount,)

    def value(self, values: Values) -> Any:
        return np.clip(self.amount.value(values), self.floor, self.cap)


class Condition(Expression, ABC):
    """Something that is true or false of a path on a date. Combine conditions with &, | and ~."""

    @abstractmethod
    def holds(self, values: Values) -> Any: ...

    def __and__(self, other: "Condition") -> "Condition":
        both = (self, as_condition("a side of &", other))
        parts = (part for c in both for part in (c.parts if isinstance(c, AllOf) else (c,)))
        return AllOf(tuple(parts))

    def __or__(self, other: "Condition") -> "Condition":
        return ~(~self & ~as_condition("a side of |", other))

    def __invert__(self) -> "Condition":
        return self.condition if isinstance(self, Not) else Not(self)


@dataclass(frozen=True)
class Comparison(Condition):
    """`amount` against `level`. The amount has no constant, and its first weight is 1."""

    amount: Linear
    operator: str
    level: float

    @property
    def parts(self) -> tuple[Linear]:
        return (self.amount,)

    def holds(self, values: Values) -> Any:
        return _COMPARISONS[self.operator](self.amount.value(values), self.level)


@dataclass(frozen=True)
class AllOf(Condition):
    conditions: tuple[Condition, ...]

    @property
    def parts(self) -> tuple[Condition, ...]:
        return self.conditions

    def holds(self, values: Values) -> Any:
        result = np.True_
        for condition in self.conditions:
            result = result & condition.holds(values)
        return result


@dataclass(frozen=True)
class Not(Condition):
    condition: Condition

    @property
    def parts(self) -> tuple[Condition]:
        return (self.condition,)

    def holds(self, values: Values) -> Any:
        return np.logical_not(self.condition.holds(values))


ALWAYS = AllOf(())
NEVER = Not(ALWAYS)


def compare(difference: Linear, comparison: str) -> Condition:
    """The condition that `difference` is below or above zero."""
    if not difference.terms:
        return ALWAYS if _COMPARISONS[comparison](difference.constant, 0) else NEVER
    first = difference.terms[0][1]
    terms = tuple((quantity, weight / first) for quantity, weight in difference.terms)
    level = -difference.constant / first
    if abs(first) != 1:  # price / 100 >= 0.55 must hold at a price of exactly 55
        level = float(f"{level:.14g}")
    return Comparison(Linear(terms), comparison if first > 0 else _MIRRORED[comparison], level)


def linear(amount: Amount | float) -> Linear:
    if isinstance(amount, Linear):
        return amount
    if isinstance(amount, Amount):
        return Linear(((amount, 1.0),))
    if not isinstance(amount, Real):
        raise checks.refusal("an amount", amount, "a number, or an amount such as Price() - 100")
    return Linear((), finite("an amount", amount))


def as_condition(name: str, condition: Condition | None) -> Condition:
    """None stands for a condition that always holds."""
    if condition is None:
        return ALWAYS
    checks.instance(name, condition, Condition, "a condition such as Price() >= 100, or a Flag")
    return condition


def finite(name: str, value: float) -> float:
    return checks.real(name, value, -_LARGEST, _LARGEST)
