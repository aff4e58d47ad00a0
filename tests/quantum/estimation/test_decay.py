import math
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit.quantum_info import average_gate_fidelity

from mpsfin.quantum.aer import simulators
from mpsfin.quantum.estimation.binomial import BinomialShots
from mpsfin.quantum.estimation.decay import likelihood_with_decay
from mpsfin.quantum.estimation.likelihood import likelihood
from mpsfin.quantum.estimation.rounds import Goal
from tests.quantum.estimation import noisy_case

pytestmark = pytest.mark.slow


def noisy_aer(goal):
    """Shots of the small case at the gate error that is said to suffice, and its amplitude."""
    grover, amplitude = noisy_case.small_case()
    circuits = list(noisy_case.shot_circuits(grover, goal.max_power))
    first, second = (circuit.count_ops()["cx"] for circuit in circuits[:2])
    rate = noisy_case.gate_error_with_decay(amplitude, goal, first, second - first)
    noise, chances = simulators.gate_noise(rate), []
    for circuit in circuits:
        circuit.save_probabilities([grover.oracle.ancilla])
        result = simulators.run(circuit, "density_matrix", noise_model=noise)
        chances.append(result.data()["probabilities"][1])
    rng = np.random.default_rng(0)
    return SimpleNamespace(ones=lambda power, shots: rng.binomial(shots, chances[power])), amplitude


def coverage(lasts, amplitude):
    return np.mean([last.interval[0] <= amplitude <= last.interval[1] for last in lasts])


def test_the_interval_covers_on_noisy_aer_where_the_plain_one_does_not():
    goal = Goal(0.03, max_power=16)
    source, amplitude = noisy_aer(goal)
    lasts = [list(likelihood_with_decay(source, goal))[-1] for _ in range(100)]
    assert all(map(goal.is_met, lasts))
    assert coverage(lasts, amplitude) >= 0.93
    assert coverage([list(likelihood(source, goal))[-1] for _ in range(100)], amplitude) < 0.9


def test_a_gate_error_is_the_average_infidelity():
    channel = simulators.gate_noise(0.01)._default_quantum_errors["cx"].to_quantumchannel()
    assert 1 - average_gate_fidelity(channel) == pytest.approx(0.01)


def test_under_heavy_noise_it_gives_up_instead_of_missing():
    goal = Goal(0.001)
    sources = (
        BinomialShots(0.2, seed, lambda power: math.exp(-0.3 - power / 3)) for seed in range(5)
    )
    lasts = [list(likelihood_with_decay(source, goal))[-1] for source in sources]
    assert not any(map(goal.is_met, lasts))
    assert coverage(lasts, 0.2) == 1
