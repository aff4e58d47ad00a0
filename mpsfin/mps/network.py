"""Contractions and decompositions of a matrix product state, all through TensorNetwork.

An MPS is a list of tensors, one a site, each with legs (left, code, right):

    1 ──A₀──A₁── … ──Aₙ── 1        amplitude(c) = A₀[c₀] A₁[c₁] … Aₙ[cₙ]
        │   │        │             probability(c) = amplitude(c)² / norm²
        c₀  c₁       cₙ

The middle leg is a date's *code*: the number of the bin that its return or price falls into.

An MPS is *right canonical* when every tensor but the first has orthonormal rows as a matrix
(left) × (code, right). The norm is then the first tensor's.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import scipy.linalg
import tensornetwork as tn
from tensornetwork.backends.numpy.numpy_backend import NumPyBackend

from mpsfin.base.arrays import Floats

Tensors = Sequence[Floats]
RANK_TOLERANCE = 1e-14


class _Backend(NumPyBackend):
    """NumPy's backend, with LAPACK's slower SVD for when the fast one fails to converge."""

    def svd(self, tensor: Floats, pivot_axis: int = -1, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().svd(tensor, pivot_axis, *args, **kwargs)
        except np.linalg.LinAlgError:
            rows, columns = tensor.shape[:pivot_axis], tensor.shape[pivot_axis:]
            matrix = tensor.reshape(np.prod(rows), -1)
            u, s, vh = scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
            return u.reshape(*rows, -1), s, vh.reshape(-1, *columns), s[:0]


# Passed to every node, because TensorNetwork's default backend is shared by the whole process.
_BACKEND = _Backend()


def _node(tensor: Floats) -> Any:
    return tn.Node(tensor, backend=_BACKEND)


def merge(left: Floats, right: Floats) -> Floats:
    """Contract the last leg of `left` with the first leg of `right`."""
    return tn.contract(_node(left)[left.ndim - 1] ^ _node(right)[0]).tensor


def norm(tensor: Floats) -> float:
    return float(tn.norm(tn.Tensor(tensor, backend=_BACKEND)))


def normalised(tensor: Floats) -> Floats:
    tensor = tensor / np.abs(tensor).max()  # so that the squares neither overflow nor vanish
    return tensor / norm(tensor)


def svd(tensor: Floats, left_legs: int = 2) -> tuple[Floats, Floats, Floats]:
    """U with legs (left legs…, k), the k singular values, and V with legs (k, other legs…)."""
    node = _node(tensor)
    u, s, v, _ = tn.split_node_full_svd(node, node.edges[:left_legs], node.edges[left_legs:])
    return u.tensor, np.diagonal(s.tensor).copy(), v.tensor


def split(tensor: Floats, keep: Callable[[Floats], int]) -> tuple[Floats, Floats, Floats]:
    """Cut after the second leg, keeping `keep(singular values)` of them.

    Returns the left isometry, the rest with norm 1, and all singular values with norm 1.
    """
    u, s, v = svd(tensor)
    s = normalised(s)
    kept = keep(s)
    return u[..., :kept], merge(np.diag(normalised(s[:kept])), v[:kept]), s


def rank(singular_values: Floats, cutoff: float = RANK_TOLERANCE) -> int:
    """How many singular values reach `cutoff` times the largest."""
    return int(np.count_nonzero(singular_values >= cutoff * singular_values[0]))


def left_isometry(tensor: Floats) -> tuple[Floats, Floats]:
    """tensor = Q R, with Q (left, code, k) and R (k, right)."""
    node = _node(tensor)
    q, r = tn.split_node_qr(node, node.edges[:2], node.edges[2:])
    return q.tensor, r.tensor


def mirrored(tensors: Tensors) -> list[Floats]:
    """The same MPS, read from its other end."""
    return [tensor.transpose(2, 1, 0) for tensor in reversed(tensors)]


def left_canonical(tensors: Tensors) -> list[Floats]:
    """The same state with norm 1, all of it in the last tensor."""
    mps = [normalised(tensors[0])]
    for tensor in tensors[1:]:
        mps[-1], rest = left_isometry(mps[-1])
        mps.append(normalised(merge(rest, tensor)))
    return mps


def right_canonical(tensors: Tensors) -> list[Floats]:
    return mirrored(left_canonical(mirrored(tensors)))


def compress(
    tensors: Tensors, keep: Callable[[int, Floats], int]
) -> tuple[list[Floats], list[Floats]]:
    """Truncate each bond to `keep(bond, singular values)`, from the first to the last.

    Returns a right canonical MPS, and each bond's singular values before its cut.
    """
    mps, spectra = right_canonical(tensors), []
    for bond in range(len(mps) - 1):
        mps[bond], rest, spectrum = split(mps[bond], partial(keep, bond))
        mps[bond + 1] = merge(rest, mps[bond + 1])
        spectra.append(spectrum)
    return right_canonical(mps), spectra


def overlap(first: Tensors, second: Tensors) -> complex:
    """⟨first|second⟩."""
    transfer = np.ones((1, 1))
    for a, b in zip(first, second, strict=True):
        half = merge(transfer, b)  # (left a, code, right b)
        transfer = merge(a.reshape(-1, a.shape[2]).conj().T, half.reshape(-1, b.shape[2]))
    return complex(transfer[0, 0])


def dense(tensors: Tensors) -> Floats:
    """Every amplitude, with one axis for each site."""
    return reduce(merge, tensors)[0, ..., 0]


def bond_dims(tensors: Tensors) -> tuple[int, ...]:
    return tuple(tensor.shape[2] for tensor in tensors[:-1])
