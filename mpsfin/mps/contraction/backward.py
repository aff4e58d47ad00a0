"""Price a contract by one sweep from the last date back to today.

V_j(a, x, β) is the present value of what is paid after date j, given the running quantities a, the
price x and the bond β. It starts from V_n = 0, and each date has two stages:

    settle:  W_j(a, x) = D_j pay_j(a, x) + runs_j(a, x) V_j(update_j(a, x), x)
    step:    V_(j−1)(a, x) = E[W_j(a, x R_j)]

The contract alone decides the first and the model alone the second. V_0 is the price at every spot.
For a contract that reads returns, x is the price over that of the last fixing.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mpsfin.base.arrays import Floats
from mpsfin.market.language.expressions import Amount, Comparison
from mpsfin.market.language.normal_form import NormalForm, Rules
from mpsfin.market.language.quantities import Price
from mpsfin.market.language.settlement import settle
from mpsfin.mps.contraction.grids import Focus, cell_widths, price_grid, sparse_rows, stencil
from mpsfin.mps.contraction.layers import INTERPOLATION_POINTS, Axes, Layers
from mpsfin.mps.contraction.levels import Level, price_levels
from mpsfin.mps.contraction.resolution import Resolution
from mpsfin.mps.contraction.steps import Expectation, Steps

_POINTS_A_CELL = 6
_MOST_FOCI = 16
_FOCUS_AT_A_LEVEL = 0.2  # of the spread: paths of little variance keep a kink or a jump sharp
_FEW_LAYERS = 4
_NEGLIGIBLE_LAYER = 3e-5  # of the largest singular value
_ONE = np.ones(1)


def sweep(layers: Layers, steps: Steps, spots: Floats, resolution: Resolution) -> Floats:
    """The price at each of the spots."""
    form = layers.form
    if not form.reads_the_price:
        return np.repeat(_sweep(layers, steps, _ONE, resolution), len(spots))
    if steps.compounds and not any(quantity.include_spot for quantity in form.running):
        return _sweep(layers, steps, spots, resolution)
    # The spot is remembered to the end, so each needs a sweep of its own.
    return np.concatenate([_sweep(layers, steps, spot, resolution) for spot in spots[:, None]])


def _sweep(layers: Layers, steps: Steps, spots: Floats, resolution: Resolution) -> Floats:
    form, market = layers.form, steps.market
    spot = spots[0] if len(spots) == 1 and form.reads_the_price else market.s0
    axes = layers.axes(steps, spot, resolution.accumulator_points)
    grid = _common_grid(form, spots, resolution)
    sources, nodes = _grids_by_date(form, steps, spots, grid)
    relevance = _relevance(grid, spots.mean(), resolution.spread)

    settlement: _Settlement | None = None
    expectations: dict[tuple[int, int], Expectation] = {}
    # V = mixing @ values, so that layers that depend on each other linearly are stepped only once.
    values, mixing = np.zeros((1, 1, len(steps.constant(form.dates)))), np.ones((1, 1))
    for date in range(form.dates, 0, -1):
        rules, here, before = form.rules[date - 1], nodes[date - 1], sources[date - 1]
        if not rules.is_idle:
            key = tuple(map(id, (rules, here, *axes[date - 1], *axes[date]))) + values.shape[1:2]
            if settlement is None or settlement.key != key:
                # The grid's points stand for cells, and so do the model's own outcomes for Greeks.
                has_jumps = any(isinstance(part, Comparison) for part in rules.expressions())
                widths = cell_widths(here) * (has_jumps if here is grid else resolution.smooths)
                settlement = _settlement(
                    key, layers, rules, axes[date - 1 : date + 1], here, widths, values.shape[1]
                )
            one = market.discount(date) * steps.constant(date)
            values = settlement.applied(_mixed(mixing, values), one)
            mixing = np.eye(len(values))
            if here is grid and len(before) > 1:
                mixing, values = _independent(values, relevance)
        elif values.shape[1] < len(here):
            values = values.repeat(len(here), axis=1)
        if (pair := (id(before), id(here))) not in expectations:
            expectations[pair] = steps.expectation(before, here)
        values = expectations[pair](date, values)
    return _mixed(mixing, values)[0, :, 0]


def _common_grid(form: NormalForm, spots: Floats, resolution: Resolution) -> Floats:
    """It is finest at the contract's levels, the more so the more often they are watched."""
    drift, spread, levels = resolution.drift, resolution.spread, price_levels(form)
    if form.returns:  # the grid need only span one period
        fixings = sum(bool(rules.fixings) for rules in form.rules[:-1]) + 1
        spread, drift = spread / math.sqrt(fixings), drift / fixings

    def focus(level: Level) -> Focus:
        """Near a level that is first watched on date j, or on k dates, the value bends over the
        spread of j dates, or of the dates between two of the k."""
        share = min(level.date / form.dates, 1 / level.count if level.jumps else 1)
        share = 1 if form.returns else math.sqrt(share)
        return Focus(math.log(level.at), spread * min(share, _FOCUS_AT_A_LEVEL))

    foci = [focus(level) for level in levels[:: 1 + len(levels) // _MOST_FOCI]]
    edges = [math.log(level.at) for level in levels if level.jumps]
    middle = np.log(np.median(spots))
    return price_grid(middle + np.array([0, drift]), spread, foci, edges, resolution.step)


def _grids_by_date(
    form: NormalForm, steps: Steps, spots: Floats, grid: Floats
) -> tuple[list[Floats], list[Floats]]:
    """The values of x just before each date, and on it.

    From a single value the model's own outcomes are few, and no interpolation is needed. That is so
    today, after a return's fixing, and always if the model draws prices and not returns.
    """
    restart = _ONE if steps.compounds else spots / steps.market.s0
    sources, nodes = [spots if steps.compounds else restart], []
    for date, rules in enumerate(form.rules, 1):
        outcomes = steps.outcomes(date) if len(sources[-1]) == 1 else None
        nodes.append(grid if outcomes is None else np.unique(sources[-1] * outcomes))
        sources.append(restart if rules.fixings or not steps.compounds else nodes[-1])
    return sources, nodes


@dataclass(frozen=True)
class _Settlement:
    """W = paid ⊗ one + carried @ V, on the legs (layer, x). `key` says which dates it serves."""

    key: tuple[int, ...]
    paid: Floats
    carried: csr_array

    def applied(self, values: Floats, one: Floats) -> Floats:
        bond = values.shape[2]
        settled = (self.carried @ values.reshape(-1, bond)).reshape(*self.paid.shape, bond)
        if self.paid.any():
            settled += self.paid[..., None] * one
        return settled


def _settlement(
    key: tuple[int, ...],
    layers: Layers,
    rules: Rules,
    axes: list[Axes],
    nodes: Floats,
    widths: Floats,
    points_after: int,
) -> _Settlement:
    """Apply the rules to every layer and node. A condition may change within a node's cell, so the
    result is averaged over a few points of it."""
    before, after = axes
    count = _POINTS_A_CELL if widths.any() else 1
    x = nodes[:, None] + widths[:, None] * ((np.arange(count) + 0.5) / count - 0.5)
    values: dict[Amount, Any] = {Price(): x, **dict.fromkeys(layers.form.returns, x - 1)}
    for quantity, mesh in zip(layers.form.running, np.meshgrid(*before, indexing="ij")):
        values[quantity] = mesh.reshape(-1, 1, 1)
    shape = math.prod(map(len, before)), len(nodes), count
    outcome = settle(rules, values)

    # The layer that each (layer, node, point) goes to, as weights on a last leg.
    layer, weight = np.zeros((*shape, 1), np.int32), np.empty((*shape, 1))
    weight[..., 0] = outcome.is_running / count
    for quantity, kind, axis in zip(layers.form.running, layers.kinds, after):
        if len(axis) > 1:
            reached = np.broadcast_to(outcome.values[quantity], shape)
            indices, shares = stencil(axis, reached, INTERPOLATION_POINTS[kind])
            layer = (layer[..., None] * len(axis) + indices[..., None, :]).reshape(*shape, -1)
            weight = (weight[..., None] * shares[..., None, :]).reshape(*shape, -1)
    node = np.arange(len(nodes), dtype=np.int32)[:, None, None] % points_after
    columns = math.prod(map(len, after)) * points_after
    carried = sparse_rows(layer * points_after + node, weight, shape[0] * shape[1], columns)
    carried.sum_duplicates()
    return _Settlement(key, np.broadcast_to(outcome.paid, shape).mean(axis=2), carried)


def _relevance(grid: Floats, centre: float, spread: float) -> Floats:
    """A weight that keeps the large values far out in the tails from counting for much."""
    distance = np.log(np.maximum(grid / centre, 1e-300)) / (3 * spread)
    return 1 / ((1 + distance**2) * (1 + grid / centre))


def _independent(values: Floats, relevance: Floats) -> tuple[Floats, Floats]:
    """values = mixing @ fewer layers. Of a few layers, those that are zero are dropped, as after a
    knock-out. Many are replaced by their leading singular vectors."""
    if len(values) <= _FEW_LAYERS:
        kept = [k for k, layer in enumerate(values) if k == 0 or layer.any()]
        return np.eye(len(values))[:, kept], values[kept]
    weighted = (values * relevance[:, None]).reshape(len(values), -1)
    squares, vectors = np.linalg.eigh(weighted @ weighted.T)
    rank = max(int(np.sum(squares > _NEGLIGIBLE_LAYER**2 * squares[-1])), 1)
    if rank == len(values):
        return np.eye(rank), values
    mixing = vectors[:, -rank:]
    return mixing, _mixed(mixing.T, values)


def _mixed(mixing: Floats, values: Floats) -> Floats:
    if mixing.shape[0] == mixing.shape[1]:  # only the identity is square
        return values
    return np.dot(mixing, values.reshape(len(values), -1)).reshape(len(mixing), *values.shape[1:])
