"""The size of the paper's own loader (its section 3.4): one generic unitary for each date."""

from collections.abc import Sequence
from itertools import pairwise

from mpsfin.quantum.loader.qubit_chain import bond_qubits


def register_sizes(bond_dims: Sequence[int], m: int) -> list[int]:
    """Register j first holds the bond that enters date j, and then that date's code."""
    return [max(bond_qubits(bond), m) for bond in (1, *bond_dims)]


def gate_bound(bond_dims: Sequence[int], m: int) -> int:
    """The paper's order of magnitude for its gates: 4ⁿ for each unitary on n qubits."""
    sizes = register_sizes(bond_dims, m)
    return sum(4 ** (a + b) for a, b in pairwise(sizes)) + 4 ** sizes[-1]
