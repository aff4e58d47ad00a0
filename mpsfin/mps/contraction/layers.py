"""The values of a contract's running quantities for which a sweep keeps a layer.

Each quantity has an axis, and the layers are all combinations of the axes' points.

| The quantity                                              | Its axis                         |
|-----------------------------------------------------------|----------------------------------|
| A sum that is only paid out, never clipped or compared    | Two points: V is linear in it    |
| A flag or a counter                                       | Every value that it can have     |
| Any other: the accumulator, of which there may be one     | A grid, with interpolation       |

An accumulator may be clipped, or run up to a target. One that is compared in any other way makes V
jump between the points of its grid, and such a contract is sampled.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.base.randomness import Stream, generator
from mpsfin.market.language.expressions import ALWAYS, Clipped, Comparison, Expression, Linear
from mpsfin.market.language.normal_form import NormalForm
from mpsfin.market.language.quantities import Running, Sum
from mpsfin.market.language.settlement import settlements
from mpsfin.mps.contraction.grids import Focus, grid_of_size
from mpsfin.mps.contraction.steps import Steps

MAX_FINITE_STATES = 64
_MAX_STATES_BESIDE_AN_ACCUMULATOR = 4
_EXACT_EXTREMES = 512
_PILOT_PATHS = 256
_PILOT_VOLATILITIES = (0.3, 3.0)  # times the model's, so that the pilot covers its tails
_PILOT_JUMP = 5  # spreads of the last date
_FOCUS_AT_A_LEVEL = 0.25  # of the accumulator's range

Kind = Literal["linear", "finite", "accumulator"]
Axes = tuple[Floats, ...]  # one for each running quantity
INTERPOLATION_POINTS = {"finite": 1, "linear": 2, "accumulator": 3}


@dataclass(frozen=True)
class Layers:
    """`kinds` follows `form.running`, and `finite` holds the values of the flags and counters."""

    form: NormalForm
    kinds: tuple[Kind, ...]
    finite: dict[Running, Floats]

    @property
    def states(self) -> int:
        """The number of layers for each point of the accumulator."""
        return 2 ** self.kinds.count("linear") * math.prod(map(len, self.finite.values()))

    @property
    def accumulator(self) -> Running | None:
        pairs = zip(self.form.running, self.kinds)
        return next((quantity for quantity, kind in pairs if kind == "accumulator"), None)

    def axes(self, steps: Steps, spot: float, size: int) -> list[Axes]:
        """For today and for the end of each date, with `size` points for the accumulator."""
        by_quantity = [
            self._by_date(quantity, kind, steps, spot, size)
            for quantity, kind in zip(self.form.running, self.kinds)
        ]
        return list(zip(*by_quantity)) or [()] * (self.form.dates + 1)

    def _by_date(
        self, quantity: Running, kind: Kind, steps: Steps, spot: float, size: int
    ) -> Iterator[Floats]:
        """Before its first change and after its last use, a quantity needs only one point."""
        axis = start = np.array([float(quantity.start_at(spot))])
        yield axis
        if kind == "accumulator":
            grids = _accumulator_grids(self.form, quantity, steps, spot, size)
        else:
            points = self.finite[quantity] if kind == "finite" else start + np.array([0, 1])
            grids = dict.fromkeys(range(1, self.form.dates + 1), points)
        distinct = self.form.distinct_rules().values()
        reads = {id(rules): quantity in set(rules.expressions()) for rules in distinct}
        last_use = max(j for j, rules in enumerate(self.form.rules, 1) if reads[id(rules)])
        for date, rules in enumerate(self.form.rules, 1):
            if date >= last_use:
                axis = start
            elif quantity in rules.updates or quantity in rules.resets:
                axis = grids.get(date, axis)
            yield axis


def layers_of(form: NormalForm) -> Layers | None:
    """None if the contract keeps too many running quantities."""
    nonlinear = _read_nonlinearly(form)
    kinds: list[Kind] = []
    finite = {}
    for quantity in form.running:
        if isinstance(quantity, Sum) and quantity not in nonlinear:
            kinds.append("linear")
        elif (values := _finite_values(form, quantity)) is not None:
            kinds.append("finite")
            finite[quantity] = values
        elif _is_compared(form, quantity) and target_of(form, quantity) is None:
            return None  # V jumps along its axis, so it cannot be interpolated
        else:
            kinds.append("accumulator")
    layers = Layers(form, tuple(kinds), finite)
    most = (
        _MAX_STATES_BESIDE_AN_ACCUMULATOR if layers.accumulator is not None else MAX_FINITE_STATES
    )
    return layers if kinds.count("accumulator") <= 1 and layers.states <= most else None


def _levels_of(form: NormalForm, quantity: Running) -> list[float]:
    """The levels that this quantity alone is compared with."""
    return [test.level for test in form.find(Comparison) if test.amount.parts == (quantity,)]


def target_of(form: NormalForm, quantity: Running) -> float | None:
    """The level at which a rising sum ends the contract, if that is all that it is compared with.
    V then jumps only at the end of its axis."""
    tests = [test for test in form.find(Comparison) if quantity in test.walk()]
    match quantity.term, tests:
        case Linear(((Clipped(floor=floor), weight),), 0), [
            Comparison(_, ">" | ">=", level) as test
        ]:
            rises = floor >= 0 and weight > 0 and level > max(quantity.start, 0)
            always_ends = all(
                any(payment.ends and payment.when == test for payment in rules.payments)
                for rules in form.distinct_rules().values()
                if quantity in rules.updates
            )
            if rises and always_ends and test.amount.parts == (quantity,):
                return level
    return None


def _is_compared(form: NormalForm, quantity: Running) -> bool:
    return any(quantity in test.walk() for test in form.find(Comparison))


def _read_nonlinearly(form: NormalForm) -> set[Expression]:
    """What a clip or a comparison reads, also by way of a sum."""
    read = {part for node in (*form.find(Clipped), *form.find(Comparison)) for part in node.walk()}
    for quantity in reversed(form.running):
        if quantity in read:
            read |= set(quantity.term.walk())
    return read


def _finite_values(form: NormalForm, quantity: Running) -> Floats | None:
    """All values of a flag or a counter, unless they are too many."""
    if quantity.term.terms:
        return None
    # A counter that is only compared with levels can stop just beyond them.
    step, low, high = quantity.term.constant, -math.inf, math.inf
    amounts = {*(p.amount for rules in form.rules for p in rules.payments)}
    amounts |= {other.term for other in form.running}
    amounts |= {test.amount for test in form.find(Comparison) if test.amount.parts != (quantity,)}
    if (levels := _levels_of(form, quantity)) and not any(quantity in a.walk() for a in amounts):
        ends = [*levels, quantity.start, 0]
        low, high = min(ends) - abs(step), max(ends) + abs(step)
    reached = now = {quantity.start}
    for rules in form.rules:
        if quantity in rules.updates:
            moved = {min(max(float(quantity.combine(x, step)), low), high) for x in now}
            now = moved if quantity.when == ALWAYS else now | moved
        if quantity in rules.resets:
            now = now | {0.0}
        if len(reached := reached | now) > MAX_FINITE_STATES:
            return None
    return np.array(sorted(reached))


def _accumulator_grids(
    form: NormalForm, quantity: Running, steps: Steps, spot: float, size: int
) -> dict[int, Floats]:
    """A grid for each date, over the values that the quantity has on some pilot paths."""
    if not (steps.compounds or isinstance(quantity, Sum)):
        # An extreme is one of the prices that the model draws, or its own start.
        drawn = np.array([steps.outcomes(date) for date in range(1, form.dates + 1)])
        prices = np.unique(drawn * (spot / steps.market.s0))
        if len(prices) <= _EXACT_EXTREMES:
            start = quantity.start_at(spot)
            every = np.union1d(prices, [start] if math.isfinite(start) else [])
            return dict.fromkeys(range(1, form.dates + 1), every)
    if (target := target_of(form, quantity)) is not None:
        # One grid serves all dates. It is finest just below the target, where V changes fastest.
        low = min(quantity.start, 0) if any(r.resets for r in form.rules) else quantity.start
        grid = grid_of_size(low, target, [Focus(target, _FOCUS_AT_A_LEVEL * (target - low))], size)
        grid[-1] -= 1e-6 * (target - low)
        return dict.fromkeys(range(1, form.dates + 1), grid)
    seen = {}
    for date, outcome in settlements(form, _pilot_paths(steps, spot), spot):
        values = np.broadcast_to(outcome.values[quantity], outcome.is_running.shape)
        if date < form.dates and (kept := outcome.is_running & np.isfinite(values)).any():
            seen[date] = values[kept]
    grids = {}  # twice as wide as the pilot, whose few paths miss the tails
    for date, values in seen.items():
        low, middle, high = np.quantile(values, [0.2, 0.5, 0.8])
        width = max(high - low, np.ptp(values) / 30)
        margin = np.ptp(values) / 2
        if margin <= 1e-9 * abs(middle):  # all pilot paths agree
            grids[date] = np.array([middle, middle + max(abs(middle), 1)])
        else:
            ends = values.min() - margin, values.max() + margin
            grids[date] = grid_of_size(*ends, [Focus(middle, width)], size)
    return grids


def _pilot_paths(steps: Steps, spot: float) -> Floats:
    """Lognormal paths around the model's. They only place the grid, so they need not be its own."""
    spreads, market = np.maximum.accumulate(steps.spreads), steps.market
    normals = generator(0, Stream.SAMPLING).standard_normal((_PILOT_PATHS // 2, market.dates))
    moves = normals * np.sqrt(np.diff(spreads**2, prepend=0))
    moves *= np.geomspace(*_PILOT_VOLATILITIES, len(moves))[:, None]
    logs = np.vstack([moves.cumsum(axis=1), np.full(market.dates, _PILOT_JUMP * spreads[-1])])
    logs = np.clip(np.vstack([logs, -logs]), -10, 5)
    return np.asfortranarray(spot / market.s0 * market.forwards * np.exp(logs))
