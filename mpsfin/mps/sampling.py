"""Exact samples from a right canonical MPS, and the list of all its paths."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.randomness import Stream, batch_count, normals
from mpsfin.mps import network

MAX_LISTED_PATHS = 2**20
_MAX_LISTED_CODES = 2**23
_BLOCK_ENTRIES = 2**19
_SAMPLING_FLOPS = 2e10


@dataclass(frozen=True)
class CodeSet:
    """Codes (dates, paths): a sample, or every path with its probability."""

    codes: Ints
    probabilities: Floats | None = None
    batches: int | None = None

    @property
    def weights(self) -> Floats:
        paths = self.codes.shape[1]
        return np.full(paths, 1 / paths) if self.probabilities is None else self.probabilities


def can_list(tensors: network.Tensors) -> bool:
    paths = tensors[0].shape[1] ** len(tensors)
    return paths <= MAX_LISTED_PATHS and paths * len(tensors) <= _MAX_LISTED_CODES


def list_paths(tensors: network.Tensors) -> CodeSet:
    """Every path, the first date's code changing slowest."""
    amplitudes = network.dense(tensors)
    codes = np.indices(amplitudes.shape, np.uint8).reshape(len(tensors), -1)
    return CodeSet(codes, np.abs(amplitudes.ravel()) ** 2)


def affordable_paths(tensors: network.Tensors, most: int = 2**18) -> int:
    """The sample size to use when none is given: `most`, less for a long or wide MPS."""
    work = sum(2 * tensor.size + 500 for tensor in tensors)
    return int(np.clip(2 ** int(np.log2(_SAMPLING_FLOPS / work)), 2**13, most))


def draw(
    tensors: network.Tensors, n: int, seed: int, stream: Stream, sampler: str = "sobol"
) -> CodeSet:
    """Each date's code is the inverse of its distribution given the earlier codes."""
    codes = np.empty((len(tensors), n), np.uint8)
    sites = [_Site(tensor) for tensor in tensors]
    block = max(64, _BLOCK_ENTRIES // max(site.entries_a_path for site in sites))
    for rows, drawn in normals(n, len(tensors), 1, sampler, seed, stream):
        points = ndtr(drawn[:, 0])
        for first in range(0, points.shape[1], block):
            part = points[:, first : first + block]
            vectors = np.ones((part.shape[1], 1))
            for date, site in enumerate(sites):
                codes[date, rows][first : first + block], vectors = site.draw(vectors, part[date])
    return CodeSet(codes, batches=batch_count(n, sampler))


class _Site:
    """One date's conditional distribution. With a left vector v, code c has weight ‖v A[c]‖²."""

    def __init__(self, tensor: Floats) -> None:
        left, size, right = tensor.shape
        self._matrices = np.ascontiguousarray(tensor.transpose(1, 0, 2))
        grams = self._matrices @ self._matrices.transpose(0, 2, 1)
        self._cumulative = np.cumsum(grams, axis=0).reshape(size, -1)
        self.entries_a_path = max(size, left * max(left, right))

    def draw(self, vectors: Floats, points: Floats) -> tuple[Ints, Floats]:
        columns = np.ascontiguousarray(vectors.T)
        outer = (columns[:, None] * columns).reshape(-1, len(vectors))
        cumulative = self._cumulative @ outer  # (code, path)
        codes = (cumulative[:-1] < points * cumulative[-1]).sum(axis=0, dtype=np.uint8)
        vectors = np.einsum("nl,nlr->nr", vectors, self._matrices.take(codes, axis=0))
        return codes, vectors / np.sqrt(np.einsum("nr,nr->n", vectors, vectors))[:, None]
