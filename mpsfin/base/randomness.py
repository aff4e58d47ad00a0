"""Seeded random numbers: separate streams, and normal draws that are random or Sobol."""

from collections.abc import Iterator
from enum import IntEnum
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.fft import idct
from scipy.special import ndtri
from scipy.stats import qmc

from mpsfin.base.arrays import Floats, Ints

SAMPLERS = ("sobol", "random")
MAX_SOBOL_DIMENSIONS: int = qmc.Sobol.MAXDIM
# One net gives no standard error, and an MPS trained on one net learns its lattice.
SCRAMBLES = 16

_CHUNK_ROWS = 2**13
_CHUNK_ENTRIES = 2**22
_SOBOL_BITS, _COARSE_BITS = 30, 16
_SOBOL_CELL, _COARSE_CELLS = 2.0**-_SOBOL_BITS, 2**_COARSE_BITS


class Stream(IntEnum):
    """Stages given the same seed still draw independent numbers."""

    SIMULATION = 0
    SAMPLING = 1
    TRAINING = 2
    CALIBRATION = 3
    SYNTHESIS = 4
    SHOTS = 5
    REFERENCE = 6
    HELD_OUT = 7
    REPETITION = 8


def generator(seed: int, stream: Stream, index: int = 0) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, index)))


def child_seed(seed: int, stream: Stream, index: int = 0) -> int:
    return int(generator(seed, stream, index).integers(2**62))


def batch_count(n: int, sampler: str) -> int | None:
    """How many independent batches `normals` lays end to end; None if every point is one."""
    return min(SCRAMBLES, n) if sampler == "sobol" else None


def batch_bounds(n: int, batches: int) -> Ints:
    return np.arange(batches + 1) * n // batches


def normals(
    n: int, steps: int, draws: int, sampler: str, seed: int, stream: Stream, coarse: bool = False
) -> Iterator[tuple[slice, Floats]]:
    """Standard normals for n paths, as (rows, array of shape (steps, draws, rows)) in turn.

    Sobol coordinates are read as cosine modes over time, so that the first and best of them set a
    path's broad shape, as in a Brownian bridge. The transform is orthogonal: the law is unchanged.

    `coarse` Sobol draws are for choosing among a few outcomes. They have single precision and come
    from a table of quantiles, which is quicker, and has a resolution of 2⁻¹⁶ in probability.
    """
    # A power of two, so that Sobol chunks stay balanced.
    chunk = min(_CHUNK_ROWS, 2 ** max(8, (_CHUNK_ENTRIES // (steps * draws)).bit_length() - 1))
    bounds = batch_bounds(n, batch_count(n, sampler) or 1).tolist()
    for batch, (start, stop) in enumerate(pairwise(bounds)):
        rng = generator(seed, stream, batch)
        # Scrambling takes time in proportion to the square of the bits.
        bits = max(_COARSE_BITS, (stop - start).bit_length()) if coarse else _SOBOL_BITS
        net = qmc.Sobol(steps * draws, bits=bits, rng=rng) if sampler == "sobol" else None
        for first in range(start, stop, chunk):
            rows = min(chunk, stop - first)
            if net is None:
                drawn = rng.standard_normal((steps, draws, rows))
            else:
                points = net.random(1 << (rows - 1).bit_length())[:rows]
                if coarse:
                    points *= _COARSE_CELLS
                    modes = _coarse_quantiles().take(points.astype(np.uint16).T)
                else:
                    modes = ndtri(points.T + _SOBOL_CELL / 2, order="C")
                modes = modes.reshape(steps, draws, rows)
                drawn = idct(modes, axis=0, norm="ortho", overwrite_x=True)
            yield slice(first, first + rows), drawn


@cache
def _coarse_quantiles() -> Floats:
    return ndtri((np.arange(_COARSE_CELLS) + 0.5) / _COARSE_CELLS).astype(np.float32)
