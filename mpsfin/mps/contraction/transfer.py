"""Carry density matrices through a right canonical MPS: on code c, ρ → A[c]ᵀ ρ A[c].

A *state* is a vector that stands for one ρ. Its first entry is the trace, which is a probability.
`branch` takes states forward through a date. `gather` is its transpose, which takes observables O
back through it, O → Σ_c A[c] O_c A[c]ᵀ, so that tr(ρ O) is the same on both sides of the date.
"""

import hashlib
import threading
from collections import OrderedDict
from dataclasses import dataclass, replace
from functools import cache
from typing import ClassVar, Self

import numpy as np
from numpy.polynomial import chebyshev

from mpsfin.base.arrays import Floats
from mpsfin.mps import network

DIRECTIONS = 40
_ROUGH_DIRECTIONS = 0.7  # times as many
_DEGREE = 9  # of the polynomials in the code that the directions are chosen to predict
# Their weights. Larger ones let products of many dates crowd out the long memory of volatility.
_FIRST_POWER, _NEXT_POWER = 0.03, 0.7
_CANDIDATES = 80
_SMALL_BOND = 6  # its density matrix has no more entries than there are directions
_SMALL_WORK = 2e6  # multiplications for each grid point
_KEPT_TRANSFERS = 6


@dataclass(frozen=True)
class ExactTransfer:
    """A state is the trace, followed by all entries of ρ."""

    tensors: network.Tensors
    precision: ClassVar = np.float64

    def start(self) -> Floats:
        return np.ones((1, 2))

    def branch(self, date: int, states: Floats) -> Floats:
        """States (points, entries) into those after each code, (points, codes, entries)."""
        left, size, right = (tensor := self.tensors[date]).shape
        half = states[:, 1:].reshape(-1, left) @ tensor.reshape(left, -1)
        half = half.reshape(-1, left, size, right).transpose(
            2, 0, 3, 1
        )  # (code, point, right, left)
        whole = half.reshape(size, -1, left) @ tensor.transpose(1, 0, 2)
        whole = whole.reshape(size, len(states), right * right)
        trace = whole[..., :: right + 1].sum(axis=2, keepdims=True)
        return np.concatenate([trace.swapaxes(0, 1), whole.swapaxes(0, 1)], axis=2)

    def gather(self, date: int, branches: Floats) -> Floats:
        """The transpose of `branch`: observables (points, bins, entries) to Σ_c A[c] O_c A[c]ᵀ."""
        left, size, right = (tensor := self.tensors[date]).shape
        observables = branches[..., 1:].swapaxes(0, 1).copy()  # (bin, point, right × right)
        observables[..., :: right + 1] += branches[..., :1].swapaxes(0, 1)
        half = observables.reshape(size, -1, right) @ tensor.transpose(1, 2, 0)
        half = half.reshape(size, -1, right, left).transpose(
            1, 3, 0, 2
        )  # (point, left, bin, right)
        whole = half.reshape(-1, size * right) @ tensor.reshape(left, -1).T
        return np.pad(whole.reshape(len(branches), -1), ((0, 0), (1, 0)))

    def entries(self, date: int) -> int:
        """Of a state after this date."""
        return 1 + self.tensors[date].shape[2] ** 2

    def coarsened(self) -> Self:
        return self


@dataclass(frozen=True)
class ReducedTransfer:
    """A state holds tr(ρ O) for the few matrices O that matter most to the later dates.

    `matrices[date]` has legs (direction before, code, direction after). Directions are in order of
    importance, and only the first `kept` are used.
    """

    matrices: tuple[Floats, ...]
    kept: int = DIRECTIONS
    precision: ClassVar = np.float32  # of the matrices, and enough for a backward sweep

    def start(self) -> Floats:
        return np.ones((1, 1))

    def branch(self, date: int, states: Floats) -> Floats:
        matrix = self.matrices[date][: self.kept, :, : self.kept].astype(float)
        return (states @ matrix.reshape(len(matrix), -1)).reshape(len(states), *matrix.shape[1:])

    def gather(self, date: int, branches: Floats) -> Floats:
        matrix = self.matrices[date][: self.kept, :, : self.kept]
        return branches.reshape(len(branches), -1) @ matrix.reshape(len(matrix), -1).T

    def entries(self, date: int) -> int:
        return min(self.matrices[date].shape[2], self.kept)

    def coarsened(self) -> Self:
        return replace(self, kept=round(self.kept * _ROUGH_DIRECTIONS))


Transfer = ExactTransfer | ReducedTransfer
_recent: OrderedDict[bytes, ReducedTransfer] = OrderedDict()
_recent_lock = threading.Lock()


