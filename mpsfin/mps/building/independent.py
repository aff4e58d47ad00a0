"""Under a certain variance the returns are independent and lognormal, and need no bond."""

import numpy as np
from scipy.special import ndtr, ndtri

from mpsfin.base.arrays import Floats
from mpsfin.mps.quantisers import lloyd_max, midpoints, spread_apart

_QUANTILES = 2**16
_LEAST_RETURN = 1e-12


def lognormal_bins(variances: Floats, size: int) -> tuple[Floats, Floats]:
    """For each date's variance, the mean gross return in each bin and its probability."""
    points = lloyd_max(ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES), size)
    edges = np.concatenate([[-np.inf], midpoints(points), [np.inf]])
    probabilities = np.diff(ndtr(edges))
    means = np.diff(ndtr(edges - np.sqrt(variances)[:, None])) / probabilities
    returns = [spread_apart(np.maximum(row, _LEAST_RETURN), 1e-3) for row in means]
    return np.array(returns), np.tile(probabilities, (len(variances), 1))
