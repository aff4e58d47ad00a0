"""Cut a model down to an MPS of qubits with small bonds, and measure what that loses."""

import math

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.mps import network
from mpsfin.mps.contraction.transfer import densities
from mpsfin.quantum.loader import qubit_chain
from mpsfin.quantum.loader.compile_cost import likely_cx

_DATES_COMPARED = 8


def truncate(
    tensors: network.Tensors, chi: int | None, tolerance: float, local_norm: bool
) -> tuple[Ints, list[Floats]]:
    """`code_of_word` and the sites. Each bond may lose `tolerance` beyond what `chi` cuts.

    The labelling of the codes is the one that loses least; among exact ones, the cheapest.
    """

    def needed(_: int, values: Floats) -> int:
        return max(1, int(np.count_nonzero(np.cumsum(values[::-1] ** 2) > tolerance)))

    split = qubit_chain.split_with_local_norm if local_norm else qubit_chain.split_dates
    stretch = _middle_dates(tensors)

    def infidelity(labels: Ints) -> float:
        sites = (split if local_norm else qubit_chain.cut_dates)(stretch, labels, chi)
        return round(-log_fidelity(stretch, qubit_chain.join_dates(sites, labels)), 10)

    def cx(labels: Ints) -> int:
        return likely_cx([1, *network.bond_dims(split(stretch, labels, chi)), 1])

    candidates = qubit_chain.labellings(tensors[0].shape[1].bit_length() - 1)
    losses = list(map(infidelity, candidates))
    best = [labels for labels, lost in zip(candidates, losses, strict=True) if lost == min(losses)]
    labels = min(best, key=cx) if len(best) > 1 else best[0]
    sites = split(tensors, labels, chi)
    return labels, network.compress(sites, needed)[0] if tolerance else sites


def log_fidelity(first: network.Tensors, second: network.Tensors) -> float:
    """log ⟨first|second⟩², rescaled on every date because a long overlap can underflow."""
    transfer, total = np.ones((1, 1)), 0.0
    for a, b in zip(first, second, strict=True):
        transfer = np.tensordot(a, np.tensordot(transfer, b, 1), ((0, 1), (0, 1)))
        if (size := np.abs(transfer).max()) == 0:
            return -math.inf
        transfer, total = transfer / size, total + 2 * math.log(size)
    return min(total, 0.0)


def _middle_dates(tensors: network.Tensors) -> network.Tensors:
    """A few dates as a state of their own, with the bond at each end in its likeliest state."""
    if len(tensors) <= _DATES_COMPARED:
        return tensors
    start = (len(tensors) - _DATES_COMPARED) // 2
    stop, before = start + _DATES_COMPARED, densities(tensors)
    left, right = (np.linalg.eigh(before[date])[1][:, -1:] for date in (start, stop))
    first, *middle, last = tensors[start:stop]
    return network.right_canonical([network.merge(left.T, first), *middle, last @ right])
