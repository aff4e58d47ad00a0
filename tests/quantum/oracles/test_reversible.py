import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_statevector

from mpsfin.quantum.aer import simulators
from mpsfin.quantum.costs.gate_counts import reversible_cost
from mpsfin.quantum.oracles.gates.circuits import as_clifford_t
from mpsfin.quantum.oracles.gates.classical_run import Bits
from mpsfin.quantum.oracles.gates.look_up import entry_of
from mpsfin.quantum.oracles.gates.reflection import reflection_about_zero
from mpsfin.quantum.oracles.gates.reversible import And, Builder, Unand, inverse, runs_of

TABLE = [5, 5, 0, 7, 7, 7, 2, 1]


def states_on_aer(circuit, start, shots=6):
    """The state after each shot, which has its own outcomes of the measurements."""
    whole = QuantumCircuit(circuit.num_qubits, 1)
    whole.set_statevector(np.pad(start, (0, 2**circuit.num_qubits - len(start))))
    whole.compose(circuit, inplace=True)
    whole.save_statevector(pershot=True)
    result = simulators.run(whole, "statevector", shots=shots, seed_simulator=0)
    return [np.asarray(state)[: len(start)] for state in result.data()["statevector"]]


def reflection_circuit(reflection, qubits):
    circuit = as_clifford_t(reflection.compute, qubits)
    circuit.z(reflection.flag)
    return circuit.compose(as_clifford_t(inverse(reflection.compute), qubits))


def test_building_blocks_on_every_input():
    builder, a, b = Builder(7), [0, 1, 2], [3, 4, 5, 6]
    at_least, looked_up, (all_ones,) = builder.take(11), builder.take(3), builder.take(1)
    for least, kept in enumerate(at_least, -1):
        with builder.at_least(a, least) as flag:
            builder.copy([flag], [kept])
    builder.look_up(a, runs_of(TABLE), looked_up)
    builder.all_of(b, all_ones)
    builder.add(a, b, -1)
    x, y = np.indices((8, 16)).reshape(2, -1)
    bits = Bits(builder.qubits, len(x))
    bits.write(a, x)
    bits.write(b, y)
    bits.run(builder.gates)
    assert np.array_equal([bits.read([q]) for q in at_least], x >= np.arange(-1, 10)[:, None])
    assert np.array_equal(bits.read(looked_up), np.array(TABLE)[x])
    assert np.array_equal(bits.read([all_ones]), y == 15)
    assert np.array_equal(bits.read(b), (y - x) % 16)
    assert bits.are_zero(range(all_ones + 1, builder.qubits))


@pytest.mark.parametrize("gate", [And((0, 1, 2)), Unand((0, 1, 2))])
def test_the_classical_run_refuses_an_and_that_is_not_clean(gate):
    with pytest.raises(ArithmeticError, match="not clean"):
        Bits(3, 1).run([(2,), gate])


@pytest.mark.parametrize("m", [1, 3, 5])
def test_a_small_table_is_read_and_erased_with_one_and_for_each_product(m):
    table, builder = np.random.default_rng(m).integers(-32, 32, 2**m), Builder(m + 6)
    with entry_of(builder, list(range(m)), table.tolist(), 6) as entry:
        builder.copy(entry, list(range(m, m + 6)))
    bits = Bits(builder.qubits, 2**m)
    bits.write(list(range(m)), np.arange(2**m))
    bits.run(builder.gates)
    assert np.array_equal(bits.read(list(range(m, m + 6))), table % 64)
    assert bits.are_zero(range(m + 6, builder.qubits))
    assert reversible_cost(builder.gates, builder.qubits).toffolis <= 2**m - m - 1


def test_the_measured_adder_and_look_up_keep_every_phase():
    builder, a, b = Builder(6), [0, 1, 2], [3, 4, 5]
    builder.add(a, b)
    builder.look_up(a, runs_of(TABLE), b)
    start, wanted = random_statevector(64, seed=1).data, np.zeros(64, complex)
    for x, y in np.ndindex(8, 8):
        wanted[x + 8 * ((x + y) % 8 ^ TABLE[x])] = start[x + 8 * y]
    for state in states_on_aer(as_clifford_t(builder.gates, builder.qubits), start, shots=20):
        assert Statevector(state).equiv(wanted)


def test_an_adder_has_gidneys_t_count_and_the_counts_are_the_circuits():
    builder = Builder(16)
    builder.add(list(range(8)), list(range(8, 16)))
    circuit, cost = (use(builder.gates, builder.qubits) for use in (as_clifford_t, reversible_cost))
    gates = circuit.count_ops()
    assert gates["t"] + gates["tdg"] == 4 * cost.toffolis == 4 * 8 - 4
    assert gates["cx"] + gates["if_else"] == cost.two_qubit_gates
    assert circuit.depth(lambda gate: gate.name in ("t", "tdg")) <= 2 * cost.toffoli_depth == 14


@pytest.mark.parametrize("qubits", [1, 2, 3, 7])
def test_the_measured_reflection_flips_the_sign_of_zero_alone(qubits):
    reflection, start = reflection_about_zero(qubits), random_statevector(2**qubits, seed=2).data
    for state in states_on_aer(reflection_circuit(reflection, reflection.qubits), start):
        assert Statevector(state).equiv(np.append(-start[0], start[1:]))


def test_a_wide_reflection_sees_every_qubit_and_needs_few_more():
    reflection = reflection_about_zero(1000)
    bits = Bits(reflection.qubits, 1001)
    for qubit in range(1000):
        bits.write([qubit], (np.arange(1001) == qubit + 1).astype(int))
    bits.run(reflection.compute)
    assert np.flatnonzero(bits.read([reflection.flag])).tolist() == [0]
    bits.run(inverse(reflection.compute))
    assert bits.are_zero(range(1000, reflection.qubits))
    assert reflection.qubits <= 1064
