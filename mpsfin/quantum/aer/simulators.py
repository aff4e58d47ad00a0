"""Run short jobs on Aer's simulators. Grover steps go through `statevector` instead."""

from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

from mpsfin.base.arrays import Complexes


def run(circuit: QuantumCircuit, method: str, **options: Any) -> Any:
    """One job. Aer has a single worker and cannot cancel, so callers keep their jobs short.

    It gets one thread: a second saves a third of the time, and takes a core from other work.
    """
    if method == "matrix_product_state":
        options["max_memory_mb"] = -1  # skip Aer's guess, which is far too high for deep circuits
    result = AerSimulator(method=method, max_parallel_threads=1).run(circuit, **options).result()
    if not result.success:
        raise RuntimeError(f"Aer could not run the circuit: {result.status}")
    return result


def unitary(circuit: QuantumCircuit) -> Complexes:
    saved = circuit.copy()
    saved.save_unitary()
    return np.asarray(run(saved, "unitary").get_unitary())


def depolarising_probability(gate_error: float) -> float:
    """Devices quote a gate's average infidelity. On two qubits that is 3/4 of the probability that
    the gate leaves them in the maximally mixed state."""
    return gate_error / 0.75


def gate_noise(gate_error: float) -> NoiseModel:
    model = NoiseModel(["cx", "ry", "u"])
    if gate_error > 0:
        model.add_all_qubit_quantum_error(
            depolarizing_error(depolarising_probability(gate_error), 2), ["cx"]
        )
    return model
