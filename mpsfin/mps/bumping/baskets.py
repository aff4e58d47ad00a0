"""The moves of a basket's volatility and correlation. Both prices in a difference use the same
random numbers, and have one entry for each independent batch of the sample."""

from dataclasses import replace

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.bumps import Bump, batch_means
from mpsfin.market.contracts import Option
from mpsfin.market.correlation import is_possible
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.market.processes.basket import Basket
from mpsfin.market.processes.process import Process
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.path_model import PathModel

_CORRELATION_BUMPS = np.linspace(0.05, 0, 51)
_SHARE_OF_THE_PATHS = 4  # a difference has less noise than a price, so a nearby model draws fewer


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
