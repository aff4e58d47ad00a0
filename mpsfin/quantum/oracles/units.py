"""Choose the fixed-point unit of every number in an oracle.

Prices are resolved to about one part in 2^bits of their likely range. Every other unit follows from
that one, u: the unit of w × price is |w| u, and that of a sum is the finest among its terms. A
multiplication by a power of two is only a shift, so u is then moved by less than a factor of two,
until it is the threshold's unit times a power of two. In a contract of one payment the discounted
payment's unit is matched instead. Its discount factor and an average's divisor then cost no gate.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from mpsfin.market.language.expressions import (
    ALWAYS,
    Amount,
    Clipped,
    Comparison,
    Linear,
    linear,
)
from mpsfin.market.language.normal_form import NormalForm
from mpsfin.market.language.quantities import Flag, Payment, Price, Return, Sum, is_on
from mpsfin.market.market import Market
from mpsfin.quantum.oracles.prices.tracks import PriceGrid

_EXTRA_BITS = 2  # of the threshold, of a slope, and of a sum whose constants must be rounded
_MOST_BITS_SAVED, _MOST_BITS_ADDED = 4, 14  # of the threshold, against those of a price


@dataclass(frozen=True)
class Units:
    """The threshold has `threshold_bits`, and the sum of the payments `guard_bits` more below them,
    so that the roundings of many payments stay small. Slopes keep `digits` significant bits."""

    grid: PriceGrid
    s0: float
    threshold_bits: int
    guard_bits: int
    digits: int

    def of(self, amount: Amount) -> float:
        fine = self.of_prices_in(amount)
        return _common_divisor(_steps(amount), 2**self.digits) if math.isinf(fine) else fine

    def of_prices_in(self, amount: Amount) -> float:
        """The finest unit among the amount's prices and returns. It is infinite if it has none."""
        match amount:
            case Linear(terms):
                return min((abs(w) * self.of_prices_in(q) for q, w in terms), default=math.inf)
            case Clipped(inner):
                return self.of_prices_in(inner)
            case Flag():
                return math.inf
            case Sum():
                is_plain = amount.when == ALWAYS and amount.reset_on == frozenset()
                is_plain = is_plain and not any(isinstance(p, Clipped) for p in amount.term.walk())
                return self.of_prices_in(amount.term) / (1 if is_plain else 2**_EXTRA_BITS)
            case Return():
                return self.grid.unit / self.s0
        return self.grid.unit


def dated_payments(form: NormalForm) -> list[tuple[int, Payment]]:
    return [(date, paid) for date, rules in enumerate(form.rules, 1) for paid in rules.payments]


def price_weight(form: NormalForm, s0: float) -> float:
    """About what a form of one payment gains or loses if prices are off by 1. It is 0 for a form
    with more payments, or whose amount reads no price."""
    match dated_payments(form):
        case [(date, payment)]:
            finest = _unit_per_price_unit(payment.amount, s0)
            if math.isfinite(finest):
                return max(abs(_on_a_flat_path(payment.amount, date, s0)[1]), finest)
    return 0


def choose_units(
    form: NormalForm, market: Market, likely_range: float, scale: float, shift: float, bits: int
) -> Units:
    payments, digits = dated_payments(form), bits + _EXTRA_BITS
    compared = (c.level for c in form.find(Comparison) if c.amount == linear(Price()))
    barrier = next((level for level in compared if level > 0), None)
    grid = PriceGrid(scale * 2 ** round(math.log2(likely_range / scale) - bits), market.s0, barrier)
    if not price_weight(form, market.s0):
        guard_bits = len(payments).bit_length() + _EXTRA_BITS
        return Units(grid, market.s0, digits, guard_bits, digits)

    # One payment is compared with the threshold as it is, in its own unit and with no guard bits.
    ((date, payment),) = payments
    discount, per_unit = market.discount(date), _unit_per_price_unit(payment.amount, market.s0)
    threshold_bits = round(math.log2(scale / (discount * per_unit * likely_range))) + bits
    if threshold_bits < 1:  # so coarse a unit would round every payoff to zero
        threshold_bits = min(threshold_bits + _MOST_BITS_SAVED, 1)
    unit = scale / 2**threshold_bits / (discount * per_unit)
    constant, weight = _on_a_flat_path(payment.amount, date, market.s0)
    anchor = (shift / discount - constant) / weight if weight else market.s0
    averaged = min(max(round(abs(weight) / per_unit), 1), date)
    fewest, most = max(bits - _MOST_BITS_SAVED, 1), bits + _MOST_BITS_ADDED
    grid = PriceGrid(unit, anchor, barrier, averaged)
    return Units(grid, market.s0, min(max(threshold_bits, fewest), most), 0, digits)


def _unit_per_price_unit(amount: Amount, s0: float) -> float:
    return Units(PriceGrid(1, s0), s0, 0, 0, 0).of_prices_in(amount)


def _on_a_flat_path(amount: Amount, date: int, s0: float) -> tuple[float, float]:
    """(c, w) such that the amount is c + w S if every price is S, limits and conditions aside."""
    match amount:
        case Linear(terms, constant):
            lines = [(weight, *_on_a_flat_path(part, date, s0)) for part, weight in terms]
            return constant + sum(k * c for k, c, _ in lines), sum(k * w for k, _, w in lines)
        case Clipped(inner):
            return _on_a_flat_path(inner, date, s0)
        case Sum():
            updates = sum(is_on(amount.on, day) for day in range(1, date + 1))
            constant, weight = _on_a_flat_path(amount.term, date, s0)
            return amount.start_at(s0) + updates * constant, updates * weight
        case Flag() | Return():
            return 0, 0
    return 0, 1


def _steps(amount: Amount) -> list[float]:
    """An amount that reads no price, such as a count, is a sum of whole multiples of these."""
    match amount:
        case Linear(terms, constant):
            return [constant, *(weight * step for part, weight in terms for step in _steps(part))]
        case Clipped(inner, floor, cap):
            return [*_steps(inner), *filter(math.isfinite, (floor, cap))]
        case Sum():
            return [*_steps(amount.term), amount.start]
    return [1.0]


def _common_divisor(steps: list[float], most_parts: int) -> float:
    """In that unit the amount is exact, so it can be compared for equality. Steps with no common
    divisor get a fine unit."""
    least = min((abs(step) for step in steps if step), default=1.0)
    ratios = (Fraction(step / least).limit_denominator(most_parts**2) for step in steps)
    return least / min(math.lcm(*(ratio.denominator for ratio in ratios)), most_parts)