def transfer_for(tensors: network.Tensors, compounds: bool) -> Transfer:
    """Reduced, where that saves time and the codes are returns. Reducing costs as much as a few
    prices, so the last results are remembered."""
    work = sum(tensor.size * (tensor.shape[0] + tensor.shape[2]) for tensor in tensors)
    if not compounds or work < _SMALL_WORK or max(map(len, tensors)) <= _SMALL_BOND:
        return ExactTransfer(tensors)
    digest = hashlib.sha1(usedforsecurity=False)
    for tensor in tensors:
        digest.update(repr(tensor.shape).encode())
        digest.update(np.ascontiguousarray(tensor).data)
    with _recent_lock:
        found = _recent.get(key := digest.digest())
    found = found or reduced_transfer(tensors)
    with _recent_lock:
        _recent[key] = found
        _recent.move_to_end(key)
        if len(_recent) > _KEPT_TRANSFERS:
            _recent.popitem(last=False)
    return found


def densities(tensors: network.Tensors) -> list[Floats]:
    """The density matrix before each date, summed over all earlier codes."""
    found = [np.ones((1, 1))]
    for tensor in tensors[:-1]:
        columns = tensor.reshape(-1, tensor.shape[2])
        half = found[-1] @ tensor.reshape(len(tensor), -1)
        found.append(columns.T @ half.reshape(columns.shape))
    return found


def bin_probabilities(tensors: network.Tensors) -> Floats:
    """Of each bin on each date."""
    pairs = zip(densities(tensors), tensors, strict=True)
    return np.array([np.einsum("lcr,lcr->c", np.tensordot(rho, a, 1), a) for rho, a in pairs])


def reduced_transfer(tensors: network.Tensors) -> ReducedTransfer:
    """Choose each bond's observables, from the last date back.

    A price is smooth in each return. So if the observables O matter after a date, those that
    matter before it are Σ_c p(c) A[c] O A[c]ᵀ, for polynomials p of low degree. Their principal
    components are kept, in a basis in which the mean density matrix is nearer to the identity.
    """
    observables, importance = np.ones((1, 1, 1)), np.ones(1)
    matrices = []
    for tensor, density in zip(tensors[::-1], densities(tensors)[::-1], strict=True):
        weights, axes = np.linalg.eigh(density)
        scale = np.maximum(weights / weights[-1], 1e-10) ** 0.25  # rare states count, but less
        pulled = _pulled_back((axes * scale).T @ tensor.swapaxes(0, 1), observables)
        shares = np.einsum("lcr,lcr->c", network.merge(density, tensor), tensor)
        identity = np.diag(scale**2).ravel()
        size = np.linalg.norm(identity)
        directions, importance = _leading(pulled, shares, importance / size, identity / size)
        basis = np.concatenate([identity[None] / size, directions])
        matrix = basis.astype(np.float32) @ pulled.reshape(-1, len(identity)).T
        matrix = matrix.reshape(len(basis), len(pulled), -1) / np.float32(size)
        # Probabilities sum to 1; single precision would let that drift over the dates.
        matrix[..., 0] += np.outer(np.eye(len(basis))[0] - matrix[..., 0].sum(1, float), shares)
        matrices.append(matrix)
        back = axes / scale
        observables = size * back @ basis.reshape(-1, *density.shape) @ back.T
    return ReducedTransfer(tuple(matrices[::-1]))


def _pulled_back(by_code: Floats, observables: Floats) -> Floats:
    """A[c] O A[c]ᵀ, with legs (code, observable, entry)."""
    by_code, observables = by_code.astype(np.float32), observables.astype(np.float32)
    size, left, right = by_code.shape
    half = by_code.reshape(-1, right) @ observables.reshape(-1, right).T
    half = half.reshape(size, left, -1, right).transpose(0, 2, 1, 3).reshape(size, -1, right)
    return (half @ by_code.swapaxes(1, 2)).reshape(size, len(observables), left * left)


def _leading(
    pulled: Floats, shares: Floats, importance: Floats, identity: Floats
) -> tuple[Floats, Floats]:
    """The principal components, orthogonal to the identity, and the importance of all."""
    powers = _powers(len(shares))
    root = np.sqrt(np.maximum(shares, 1e-7))[:, None]
    polynomials = np.linalg.qr(powers * root)[0] / root
    polynomials[:, 1:] *= _FIRST_POWER * _NEXT_POWER ** np.arange(polynomials.shape[1] - 1)
    wanted = polynomials.T.astype(np.float32) @ pulled.reshape(len(shares), -1)
    wanted = wanted.reshape(-1, *pulled.shape[1:]) * importance[:, None]
    wanted = wanted.reshape(-1, len(identity))
    wanted -= np.outer(wanted @ identity, identity)
    wanted = wanted[np.argsort(np.einsum("ij,ij->i", wanted, wanted))[-_CANDIDATES:]]
    squares, vectors = np.linalg.eigh(wanted @ wanted.T)
    kept = np.flatnonzero(squares > 1e-13)[::-1][: DIRECTIONS - 1]
    sizes = np.sqrt(squares[kept])
    return vectors[:, kept].T @ wanted / sizes[:, None], np.concatenate([[1], sizes])


@cache
def _powers(size: int) -> Floats:
    return chebyshev.chebvander(np.linspace(-1, 1, size), min(_DEGREE, size - 1))
