"""Independent answers and shared cases."""

import itertools
from functools import reduce

import numpy as np

import mpsfin as mf
from mpsfin.market.paths import Market
from mpsfin.mps import network
from mpsfin.mps.encodings import Encoding
from mpsfin.mps.model import Model
from mpsfin.mps.quantisers import midpoints
from mpsfin.mps.recipe import Recipe
from mpsfin.quantum import aer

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
        Market(100.0, 1 / 250),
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
    return np.asarray(aer.run(saved, "statevector", fusion_enable=False).get_statevector())
