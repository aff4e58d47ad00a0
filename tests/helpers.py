"""Independent answers and shared cases."""

import itertools
import math
from functools import reduce

import numpy as np

import mpsfin as mf
from mpsfin.market.market import Market, times_of
from mpsfin.market.paths import Estimate
from mpsfin.mps import network
from mpsfin.mps.encodings import Encoding
from mpsfin.mps.model import Model
from mpsfin.mps.quantisers import midpoints
from mpsfin.mps.recipe import Recipe
from mpsfin.quantum.aer import simulators

FOUR = (mf.European(100), mf.Asian(100), mf.Lookback(100), mf.Barrier(100, 105))
EVERY_KIND = (
    *FOUR,
    mf.European(101, "put"),
    mf.Asian(100, "put", include_spot=True),
    mf.Lookback(99, "put"),
    mf.Lookback(None),
    mf.Lookback(None, "put"),
    mf.Barrier(100, 102, "call", "up-and-in"),
    mf.Barrier(101, 97, "put", "down-and-out"),
    mf.Barrier(100, 98, "put", "down-and-in"),
)
STRUCTURED = (  # for an even number of dates, and prices that move by some 20%
    mf.Digital(101, cash=5),
    mf.Digital(90, "put"),
    mf.Autocallable(1.02, every=2),
    mf.Autocallable(1.1, 0.2, 0.9, notional=1e6),
    mf.Tarf(),
    mf.Tarf(95, 95, 15, 1.5, knock_out=118),
    mf.Cliquet(every=2),
    mf.Cliquet(-0.2, 0.1, global_floor=-0.15, notional=1),
    mf.Cliquet(-5, 5, every=2),
)


def brute_amplitudes(tensors):
    """Every amplitude as a plain product of matrices, with one axis for each site."""
    shape = [tensor.shape[1] for tensor in tensors]
    products = (
        reduce(np.matmul, (tensor[:, code] for tensor, code in zip(tensors, codes)))
        for codes in itertools.product(*map(range, shape))
    )
    return np.array([product.item() for product in products]).reshape(shape)


def random_tensors(size, bonds, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.normal(size=(a, size, b)) for a, b in itertools.pairwise([1, *bonds, 1])]


def model_of(tensors):
    """A model with these tensors, on an even grid of prices from 90 to 110."""
    size = tensors[0].shape[1]
    points = np.tile(np.linspace(90, 110, size), (len(tensors), 1))
    return Model(
        tuple(network.right_canonical(tensors)),
        Encoding("levels", 100.0, points, midpoints(points)),
        Market(100.0, times_of(len(tensors))),
        Recipe(m=size.bit_length() - 1, encoding="levels"),
    )


def relative_errors(options, source, reference):
    scenarios = source.scenarios()
    return np.array(
        [mf.price(o, scenarios).value / mf.price(o, reference).value - 1 for o in options]
    )


def state_on_aer(circuit):
    saved = circuit.copy()
    saved.save_statevector()
    return np.asarray(simulators.run(saved, "statevector", fusion_enable=False).get_statevector())


def random_heston_cases(count, most_steps=math.inf, seed=0):
    """(process, dates, dt), with steps from a day to five years."""
    rng = np.random.default_rng(seed)
    while count:
        v0, theta = 10 ** rng.uniform(-2, -0.6, 2)
        kappa, xi = 10 ** rng.uniform(-1, 1), 10 ** rng.uniform(-1, 0.3)
        process = mf.Heston(100, v0, kappa, theta, xi, rng.uniform(-1, 0.5), rate=0.03)
        dates, dt = int(rng.integers(1, 5)), 1250 ** rng.random() / 250
        if process.accurate_steps(dates * dt) <= most_steps:
            count -= 1
            yield process, dates, dt


def stepping_error(process, dates, dt, n):
    """The relative error of the put at the forward, with automatic substeps."""
    put = mf.European(process.forward(dates * dt), "put")
    exact = Estimate(mf.closed_form(put, process, dates * dt), 0)
    return mf.price(put, mf.simulate(process, dates, dt, n)).relative_to(exact)
