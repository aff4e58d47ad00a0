"""Split an MPS of dates into an MPS of qubits, and join it again.

An MPS of qubits is a list of `sites`, one tensor for each qubit, with legs (left, bit, right).

Date j sits on qubits j·m … j·m + m − 1. Read in that order, first qubit highest, they spell a
*word*, and `code_of_word[word]` is the date's code. Qiskit prints bit strings with qubit 0 last.

    qubit   0  1  2 │ 3  4  5        count key "110001"
    bit     1  0  0 │ 0  1  1        words 4 and 3
"""

from functools import partial, reduce

import numpy as np
import scipy.linalg

from mpsfin.base.arrays import Floats, Ints
from mpsfin.mps import network

Qubits = tuple[int, ...]  # an RY gate's qubit, or a CX gate's control and target

_ROUNDING = 1e-9  # singular values below it change the state by less than 1e-18


def labellings(m: int) -> list[Ints]:
    """Candidates for `code_of_word`: binary or Gray code, with the coarsest bit first or last.

    For returns the Gray code, coarsest bit last, usually truncates best: its last two bits are the
    size and the sign of the move, which is what the next date needs to know.
    """
    codes = np.arange(2**m)
    words = [codes, codes ^ (codes >> 1)]
    words += [sum(((word >> bit) & 1) << (m - 1 - bit) for bit in range(m)) for word in words]
    return [np.argsort(word) for word in words]


def split_dates(tensors: network.Tensors, code_of_word: Ints, chi: int | None) -> list[Floats]:
    """One site for each qubit, with bonds cut to `chi`. The dates must be right canonical."""
    # A cut can leave the bonds before it wider than they now need to be.
    sites = cut_dates(tensors, code_of_word, chi)
    return network.compress(sites, lambda _, values: network.rank(values, _ROUNDING))[0]


def cut_dates(tensors: network.Tensors, code_of_word: Ints, chi: int | None) -> list[Floats]:
    """The same state in a quarter of the time, left canonical and with its bonds untrimmed."""
    sites, carried = [], np.ones((1, 1))
    for tensor in tensors:
        rest = network.merge(carried, tensor[:, code_of_word])
        for _ in range(len(code_of_word).bit_length() - 1):
            site, rest, _ = network.split(
                rest.reshape(len(rest), 2, -1),
                lambda values: network.rank(values[:chi], _ROUNDING),
            )
            sites.append(site)
        carried = rest
    sites[-1] = sites[-1] * carried
    return sites


def split_with_local_norm(
    tensors: network.Tensors, code_of_word: Ints, chi: int | None
) -> list[Floats]:
    """The same, with each cut site replaced by its nearest isometry.

    A cut takes most norm from the rare states of a bond, such as a high volatility. Restoring the
    norm of the whole state then moves probability away from the paths that pass through them, and
    the tails thin. An isometry passes on all the probability that reaches each state.

    This serves long schedules, where TensorNetwork's bookkeeping would outlast the algebra.
    """
    sites, rest, weights = [], np.ones((1, 1)), np.ones(1)
    for tensor in tensors:
        rest = np.tensordot(rest, tensor[:, code_of_word], 1)
        for _ in range(len(code_of_word).bit_length() - 1):
            whole = rest.reshape(len(rest), 2, -1)
            _, values, rest = _svd((weights[:, None, None] * whole).reshape(2 * len(whole), -1))
            rest = rest[: network.rank(values[:chi], _ROUNDING)]
            weights = values[: len(rest)] / values[0]
            u, _, v = _svd((whole @ rest.T).reshape(len(whole), -1))
            sites.append((u @ v).reshape(len(whole), 2, -1))
    sites[-1] = sites[-1] * rest
    return _trimmed(left_canonical(sites))


def left_canonical(sites: network.Tensors) -> list[Floats]:
    """The same state with norm 1, all of it in the last site."""
    swept = [network.normalised(sites[0])]
    for site in sites[1:]:
        q, rest = np.linalg.qr(swept[-1].reshape(-1, len(site)))
        swept[-1] = q.reshape(-1, 2, len(rest))
        swept.append(network.normalised(np.tensordot(rest, site, 1)))
    return swept


def _trimmed(sites: network.Tensors) -> list[Floats]:
    """From left to right canonical. A cut can leave the bonds before it wider than they need be."""
    swept, rest = [], np.ones((1, 1))
    for site in reversed(sites):
        u, values, v = _svd((site @ rest).reshape(len(site), -1))
        kept = network.rank(values, _ROUNDING)
        swept.append(v[:kept].reshape(kept, 2, -1))
        rest = u[:, :kept] * values[:kept]
    swept[-1] = swept[-1] * rest
    return swept[::-1]


def _svd(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # the slower driver converges where the fast one fails
        return scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")


def join_words(sites: network.Tensors, m: int) -> list[Floats]:
    """One site for each date, indexed by word."""
    merge = partial(np.tensordot, axes=1)
    dates = (reduce(merge, sites[first : first + m]) for first in range(0, len(sites), m))
    return [date.reshape(len(date), 2**m, -1) for date in dates]


def join_dates(sites: network.Tensors, code_of_word: Ints) -> list[Floats]:
    m = len(code_of_word).bit_length() - 1
    return [date[:, np.argsort(code_of_word)] for date in join_words(sites, m)]


def exact_bonds(tensors: network.Tensors, chi: int | None = None) -> list[int]:
    """The most that each bond between qubits can need, the two ends included. Nothing is split."""
    m = tensors[0].shape[1].bit_length() - 1
    bonds = [
        min(left * 2**bit, right * 2 ** (m - bit))
        for left, _, right in (tensor.shape for tensor in tensors)
        for bit in range(m)
    ]
    return [min(bond, chi or bond) for bond in [*bonds, 1]]


def bond_qubits(bond: int) -> int:
    return (bond - 1).bit_length()
