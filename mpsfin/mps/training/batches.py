"""Per-path arithmetic of training, in plain NumPy.

A path's *environment* at a bond is the product of its matrices on one side of that bond. Paths are
sorted by code and cut into equal chunks, so that every chunk meets one matrix and the work is a
single batched product. Environments are (bond, paths) arrays in single precision, which halves the
memory and lies far below the sampling noise.
"""

from dataclasses import dataclass

import numpy as np

from mpsfin.base.arrays import Floats, Ints

_SMALLEST = np.float32(1e-30)


class Groups:
    """Paths arranged by key into chunks of equal length; spare slots repeat path 0."""

    def __init__(self, keys: Ints, key_count: int) -> None:
        counts = np.bincount(keys, minlength=key_count)
        self._used = np.flatnonzero(counts)
        counts = counts[self._used]
        self._length = int(np.clip(len(keys) // (4 * len(counts)), 4, 256))
        chunks = -(-counts // self._length)
        self._first_chunk = np.cumsum(chunks) - chunks
        self._chunk_key = np.repeat(self._used, chunks)
        self._key_count = key_count

        order = np.argsort(keys.astype(np.uint16), kind="stable")  # a radix sort
        padding = self._first_chunk * self._length - (np.cumsum(counts) - counts)
        slots = np.arange(len(keys)) + np.repeat(padding, counts)
        self._slot_of_path = np.empty(len(keys), np.intp)
        self._slot_of_path[order] = slots
        self._path_of_slot = np.zeros(len(self._chunk_key) * self._length, np.intp)
        self._path_of_slot[slots] = order

    def arrange(self, environment: Floats) -> Floats:
        """(bond, paths) → (chunk, bond, slot)."""
        taken = environment.take(self._path_of_slot, axis=1)
        return taken.reshape(len(environment), -1, self._length).transpose(1, 0, 2)

    def arrange_weights(self, weights: Floats) -> Floats:
        """(paths,) → (chunk, slot), with weight 0 in the spare slots."""
        arranged = np.zeros(len(self._path_of_slot), np.float32)
        arranged[self._slot_of_path] = weights
        return arranged.reshape(-1, self._length)

    def restore(self, arranged: Floats) -> Floats:
        """(chunk, bond, slot) → (bond, paths)."""
        flat = arranged.transpose(1, 0, 2).reshape(arranged.shape[1], -1)
        return flat.take(self._slot_of_path, axis=1)

    def apply(self, left: Floats, tensor: Floats) -> Floats:
        """Each slot's left vector times the matrix tensor[:, key, :]."""
        matrices = np.ascontiguousarray(tensor.transpose(1, 2, 0), np.float32)
        return matrices[self._chunk_key] @ left

    def collect(self, left: Floats, right: Floats) -> Floats:
        """The sum of left ⊗ right over the slots of each key: legs (left, key, right)."""
        total = np.zeros((left.shape[1], self._key_count, right.shape[1]))
        by_key = np.add.reduceat(left @ right.transpose(0, 2, 1), self._first_chunk)
        total[:, self._used] = by_key.transpose(1, 0, 2)
        return total

    def propagate(self, environment: Floats, tensor: Floats) -> Floats:
        """The environment on the far side of `tensor`."""
        return self.restore(self.apply(self.arrange(environment), tensor))


@dataclass(frozen=True)
class Environment:
    """Unit vectors and the logarithms of their squared lengths, so that no path underflows."""

    vectors: Floats
    log_weights: Floats

    @classmethod
    def at_edge(cls, paths: int) -> "Environment":
        return cls(np.ones((1, paths), np.float32), np.zeros(paths, np.float32))

    def through(self, tensor: Floats, codes: Ints) -> "Environment":
        vectors = Groups(codes, tensor.shape[1]).propagate(self.vectors, tensor)
        weights = np.einsum("bn,bn->n", vectors, vectors) + _SMALLEST
        return Environment(vectors / np.sqrt(weights), self.log_weights + np.log(weights))


class Batch:
    """The paths as one tensor (left, key, right) of the MPS sees them."""

    def __init__(self, groups: Groups, left: Floats, right: Floats, weights: Floats) -> None:
        self._groups = groups
        self._left, self._right = groups.arrange(left), groups.arrange(right)
        self.weights = groups.arrange_weights(weights)

    def amplitudes(self, tensor: Floats) -> Floats:
        return np.einsum("cbs,cbs->cs", self._groups.apply(self._left, tensor), self._right)

    def adjoint(self, coefficients: Floats) -> Floats:
        """The gradient of sum(coefficients * amplitudes) with respect to the tensor."""
        return self._groups.collect(self._left, self._right * coefficients[:, None, :])


def merge_duplicates(codes: Ints) -> tuple[Ints, Ints]:
    """The distinct columns of `codes` (dates, paths), and each path's place among them."""
    rows = np.ascontiguousarray(codes.T, np.uint8)
    if rows.shape[1] <= 8:  # whole numbers sort ten times faster than strings of bytes
        keys = np.pad(rows, ((0, 0), (0, 8 - rows.shape[1]))).view(">u8").ravel().astype(np.uint64)
    else:
        keys = rows.view(f"V{rows.shape[1]}").ravel()
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    return np.ascontiguousarray(rows[first].T), place
