import math
from functools import partial

import numpy as np
import pytest
from qiskit import QuantumCircuit
from scipy.stats import binomtest, chisquare

from mpsfin.quantum.estimation.binomial import BinomialShots
from mpsfin.quantum.estimation.canonical import canonical, outcome_probability
from mpsfin.quantum.estimation.grover import AerShots, Grover
from mpsfin.quantum.estimation.iterative import iterative
from mpsfin.quantum.estimation.likelihood import likelihood
from mpsfin.quantum.estimation.rounds import Goal
from mpsfin.quantum.oracles.table import table_oracle

ESTIMATORS = [iterative, likelihood, partial(canonical, evaluation_qubits=4)]


def on_aer(amplitude, seed=0):
    """Two data qubits whose unequal payoffs average to `amplitude`."""
    prepare = QuantumCircuit(2)
    prepare.h([0, 1])
    shares = amplitude + min(amplitude, 1 - amplitude) * np.array([-0.9, 0.1, 0.3, 0.5])
    return AerShots(Grover(prepare, table_oracle(shares)), seed)


def test_aer_follows_the_exact_law():
    source, angle = on_aer(0.3), math.asin(math.sqrt(0.3))
    for power in (0, 1, 2, 7, 20, 3):
        chance = math.sin((2 * power + 1) * angle) ** 2
        assert binomtest(source.ones(power, 20_000), 20_000, chance).pvalue > 0.001
    for shift in (0, 0.5):
        expected = 20_000 * outcome_probability(np.arange(8) - shift, 8, angle)
        assert chisquare(source.phases(3, 20_000, shift), expected).pvalue > 0.001


def test_rounds_at_one_power_are_independent_and_repeatable():
    first, again = (
        [source.ones(1, 1000) for _ in range(5)] for source in (on_aer(0.1), on_aer(0.1))
    )
    assert first == again
    assert len(set(first)) > 3


def test_the_grover_operator_has_the_right_sign():
    amplitude = math.sin(math.pi / 8) ** 2
    assert np.flatnonzero(on_aer(amplitude).phases(3, 200)).tolist() == [1, 7]
    *_, last = canonical(on_aer(amplitude), Goal(0.01), 3)
    assert last.value == pytest.approx(0.1464, abs=0.0015)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("amplitude", [0, 0.5, 1])
def test_special_amplitudes_end_promptly(estimator, amplitude):
    goal = Goal(0.02, confidence=0.99, worthless=0.01)
    rounds = list(estimator(on_aer(amplitude), goal))
    low, high = rounds[-1].interval
    assert 0 <= low <= amplitude <= high <= 1
    assert goal.is_met(rounds[-1])
    assert len(rounds) < 15


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("amplitude", [0.01, 0.3])
@pytest.mark.slow
def test_intervals_cover(estimator, amplitude):
    goal = Goal(0.05)
    lasts = [list(estimator(BinomialShots(amplitude, seed), goal))[-1] for seed in range(500)]
    assert all(map(goal.is_met, lasts))
    assert np.mean([last.interval[0] <= amplitude <= last.interval[1] for last in lasts]) >= 0.94


@pytest.mark.parametrize("estimator", ESTIMATORS[:2])
@pytest.mark.slow
def test_intervals_cover_under_a_cap_on_the_power(estimator):
    goal, amplitudes = Goal(0.01, max_power=6), np.linspace(0.02, 0.9, 300)
    lasts = [list(estimator(BinomialShots(a, seed), goal))[-1] for seed, a in enumerate(amplitudes)]
    assert all(goal.is_met(last) and last.power <= 6 for last in lasts)
    held = [last.interval[0] <= a <= last.interval[1] for last, a in zip(lasts, amplitudes)]
    assert np.mean(held) >= 0.94


@pytest.mark.parametrize("estimator", ESTIMATORS[:2])
def test_calls_grow_as_one_over_the_error_and_never_overshoot(estimator):
    def median_calls(error):
        runs = [list(estimator(BinomialShots(0.2, seed), Goal(error))) for seed in range(20)]
        assert max(run[-1].power for run in runs) < 1.6 * Goal(error).planned_power(0.2)
        return np.median([sum(done.loader_calls for done in run) for run in runs])

    assert 60 < median_calls(1e-4) / median_calls(1e-2) < 160


@pytest.mark.parametrize(
    ("estimator", "amplitude"),
    [(ESTIMATORS[1], 0.99), (ESTIMATORS[2], 0.97), (ESTIMATORS[2], 0.99)],
)
@pytest.mark.slow
def test_intervals_cover_where_nearly_all_shots_agree(estimator, amplitude):
    runs = (estimator(BinomialShots(amplitude, seed), Goal(0.02, 0.9)) for seed in range(300))
    intervals = [list(run)[-1].interval for run in runs]
    assert np.mean([low <= amplitude <= high for low, high in intervals]) >= 0.9
