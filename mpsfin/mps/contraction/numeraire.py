"""One option on a sum or an extreme of prices, swept over a single variable.

Such a contract has the price S_j and a running quantity Y_j as its state. If the returns do not
depend on the price, doubling both doubles the value, so V_j(S, Y) = S v_j(z) with z = Y / S. With
the price as numeraire, and R the date's gross return,

    for a sum, Y_j = Y_(j−1) + w_j S_j:          v_(j−1)(z) = E[R v_j(z / R + w_j)]
    for the highest price, Y_j = max(Y_(j−1), S_j):   v_(j−1)(z) = E[R v_j(max(z / R, 1))]

The strike goes into Y_0, so one sweep serves every strike and every spot.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.language.expressions import ALWAYS, Clipped, linear
from mpsfin.market.language.normal_form import NormalForm
from mpsfin.market.language.quantities import Highest, Price, Running, Sum
from mpsfin.mps.contraction.grids import SHIFT_POINTS, Focus, graded_grid, interpolation, price_grid
from mpsfin.mps.contraction.resolution import Resolution
from mpsfin.mps.contraction.steps import Steps

_DRIFT_OF_A_GRID = 1.5  # deviations of the sum by which its mean may move before the grid follows


@dataclass(frozen=True)
class RatioOption:
    """Pays constant + factor × clip(α Y + β S + c, floor, cap) on the last date."""

    form: NormalForm
    quantity: Running
    clipped: Clipped
    factor: float
    constant: float

    def weight(self, of: Running | Price) -> float:
        return dict(self.clipped.amount.terms).get(of, 0.0)


def ratio_option(form: NormalForm) -> RatioOption | None:
    """The contract in that shape, if it has it."""
    payments = [payment for rules in form.rules for payment in rules.payments]
    if len(form.running) != 1 or len(payments) != 1 or not form.rules[-1].payments:
        return None
    (quantity,), (payment,) = form.running, payments
    is_plain = quantity.term == linear(Price()) and quantity.when == payment.when == ALWAYS
    if not is_plain or any(rules.resets for rules in form.rules) or len(payment.amount.terms) != 1:
        return None
    ((clipped, factor),) = payment.amount.terms
    if not isinstance(clipped, Clipped) or not set(clipped.amount.parts) <= {quantity, Price()}:
        return None
    limits = {limit for limit in (clipped.floor, clipped.cap) if math.isfinite(limit)}
    # An extreme cannot take both the price and an amount of money into one ratio.
    mixes = Price() in clipped.amount.parts and (clipped.amount.constant or limits != {0})
    if not limits or (mixes and not isinstance(quantity, Sum)):
        return None
    return RatioOption(form, quantity, clipped, factor, payment.amount.constant)


def sweep(option: RatioOption, steps: Steps, spots: Floats, resolution: Resolution) -> Floats:
    """The price at each of the spots."""
    expected = _on_a_sum if isinstance(option.quantity, Sum) else _on_an_extreme
    clipped = expected(option, steps, spots, resolution)
    clipped = np.clip(clipped, option.clipped.floor, option.clipped.cap)
    return steps.market.discount(option.form.dates) * (option.constant + option.factor * clipped)


def _on_a_sum(option: RatioOption, steps: Steps, spots: Floats, resolution: Resolution) -> Floats:
    """clip(y, floor, cap) = floor + (y − floor)⁺ − (y − cap)⁺. With no floor, y is mirrored."""
    clipped, quantity, market = option.clipped, option.quantity, steps.market
    sign = 1 if math.isfinite(clipped.floor) else -1
    floor, cap = sorted([sign * clipped.floor, sign * clipped.cap])
    alpha = sign * option.weight(quantity)
    weights = np.array([alpha * (quantity in rules.updates) for rules in option.form.rules])
    weights[-1] += sign * option.weight(Price())
    today = sign * clipped.amount.constant + alpha * quantity.start_at(spots)
    starts = np.array([(today - limit) / spots for limit in (floor, cap) if limit < math.inf])

    # Before date j, the sum still to come has the mean m_j S, so v bends around z = −m_j.
    forwards = np.append(market.s0, market.forwards)
    to_come = np.cumsum((weights * forwards[1:])[::-1])[::-1] / forwards[:-1]
    spread = resolution.spread
    variances = np.diff(steps.spreads**2, prepend=0)
    # One date's drift must not carry z out of the fine part of its grid.
    least = max(np.abs(to_come * (market.growths - 1)).max(), 1e-3 * spread * np.abs(weights).sum())
    deviation = max(math.sqrt(to_come**2 @ variances), least)
    reach = 12 * deviation + np.abs(to_come).max() * math.expm1(min(6 * spread, 8))
    middles = np.clip(np.median(starts, axis=1) + to_come[0], -4 * deviation, 4 * deviation)
    foci = [Focus(at, deviation) for at in middles]
    foci.append(Focus(0, deviation / 4))  # paths of little variance keep the kink sharp
    centred = graded_grid(-reach, reach, foci, 0.8 * resolution.step, tail=3 * deviation)
    # Dates share a grid for as long as they can, and with it a lattice's matrices.
    stride = _DRIFT_OF_A_GRID * deviation
    shifted = cache(lambda strides: centred - strides * stride)
    grids = [shifted(round(mean / stride)) for mean in to_come]

    def update(date: int, z: Floats) -> Floats:
        return z + weights[date - 1]

    calls = spots * _ratio_sweep(steps, grids, update, partial(np.maximum, 0), starts)
    return sign * (floor + calls[0] - calls[1:].sum(axis=0))


def _on_an_extreme(
    option: RatioOption, steps: Steps, spots: Floats, resolution: Resolution
) -> Floats:
    """For the highest price, clip(Y, low, high) = max(Y, low) − max(Y, high) + high, and
    max(Y, level) is the highest price of a path that starts with that level as a fixing."""
    clipped, quantity, form = option.clipped, option.quantity, option.form
    alpha, beta = option.weight(quantity), option.weight(Price())
    spread, drift = resolution.spread, resolution.drift
    fixings = max(sum(quantity in rules.updates for rules in form.rules), 4)
    focus = Focus(0, spread / math.sqrt(fixings))
    grid = price_grid(np.array([0, -drift]), spread, [focus], [0], resolution.step)

    def update(date: int, z: Floats) -> Floats:
        return quantity.combine(z, 1) if quantity in form.rules[date - 1].updates else z

    def expected(payoff: Callable[[Floats], Floats], fixings: list[Floats]) -> Floats:
        starts = np.array(fixings) / spots
        starts = np.where(starts == math.inf, grid[-1], np.maximum(starts, 0))
        return spots * _ratio_sweep(steps, [grid] * form.dates, update, payoff, starts)

    start = np.broadcast_to(quantity.start_at(spots), spots.shape)
    if beta:
        return expected(lambda z: np.clip(alpha * z + beta, clipped.floor, clipped.cap), [start])[0]
    limits = [(limit - clipped.amount.constant) / alpha for limit in (clipped.floor, clipped.cap)]
    near, far = sorted(limits, reverse=not isinstance(quantity, Highest))
    levels = [near, far] if math.isfinite(far) else [near]
    extremes = expected(lambda z: z, [quantity.combine(start, level) for level in levels])
    inside = extremes[0] - extremes[1] + far if math.isfinite(far) else extremes[0]
    return alpha * inside + clipped.amount.constant


def _ratio_sweep(
    steps: Steps,
    grids: list[Floats],
    update: Callable[[int, Floats], Floats],
    payoff: Callable[[Floats], Floats],
    starts: Floats,
) -> Floats:
    """v_0 at the `starts`. `grids[j - 1]` holds z just before date j."""
    dates, expectation, shift, reached = len(grids), None, None, np.empty(0)
    values = np.outer(payoff(update(dates, grids[-1])), steps.constant(dates))
    for date in range(dates, 1, -1):
        grid, earlier = grids[date - 1], grids[date - 2]
        if expectation is None or grid is not grids[date]:
            expectation, shift = steps.expectation(grid, grid, in_shares=True), None
        values = expectation(date, values[None])[0]
        targets = update(date - 1, earlier)
        if shift is None or not np.array_equal(targets, reached):
            shift, reached = interpolation(grid, targets, SHIFT_POINTS), targets
        values = shift @ values
    today = steps.expectation(starts.ravel(), grids[0], in_shares=True)
    return today(1, values[None]).reshape(starts.shape)
