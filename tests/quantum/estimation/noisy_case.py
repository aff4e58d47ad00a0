"""A Grover circuit that is small enough for noisy Aer.

A `gate_error` is the average infidelity that devices quote, 0.75 of the depolarising probability.
"""

from qiskit import QuantumCircuit, transpile

import mpsfin as mf
from mpsfin.quantum.aer.simulators import depolarising_probability
from mpsfin.quantum.estimation.grover import Grover
from mpsfin.quantum.estimation.planning import payoff_table
from mpsfin.quantum.oracles.table import table_oracle

_TOLERATED_DECAY = 0.5  # the deepest shots that are planned keep exp(−0.5) of their signal


def gate_error_with_decay(amplitude, goal, gates_at_power_0, gates_a_step):
    """A gate error at which the likelihood estimator, which models the decay, still covers and
    meets its goal. It then needs a few times the loader calls of a run without noise."""
    gates = max(gates_at_power_0 + goal.planned_power(amplitude) * gates_a_step, 1)
    return _TOLERATED_DECAY / gates / depolarising_probability(1)


def small_case():
    """A European call on three dates of one qubit, and its amplitude."""
    loader = mf.to_circuit(mf.fit(mf.simulate(mf.Heston(), dates=3, n=2**13), m=1))
    payoffs, weights = payoff_table(mf.European(), loader)
    shares = payoffs / payoffs.max()
    return Grover(loader.circuit, table_oracle(shares)), float(weights @ shares)


def shot_circuits(grover, highest_power):
    """The circuit at each power from 0, in elementary gates and with no measurement."""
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
    circuit = QuantumCircuit(grover.qubits, 1).compose(grover.prepare)
    for _ in range(highest_power + 1):
        yield circuit.compose(readout)
        circuit.compose(step, inplace=True)
