"""What gate errors do to the Grover oscillation.

The model: one error anywhere in a shot wipes out its oscillation. With error rate p and G two-qubit
gates in a shot, the share (1 − p)^G of the swing is left. The level that it dies down to depends on
the circuit and tells nothing about θ, so the check on Aer fits that one number.
"""

import math
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit, transpile

from mpsfin.base.arrays import Floats
from mpsfin.market.contracts import European
from mpsfin.market.processes.heston import Heston
from mpsfin.market.simulation import simulate
from mpsfin.mps.fitting import fit
from mpsfin.quantum import aer
from mpsfin.quantum.compiler import to_circuit
from mpsfin.quantum.estimation import payoff_table
from mpsfin.quantum.grover import Grover
from mpsfin.quantum.noise import gate_noise
from mpsfin.quantum.table_oracle import table_oracle

_POWERS = 24
_SHOTS = 2000


@dataclass(frozen=True)
class NoisyOscillation:
    """By Grover power from 0."""

    qubits: int
    gates_a_step: int
    ideal: Floats
    modelled: Floats
    measured: Floats


def deepest_useful_power(gate_error: float, gates_a_step: int) -> int:
    """The information in a loader call goes as (2k + 1) × swing², which peaks here."""
    loss_a_step = -math.log1p(-gate_error) * max(gates_a_step, 1)
    return max(round(1 / (2 * loss_a_step) - 0.5), 0)


def gate_error_needed(power: int, gates_a_step: int) -> float:
    return -math.expm1(-1 / ((2 * power + 1) * max(gates_a_step, 1)))


def noisy_oscillation(gate_error: float) -> NoisyOscillation:
    """A European call on three dates of one qubit, in elementary gates with noise, on Aer."""
    loader = to_circuit(fit(simulate(Heston(), dates=3, n=2**13), m=1))
    payoffs, weights = payoff_table(European(), loader)
    shares = payoffs / payoffs.max()
    grover = Grover(loader.circuit, table_oracle(shares))
    step, readout = (
        transpile(
            part,
            basis_gates=["cx", "u"],
            optimization_level=1,
            seed_transpiler=0,
            qubits_initially_zero=False,
        )
        for part in (grover.step(), grover.readout)
    )

    circuit, measured, gates = QuantumCircuit(grover.qubits, 1).compose(loader.circuit), [], []
    for power in range(_POWERS + 1):
        shot = circuit.compose(readout)
        shot.measure(grover.oracle.ancilla, 0)
        options = {"noise_model": gate_noise(gate_error), "shots": _SHOTS, "seed_simulator": power}
        measured.append(
            aer.run(shot, "density_matrix", **options).get_counts().get("1", 0) / _SHOTS
        )
        gates.append(shot.count_ops()["cx"])
        circuit.compose(step, inplace=True)

    ideal = np.sin((2 * np.arange(_POWERS + 1) + 1) * math.asin(math.sqrt(weights @ shares))) ** 2
    swing = (1 - gate_error) ** np.array(gates)
    level = np.clip((measured - swing * ideal) @ (1 - swing) / np.sum((1 - swing) ** 2), 0, 1)
    modelled = swing * ideal + (1 - swing) * level
    return NoisyOscillation(grover.qubits, gates[1] - gates[0], ideal, modelled, np.array(measured))
