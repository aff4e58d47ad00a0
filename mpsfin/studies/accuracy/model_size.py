"""How many numbers an MPS holds, beside the distribution that it stands for."""

import numpy as np

from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model


def parameters(model: Model | Lattice) -> int:
    """Each possible move of a lattice has a probability, and its return an offset and a spread."""
    if isinstance(model, Lattice):
        moves = sum(int(np.count_nonzero(table.probabilities)) for table in model.tables)
        assets = len(model.loadings or ())  # each has a scale, and a row of a triangular matrix
        return 3 * moves + assets + assets * (assets + 1) // 2
    return sum(tensor.size for tensor in model.tensors)


def outcomes(model: Model | Lattice) -> int:
    """The full distribution has a probability for each value of the qubits that make a path."""
    if isinstance(model, Lattice):
        assets = model.market.assets
        steps = (table for period in model.periods for table in period)
        return 2 ** sum(table.move_qubits + assets * table.shocks.qubits for table in steps)
    return 2 ** (model.m * len(model.tensors))
