"""Real numbers in registers, and sums of clipped linear functions of them.

All that a contract computes is a sum of terms y(x) = clip(c + w x, floor, cap), each perhaps under
a control. Over the whole numbers n that stand for x, such a *ramp* has up to three pieces:

    y │          ┌────      Comparisons find the piece. One adder then adds that piece's constant,
      │        ╱            and on the sloping piece there is one more adder for each digit of the
      │ ─────┘              slope.
      └──────────────── n
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from mpsfin.quantum.oracles.gates.exponential import Exponential
from mpsfin.quantum.oracles.gates.reversible import Builder, Register

Digits = list[tuple[int, int]]  # a number Σ sign × 2^place, as (place, sign) from the highest down


@dataclass(frozen=True)
class Number:
    """It stands for floor + unit × n, where n is a whole number from 0 to `highest`.

    The register holds n itself or, if there is an `exponential`, the logarithm that gives n.
    """

    register: Register
    floor: float
    unit: float
    highest: int
    exponential: Exponential | None = None

    @classmethod
    def from_logarithm(cls, register: Register, exponential: Exponential) -> "Number":
        return cls(register, exponential.floor, exponential.unit, exponential.highest, exponential)

    def first_above(self, value: float, or_equal: bool) -> int:
        """The least content of the register that stands for more than `value`, or for as much."""
        if self.exponential is None:
            edge = (value - self.floor) / self.unit
        elif value < 0 or (value == 0 and or_equal):
            return 0
        else:  # a logarithm leaves zero at less than one unit
            edge = self.exponential.axis.position(value or self.unit)
        edge = round(edge, 6)  # a count that equals the value must not miss it by a float's error
        return math.ceil(edge) if or_equal else math.floor(edge) + 1

    @contextmanager
    def spelled_out(self, builder: Builder) -> Iterator["Number"]:
        """The same, in a register that holds n itself."""
        if self.exponential is None:
            yield self
            return
        compute = partial(self.exponential.add, self.register, is_empty=True)
        with builder.holding(self.highest.bit_length(), compute) as register:
            yield replace(self, register=register, exponential=None)


NOTHING = Number([], 0, 1, 0)  # what a constant is a function of


@dataclass(frozen=True)
class Ramp:
    """The function clip(constant + weight × x, floor, cap)."""

    weight: float = 1.0
    constant: float = 0.0
    floor: float = -math.inf
    cap: float = math.inf

    def __call__(self, x: float) -> float:
        return min(max(self.constant + self.weight * x, self.floor), self.cap)

    def times(self, factor: float) -> "Ramp":
        ends = sorted((self.floor * factor, self.cap * factor))
        return Ramp(self.weight * factor, self.constant * factor, *ends)

    def plus(self, amount: float) -> "Ramp":
        return Ramp(self.weight, self.constant + amount, self.floor + amount, self.cap + amount)

    def clipped(self, floor: float, cap: float) -> "Ramp":
        low, high = (min(max(end, floor), cap) for end in (self.floor, self.cap))
        return Ramp(self.weight, self.constant, low, high)

    def reaches(self, y: float) -> float:
        """The x at which the sloping line has this value."""
        return (y - self.constant) / self.weight


Term = tuple[Number, Ramp]


@dataclass(frozen=True)
class _Piece:
    """From n = `first` on, the addend is constant + slope × n."""

    first: int
    constant: int
    slope: Digits


@dataclass(frozen=True)
class _Addend:
    """A term as `offset` plus a whole number from 0 to `span`, both in the units of the total.
    Where the control is 0, that whole number is `idle`."""

    x: Number
    pieces: list[_Piece]
    idle: int
    offset: float
    span: int


class Total:
    """A sum of terms, in whole numbers of `unit`. Slopes are rounded to `digits` significant bits.

    Its register never holds a negative number: the least value of each term goes into the floor,
    which costs no gate. The register grows with the range of the sum.
    """

    def __init__(self, builder: Builder, unit: float, digits: int, start: float = 0.0) -> None:
        self._builder, self._digits = builder, digits
        self.number = Number([], start, unit, 0)

    def add(self, x: Number, ramp: Ramp, control: int | None = None) -> None:
        addend = _addend(x, ramp.times(1 / self.number.unit), self._digits, control is not None)
        width = (self.number.highest + addend.span).bit_length()
        grown = self._builder.fresh(max(width - len(self.number.register), 0))
        before = replace(self.number, register=[*self.number.register, *grown])
        self.number = _add(self._builder, addend, before, control)


@contextmanager
def sum_of(builder: Builder, terms: Sequence[Term], unit: float, digits: int) -> Iterator[Number]:
    """A sum that is uncomputed afterwards."""
    addends = [_addend(x, ramp.times(1 / unit), digits, False) for x, ramp in terms]
    total = Number([], 0, unit, 0)

    def add_all(register: Register) -> None:
        nonlocal total
        total = replace(total, register=register)
        for addend in addends:
            total = _add(builder, addend, total, None)

    with builder.holding(sum(addend.span for addend in addends).bit_length(), add_all):
        yield total


def _addend(x: Number, ramp: Ramp, digits: int, is_controlled: bool) -> _Addend:
    ramp = Ramp(ramp.weight * x.unit, ramp.constant + ramp.weight * x.floor, ramp.floor, ramp.cap)
    stop, bends = x.highest + 1, [0, 0]
    if ramp.weight and x.highest:
        ends = (ramp.reaches(ramp.floor), ramp.reaches(ramp.cap))
        bends = sorted(math.ceil(min(max(end, 0), stop)) for end in ends)
    lines, values = [], []
    for index, (first, after) in enumerate(pairwise([0, *bends, stop])):
        if first < after:
            constant, slope = (
                _line(ramp, first, after - 1, digits) if index == 1 else (ramp(first), [])
            )
            lines.append((first, after - 1, constant, slope))

    # The constant of a plain line is not rounded at all. Otherwise zero stays exact.
    base = lines[0][2] if len(lines) == 1 and not is_controlled else 0.0
    for first, last, constant, slope in lines:
        # A digit with a negative place drops the low bits of n, which is worth less than one unit.
        dropped = [-sign for place, sign in slope if place < 0]
        ends = (_value(slope) * first, _value(slope) * last)
        values.append(round(constant - base) + math.floor(min(ends)) - dropped.count(-1))
        values.append(round(constant - base) + math.ceil(max(ends)) + dropped.count(1))
    least, most = (
        (min(*values, 0), max(*values, 0)) if is_controlled else (min(values), max(values))
    )
    pieces = [_Piece(first, round(c - base) - least, slope) for first, _, c, slope in lines]
    return _Addend(x, pieces, -least if is_controlled else 0, base + least, most - least)


def _line(ramp: Ramp, first: int, last: int, digits: int) -> tuple[float, Digits]:
    """The constant and the rounded slope of the sloping piece. They are exact where the ramp is
    nearest to zero, and the constant makes up for the mean of the bits that are dropped."""
    # Digits that change the whole piece by less than a quarter of a unit are of no use.
    useful = math.ceil(abs(ramp.weight) * (last - first)).bit_length() + 2
    slope = _signed_digits(ramp.weight, min(digits, useful))
    exact_at = min(max(ramp.reaches(0), first), last)
    dropped = sum(
        sign * min(1 - 2.0**place, last * 2.0**place) / 2 for place, sign in slope if place < 0
    )
    return ramp(exact_at) - _value(slope) * exact_at + dropped, slope


def _signed_digits(value: float, digits: int) -> Digits:
    """The non-adjacent form, which has the fewest digits that are not zero."""
    place = math.frexp(value)[1] - digits
    rest, found = round(value / 2.0**place), []
    while rest:
        if rest % 2:
            found.append((place, 2 - rest % 4))
            rest -= found[-1][1]
        rest, place = rest // 2, place + 1
    return found[::-1]


def _value(digits: Digits) -> float:
    return sum(sign * 2.0**place for place, sign in digits)


def _add(builder: Builder, addend: _Addend, total: Number, control: int | None) -> Number:
    """The gates that add a term. Into a total that is still 0, an addition is a copy."""
    x, pieces, register, is_empty = addend.x, addend.pieces, total.register, total.highest == 0
    slope = next((piece.slope for piece in pieces if piece.slope), [])
    with ExitStack() as held:
        # An exponential can add straight into the total, but cannot be multiplied or controlled.
        is_plain = len(pieces) == len(slope) == 1 and slope[0][0] >= 0 and control is None
        if not is_plain and (slope or len(pieces) > 1):
            x = held.enter_context(x.spelled_out(builder))
        # For each piece, a qubit that is 1 from that piece on. None stands for "always".
        reached = [control]
        for piece in pieces[1:]:
            reached.append(held.enter_context(builder.reaching(x.register, piece.first, control)))

        constants = [addend.idle, *(piece.constant for piece in pieces)]

        def write_constant(target: Register) -> None:
            builder.write(target, addend.idle)
            for flag, (before, after) in zip(reached, pairwise(constants), strict=True):
                builder.write(target, before ^ after, flag)

        if is_empty:
            write_constant(register)
        elif any(constants):
            width = len(register) if min(constants) < 0 else max(constants).bit_length()
            with builder.holding(min(width, len(register)), write_constant) as constant:
                builder.add(constant, register)
        is_empty = is_empty and not any(constants)

        if slope:
            index = [piece.slope for piece in pieces].index(slope)
            factor = held.enter_context(_only_between(builder, x.register, reached[index:][:2]))
        for place, sign in slope:
            target = register[max(place, 0) :]
            if x.exponential:
                x.exponential.add(x.register, target, sign, is_empty)
            else:
                builder.add(factor[max(-place, 0) :], target, sign, is_empty)
            is_empty = False
    floor = total.floor + total.unit * addend.offset
    return Number(register, floor, total.unit, total.highest + addend.span)


@contextmanager
def _only_between(
    builder: Builder, register: Register, ends: list[int | None]
) -> Iterator[Register]:
    """The register's content where its piece has begun and the next has not, and 0 elsewhere."""
    if ends == [None]:
        yield register
        return

    def is_inside(flag: Register) -> None:
        for end in ends:
            builder.write(flag, 1, end)

    with (
        builder.holding(1, is_inside) as (flag,),
        builder.holding(len(register), partial(builder.copy_if, flag, register)) as copy,
    ):
        yield copy
