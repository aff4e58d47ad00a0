"""The loss on fresh paths of an MPS that is built from its last date back."""

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.mps.building.regression import Site

_LEAST_PROBABILITY = 1e-12  # of one code


class ValidationLoss:
    """Dates that are not yet built count as independent, so the loss falls as the MPS grows."""

    def __init__(self, codes: Ints, marginals: Floats) -> None:
        self._codes, self._built = codes, 0.0
        probabilities = np.maximum(np.take_along_axis(marginals, codes, axis=1), _LEAST_PROBABILITY)
        self._before = np.concatenate([[0], np.cumsum(-np.log(probabilities).mean(axis=1))])
        self._vectors = np.ones((codes.shape[1], 1))
        self.value = float(self._before[-1])

    def add(self, date: int, site: Site) -> None:
        codes, vectors = self._codes[date], np.empty((len(self._vectors), len(site.tensor)))
        for code in np.unique(codes):
            vectors[codes == code] = self._vectors[codes == code] @ site.tensor[:, code].T
        probabilities = np.einsum("pl,pl->p", vectors @ site.density, vectors)
        vectors[probabilities < _LEAST_PROBABILITY] = (
            np.eye(len(site.tensor))[0] * _LEAST_PROBABILITY**0.5
        )
        probabilities = np.maximum(probabilities, _LEAST_PROBABILITY)
        self._vectors = vectors / np.sqrt(probabilities)[:, None]
        self._built -= np.log(probabilities).mean()
        self.value = float(self._before[date] + self._built)
