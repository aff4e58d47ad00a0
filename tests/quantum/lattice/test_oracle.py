import numpy as np
import pytest

import mpsfin as mf
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.quantum.costs.gate_counts import reversible_cost
from mpsfin.quantum.oracles.arithmetic import arithmetic_oracle
from mpsfin.quantum.oracles.gates.classical_run import Bits
from mpsfin.quantum.oracles.gates.look_up import entry_of
from mpsfin.quantum.oracles.gates.reversible import Builder
from mpsfin.quantum.oracles.prices.lattice_returns import LatticeReturns
from tests.quantum.contracts import EXAMPLES, RandomContract
from tests.quantum.lattice.cases import CURVED, coarse

BUILT_IN = (
    mf.European(100),
    mf.Digital(103),
    mf.Asian(100),
    mf.Barrier(100, 120, rebate=1),
    mf.Lookback(100),
    mf.Cliquet(),
    mf.Autocallable(),
    mf.Tarf(100),
    mf.Phoenix(first_call=2),
)


@pytest.fixture(scope="module")
def sample():
    loader = mf.to_circuit(coarse(CURVED, [0.15, 0.4, 0.55, 1.0], substeps=2, m=3, d_max=6))
    words, paths = loader.draw()
    return loader, words[:, :512], paths


@pytest.mark.parametrize(("address_bits", "width"), [(0, 3), (1, 1), (4, 9), (6, 1), (9, 12)])
def test_a_look_up_reads_any_table_and_leaves_nothing_behind(address_bits, width):
    rng, size = np.random.default_rng(width), 2**address_bits
    values, occurs = rng.integers(-(2**width), 2**width, size), rng.random(size) < 0.8
    builder = Builder(0)
    address, found = builder.fresh(address_bits), builder.fresh(width)
    table = [int(value) if used else None for value, used in zip(values, occurs)]
    with entry_of(builder, address, table, width) as entry:
        builder.copy(entry, found)
    bits = Bits(builder.qubits, size)
    bits.write(address, np.arange(size))
    bits.run(builder.gates)
    assert np.array_equal(bits.read(found)[occurs], values[occurs] % 2**width)
    assert bits.are_zero(range(address_bits + width, builder.qubits))
    assert reversible_cost(builder.gates, builder.qubits).toffolis <= 2.2 * np.sqrt(size * width)


def test_a_daily_years_track_is_within_one_unit_of_every_log_price():
    loader, unit = mf.to_circuit(mf.lattice(CURVED, 252, 1 / 252)), 1e-3
    (words, paths), builder = loader.draw(), Builder(loader.qubits)
    returns, total = LatticeReturns(builder, loader, unit), builder.fresh(16)
    builder.write(total, 2**15)
    bits = Bits(2 * loader.qubits, 256)
    for register, values in zip(loader.registers, words[:, :256]):
        bits.write(register, values)
    for date in range(1, 253):
        returns.add(date - 1, date, [total])
        bits.run(builder.gates)
        builder.gates.clear()
        exact = np.log(paths.values[:256, date - 1] / 100) / unit
        assert np.abs(bits.read(total) - 2**15 - exact).max() < 1


@pytest.mark.parametrize(
    "option", [*BUILT_IN, *EXAMPLES, *map(RandomContract, range(30))], ids=repr
)
def test_the_gates_pay_what_the_contract_pays(sample, option):
    loader, words, paths = sample
    wanted = discounted_payoffs(option, paths)[:512]
    shift = min(wanted.min(), 0)
    scale = max(wanted.max() - shift, 1)
    oracle = arithmetic_oracle(option, loader, scale, 17, shift)
    # A path that lies within a rounding error of a level may fall on its other side.
    assert np.count_nonzero(np.abs(oracle.payoffs(words) - wanted) > 1e-3 * scale) <= 1
    state = oracle.loaded_with(words)
    state.run(oracle.gates)
    assert state.are_zero(range(oracle.ancilla + 1, oracle.qubits))
    assert all(len(set(gate)) == len(gate) for gate in oracle.compute)


@pytest.mark.parametrize(
    ("engine", "oracle"), [("aer", "table"), ("aer", "rounded"), ("contraction", "arithmetic")]
)
def test_a_whole_run_holds_the_lattices_price(engine, oracle):
    model, option = coarse(CURVED, m=3, d_max=6), mf.Asian(100)
    result = mf.qae(option, mf.to_circuit(model), 0.01, 0.999, engine=engine, oracle=oracle)
    assert (result.stop, result.engine) == ("target", engine)
    assert result.interval[0] <= mf.price(option, model.scenarios()).value <= result.interval[1]


def test_a_default_lattice_is_estimated_by_contraction_near_the_closed_form():
    option, loader = mf.European(100), mf.to_circuit(mf.lattice(CURVED, 12, 1 / 12))
    result = mf.qae(option, loader, 0.01, 0.999)
    assert (result.stop, result.engine, result.oracle) == ("target", "contraction", "arithmetic")
    assert result.interval[0] <= mf.closed_form(option, CURVED, 1) <= result.interval[1]
