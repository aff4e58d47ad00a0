"""How many numbers an MPS holds, beside the distribution that it stands for."""

import numpy as np

from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model


def parameters(model: Model | Lattice) -> int:
    """Each possible move of a lattice has a probability, and its return an offset and a spread."""
    if isinstance(model, Lattice):
        return sum(3 * int(np.count_nonzero(table.probabilities)) for table in model.tables)
    return sum(tensor.size for tensor in model.tensors)


def outcomes(model: Model | Lattice) -> int:
    """The full distribution has a probability for each value of the qubits that make a path."""
    if isinstance(model, Lattice):
        steps = (table for period in model.periods for table in period)
        return 2 ** sum(table.move_qubits + table.shocks.qubits for table in steps)
    return 2 ** (model.m * len(model.tensors))
