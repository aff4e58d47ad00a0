import io
import math
import zipfile

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy

import mpsfin as mf
from mpsfin.quantum.costs.gate_counts import gradient_loader_cost, grover_costs
from mpsfin.quantum.estimation import clifford_t, export
from mpsfin.quantum.estimation.phase_gradient import GradientLoader
from mpsfin.quantum.estimation.planning import Request
from mpsfin.quantum.oracles.arithmetic import arithmetic_oracle
from mpsfin.quantum.oracles.gates.classical_run import Bits
from tests.quantum.lattice.cases import INDEX, coarse, state_by_hand, state_on_aer


@pytest.mark.parametrize(
    ("sizes", "bits"),
    [({"m": 2, "d_max": 4}, 5), ({"m": 3, "d_max": 3}, 4), ({"d_max": 1, "m": 2}, 6)],
)
def test_aer_loads_the_rounded_lattice_and_returns_the_gradient(sizes, bits):
    loader = mf.to_circuit(coarse(dates=2, **sizes))
    gradient, first = GradientLoader(loader, bits), loader.qubits
    register = list(range(first, first + bits))
    work = list(range(first + bits, first + bits + gradient.work_qubits))
    load = gradient.circuit(register, work)
    start = QuantumCircuit(load.num_qubits, 1).compose(gradient.gradient_state(), register)
    rounded = state_by_hand(gradient.loaded, loader)
    assert np.abs(rounded - state_by_hand(loader.loaded, loader)).max() > 1e-3
    wanted = np.kron(np.exp(-2j * np.pi * np.arange(2**bits) / 2**bits), rounded) / 2 ** (bits / 2)
    assert np.allclose(state_on_aer(start.compose(load))[: len(wanted)], wanted)
    undone = start.compose(load).compose(gradient.circuit(register, work, is_inverse=True))
    assert np.allclose(state_on_aer(undone, seed=1), state_on_aer(start))
    gates = load.count_ops()
    assert gates["t"] + gates["tdg"] == 4 * gradient_loader_cost(gradient).toffolis


def test_the_costed_circuit_amplifies_the_rounded_lattices_price_on_aer():
    loader = mf.to_circuit(coarse(dates=1, dt=0.25, m=2, d_max=2))
    oracle, gradient = arithmetic_oracle(mf.European(98), loader, 20, 1), GradientLoader(loader, 4)
    words = loader.basis_states()[0]
    state = state_by_hand(gradient.loaded, loader).reshape((2,) * loader.qubits).T.ravel()
    angle = math.asin(math.sqrt(state**2 @ oracle.payoffs(words) / 20))
    assert abs(math.sin(3 * angle) ** 2 - math.sin(angle) ** 2) > 0.05
    circuit = clifford_t.prepare(oracle, gradient)
    circuit.compose(clifford_t.grover_step(loader, oracle, gradient), inplace=True)
    circuit.compose(clifford_t.readout(oracle), inplace=True)
    costs, gates = grover_costs(loader, oracle, gradient), circuit.count_ops()
    assert circuit.num_qubits == costs.qubits <= 22
    assert gates["t"] + gates["tdg"] == 4 * costs.shot(1).toffolis
    assert gates["p"] - 2 == costs.shot(1).rotations
    after = state_on_aer(circuit)
    is_one = np.arange(len(after)) >> oracle.ancilla & 1
    assert is_one @ np.abs(after) ** 2 == pytest.approx(math.sin(3 * angle) ** 2)


def test_a_classical_run_of_a_daily_years_gates_gives_the_rounded_tables():
    """In the basis of Y a turn only adds ±a to the gradient, which gives its angle 4π a / 2ᵇ."""
    loader, rng = mf.to_circuit(mf.lattice(INDEX, 252, 1 / 252)), np.random.default_rng(0)
    gradient = GradientLoader(loader, 18)
    for (step, built), table in zip(gradient.steps.items(), gradient.loaded.tables, strict=True):
        k, move, shock = np.nonzero(table.symbol_probabilities)
        after, own = table.after[k, move], list(range(step.width))
        label = (after - k) % 2**step.move_qubits
        states = (k * 2**step.move_qubits + label) * len(table.shocks) + shock
        register, start = list(range(step.width, step.width + 18)), rng.integers(2**18, size=len(k))
        probabilities = np.ones(len(k))
        for stage in built.stages:
            bits = Bits(built.qubits, len(k))
            bits.write(own, states)
            bits.write(register, start)
            bits.run(stage.gates)
            assert bits.are_zero(range(step.width + 18, built.qubits))
            if stage.turned is not None:
                assert np.array_equal(bits.read(own), states)
                half_angles = 2 * np.pi * (bits.read(register) - start) / 2**18
                is_one = states >> stage.turned & 1
                probabilities *= np.where(is_one, np.sin(half_angles), np.cos(half_angles)) ** 2
        assert np.array_equal(bits.read(own[step.symbol_qubits :]), after)
        assert probabilities == pytest.approx(table.symbol_probabilities[k, move, shock], rel=1e-6)


def test_resources_price_what_is_loaded_and_count_the_gradient():
    loader, option = mf.to_circuit(coarse(dates=12, substeps=2)), mf.Barrier(100, 130)
    run = mf.resources(option, loader, 0.02)
    assert run.price == pytest.approx(mf.price(option, run.loaded.scenarios()).value, rel=0.01)
    assert run.price - run.angle_error == pytest.approx(mf.price(option, loader).value)
    assert 0 < abs(run.angle_error) <= 0.02 * run.error and run.rounding.is_small
    assert run.rotations == run.shots * (run.angle_bits - 2)
    toffolis = sum(done.shots * run.circuits.shot(done.power).toffolis for done in run.rounds)
    assert run.t_count == 4 * toffolis + run.t_per_rotation * run.rotations
    assert run.loader.qubits == loader.qubits + run.angle_bits

    with pytest.warns(mf.AccuracyWarning, match="angle_bits = 4"):
        rough = mf.resources(option, loader, 0.02, angle_bits=4)
    assert rough.angle_error == pytest.approx(rough.price - run.price, abs=0.02 * run.error)
    with pytest.raises(mf.InputError, match="angle_bits"):
        mf.resources(option, loader, angle_bits=2)
    with pytest.raises(mf.InputError, match="only to the loader of a lattice"):
        mf.resources(option, mf.to_circuit(mf.build(INDEX, 2, m=2)), angle_bits=10)


def test_the_export_holds_the_circuits_that_are_costed():
    loader, option = mf.to_circuit(coarse(dates=2, m=2, d_max=2)), mf.European(100)
    plan = Request(0.2, engine="contraction", oracle="arithmetic").plan(option, loader, 1)
    archive = zipfile.ZipFile(io.BytesIO(export.as_zip(plan)))
    costs = mf.resources(option, loader, 0.2).circuits
    for name, cost in (("prepare_with_gradient", costs.loader), ("grover_step", costs.step)):
        circuit = qpy.load(io.BytesIO(archive.read(f"{name}.qpy")))[0]
        gates = circuit.count_ops()
        assert (circuit.num_qubits, gates["t"] + gates["tdg"]) == (costs.qubits, 4 * cost.toffolis)
