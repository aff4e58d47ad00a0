"""Measure a loader on Aer's matrix-product-state method, which reaches a hundred qubits."""

from itertools import pairwise

import numpy as np

from mpsfin.base import checks
from mpsfin.base.progress import Report, silent
from mpsfin.base.randomness import Stream, generator
from mpsfin.market.paths import Paths, paths_in
from mpsfin.quantum.aer import simulators
from mpsfin.quantum.loader.path_loader import PathLoader

MAX_QUBITS = 120
_QUBIT_SHOTS_PER_JOB = 100_000
_SECONDS_PER_QUBIT_SHOT = 2.5e-6


def shot_seconds(loader: PathLoader, shots: int) -> float:
    handed_on = (set(a.qubits) & set(b.qubits) for a, b in pairwise(loader.pieces))
    bond = 2 ** max(map(len, handed_on), default=0)
    return loader.qubits * shots * _SECONDS_PER_QUBIT_SHOT * max(bond / 4, 1) ** 1.5


def measure(loader: PathLoader, shots: int, seed: int = 0, report: Report = silent) -> Paths:
    """One path for each shot."""
    if loader.qubits > MAX_QUBITS:
        raise checks.InputError(
            f"This loader has {loader.qubits} qubits, and shots are simulated for up to "
            f"{MAX_QUBITS}. To measure it, {loader.narrower(MAX_QUBITS)}."
        )
    circuit, rng = loader.circuit.measure_all(inplace=False), generator(seed, Stream.SHOTS)
    keys: list[str] = []
    for start, stop in pairwise([*range(0, shots, _QUBIT_SHOTS_PER_JOB // loader.qubits), shots]):
        report(start / shots)
        options = {"shots": stop - start, "seed_simulator": int(rng.integers(2**31))}
        result = simulators.run(circuit, "matrix_product_state", **options)
        keys += [key for key, count in result.get_counts().items() for _ in range(count)]
    return paths_in(
        loader.loaded.market, np.asfortranarray(loader.decode(keys)[rng.permutation(shots)])
    )
