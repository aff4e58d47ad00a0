"""The Greeks that only a basket has. Every price in a difference uses the same random numbers, and
a derivative has one entry for each independent batch of the sample."""

from dataclasses import replace

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.bumps import Bump, batch_means, bumped_payoffs
from mpsfin.market.contracts import Option
from mpsfin.market.correlation import is_possible
from mpsfin.market.paths import PathLaw
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.market.processes.basket import Basket
from mpsfin.market.processes.process import Process
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.path_model import PathModel, own_scenarios

_CORRELATION_BUMPS = np.linspace(0.05, 0, 51)
_SHARE_OF_THE_PATHS = 4  # a difference has less noise than a price, so a nearby model draws fewer
# f′(0) ≈ Σ weight × f(k h) / h, to fourth order in h.
_STENCIL = {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12}


def asset_deltas(option: Option, model: PathModel, window: float, seed: int) -> list[Floats]:
    """One asset's prices scale with its spot, by up to the share `window`, and the others stay."""
    paths, market = own_scenarios(model, seed), model.market
    held, assets, step = market.composition, paths.assets, window / 2
    assert held and assets is not None

    def price(index: int, factor: float) -> Floats:
        factors = np.where(np.arange(len(held)) == index, factor, 1)
        moved = replace(market, s0=float(held.price(factors * held.spots)))
        values = PathLaw(held.price(assets * factors), paths.probabilities, moved)
        return batch_means(bumped_payoffs(option, market.s0, values, moved), paths)

    def slope(index: int) -> Floats:
        terms = [weight * price(index, 1 + k * step) for k, weight in _STENCIL.items()]
        return np.sum(terms, axis=0) / step

    return [slope(index) / spot for index, spot in enumerate(held.spots)]


def price_on_a_neighbour(option: Option, model: PathModel, seed: int) -> Floats:
    assert isinstance(model, Lattice)
    n = None if model.can_list else model.affordable_paths // _SHARE_OF_THE_PATHS
    paths = model.scenarios(n, seed)
    return batch_means(discounted_payoffs(option, paths), paths)


def correlation_bump(basket: Basket) -> Bump[Process] | None:
    """All pairs, lower and higher by the same amount, as far as that is possible."""
    pairs = 1 - np.eye(len(basket.scales))

    def furthest(sign: int) -> float:
        moved = basket.correlations + sign * np.multiply.outer(_CORRELATION_BUMPS, pairs)
        return float(_CORRELATION_BUMPS[is_possible(moved, basket.rho)].max(initial=0))

    down, up = furthest(-1), furthest(1)
    if down + up == 0:
        return None
    # A price bends sharply as the correlation nears 1, so both sides go equally far if they can.
    down, up = (min(down, up),) * 2 if min(down, up) else (down / 5, up / 5)
    low, high = (np.clip(basket.correlations + shift * pairs, -1, 1) for shift in (-down, up))
    return Bump(
        replace(basket, correlation=low), replace(basket, correlation=high), 1 / (down + up)
    )
