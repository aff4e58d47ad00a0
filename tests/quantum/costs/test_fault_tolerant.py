import math
from dataclasses import FrozenInstanceError, dataclass, replace

import numpy as np
import pytest
from qiskit import QuantumCircuit

import mpsfin as mf
from mpsfin.mps import network
from mpsfin.quantum.costs.gate_counts import grover_costs
from mpsfin.quantum.estimation import clifford_t
from mpsfin.quantum.oracles.arithmetic import arithmetic_oracle
from tests.helpers import random_tensors
from tests.quantum.oracles.test_reversible import states_on_aer


@pytest.fixture(scope="module")
def loader():
    return mf.to_circuit(mf.build(mf.BlackScholes(), 4, 1 / 4, m=3))


def shot_in_clifford_t(loader, oracle, power):
    """The circuit that is costed. Only its RY gates are left to be synthesised."""
    step = clifford_t.grover_step(loader, oracle)
    circuit = QuantumCircuit(step.num_qubits, 1)
    for part in (loader.circuit, *[step] * power, clifford_t.readout(oracle)):
        circuit.compose(part, inplace=True)
    return circuit


@pytest.mark.parametrize(("option", "scale"), [(mf.Asian(95), 12), (mf.Barrier(90, 115), 20)])
def test_the_costed_circuit_amplifies_the_price_on_aer(option, scale):
    market = mf.build(mf.BlackScholes(sigma=0.3), 2, 0.1, m=1)
    loader = mf.to_circuit(
        replace(market, tensors=network.right_canonical(random_tensors(2, [2]))), None
    )
    oracle = arithmetic_oracle(option, loader, scale, bits=1)
    law = loader.scenarios()
    words = np.argsort(loader.code_of_word)[loader.loaded.encode(law.values).T]
    angle = math.asin(math.sqrt(law.mean(oracle.payoffs(words)).value / scale))
    circuit, costs = shot_in_clifford_t(loader, oracle, 2), grover_costs(loader, oracle)
    assert 0.1 < angle < 1.4 and abs(math.sin(5 * angle) ** 2 - math.sin(angle) ** 2) > 0.05
    for state in states_on_aer(circuit, np.eye(1, 2**circuit.num_qubits)[0], shots=2):
        is_one = np.arange(len(state)) >> oracle.ancilla & 1
        assert is_one @ np.abs(state) ** 2 == pytest.approx(math.sin(5 * angle) ** 2)
    gates, shot = circuit.count_ops(), costs.shot(2)
    assert circuit.num_qubits == costs.qubits
    assert (gates["t"] + gates["tdg"], gates["ry"]) == (4 * shot.toffolis, shot.rotations)
    assert circuit.depth(lambda gate: gate.name in ("t", "tdg")) <= 2 * shot.toffoli_depth


def test_the_totals_are_the_sum_over_the_shots_and_over_the_parts(loader):
    run = mf.resources(mf.Asian(100), loader, 0.02, 0.9)
    shots = [(done.shots, run.circuits.shot(done.power)) for done in run.rounds]
    rotations = run.loader_calls * loader.count_ops()["ry"]
    per_rotation = math.ceil(0.53 * math.log2(rotations / 0.001) + 4.86)
    assert run.t_count == sum(n * 4 * s.toffolis for n, s in shots) + per_rotation * rotations
    assert run.t_depth == sum(
        n * (2 * s.toffoli_depth + per_rotation * s.rotation_depth) for n, s in shots
    )
    for name in ("qubits", "t_count", "t_depth"):
        parts = run.loader, run.oracle, run.reflection
        assert getattr(run, name) == sum(getattr(part, name) for part in parts)
    low, high = run.rounds[-1].interval
    assert high - low <= 0.04 * run.rounds[-1].value
    assert run.price == pytest.approx(mf.price(mf.Asian(100), loader).value)
    assert abs(run.rounding_error) < 0.2 * run.error
    assert run.physical().hours == pytest.approx(run.t_count * run.physical().distance / 9e9)
    with pytest.raises(FrozenInstanceError):
        run.t_count = 0


def test_a_tenth_of_the_error_takes_about_ten_times_the_calls(loader):
    loose, tight = (
        mf.resources(mf.European(), loader, 1e-9, abs_error=error) for error in (0.02, 0.002)
    )
    assert 6 < tight.loader_calls / loose.loader_calls < 14
    assert tight.bits > loose.bits


def test_a_worthless_option_has_a_cost_too(loader):
    assert mf.resources(mf.European(1000), loader).t_count > 0


@dataclass(frozen=True)
class Squared(mf.Option):
    def payoff(self, values, s0):
        return values[:, -1] ** 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"option": Squared()}, "Squared has a payoff of its own.*European"),
        ({"loader": "a loader"}, "loader of type str"),
        ({"rel_error": 0}, "rel_error = 0"),
        ({"confidence": 1}, "confidence = 1"),
        ({"bits": 2.5}, "bits = 2.5.*1 to 20"),
        ({"rel_error": 1e-4, "max_power": 0}, "out of reach with max_power = 0.*Raise"),
        ({"rel_error": 1e-6}, "out of reach: the oracle's rounding"),
        ({"rel_error": 1e-9, "bits": 8, "confidence": 0.999999}, "out of reach(?!.*Raise)"),
    ],
)
def test_bad_input_is_refused(loader, settings, message):
    with pytest.raises(mf.InputError, match=message):
        mf.resources(**{"option": mf.Asian(), "loader": loader, **settings})


@pytest.mark.parametrize("use", [mf.resources, mf.qae, mf.qae_circuit])
def test_the_loaders_warning_is_repeated(use):
    model = mf.build(mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7), 4, 0.25, m=3)
    with pytest.warns(mf.AccuracyWarning, match="truncation to chi = 1") as first:
        cut = mf.to_circuit(model, 1)
    with pytest.warns(mf.AccuracyWarning) as again:
        use(mf.Asian(), cut)
    assert str(first[0].message) in [str(warning.message) for warning in again]


def test_too_few_bits_get_a_warning(loader):
    with pytest.warns(mf.AccuracyWarning, match="With 2 bits"):
        assert mf.resources(mf.Asian(), loader, bits=2).bits == 2
