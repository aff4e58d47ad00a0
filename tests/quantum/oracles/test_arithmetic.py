from dataclasses import replace

import numpy as np
import pytest

import mpsfin as mf
from mpsfin.mps.encodings import returns_encoding
from mpsfin.quantum.costs.gate_counts import oracle_cost
from mpsfin.quantum.oracles.arithmetic import arithmetic_oracle
from mpsfin.quantum.oracles.precision import oracle_for_target
from tests.helpers import EVERY_KIND, FOUR, model_of

SCALE = 8.0


@pytest.fixture(scope="module", params=["returns", "levels"])
def loader(request):
    paths = mf.simulate(mf.Heston(rate=0.05), n=2**14)
    return mf.to_circuit(mf.fit(paths, encoding=request.param))


def sampled(loader, n=4000):
    paths = loader.loaded.sample(n, seed=3)
    return paths, np.argsort(loader.code_of_word)[loader.loaded.encode(paths.values).T]


def exact_payoffs(option, paths, scale=SCALE):
    return np.minimum(
        option.payoff(paths.values, paths.s0) * paths.market.discount(paths.dates), scale
    )


@pytest.mark.parametrize(
    "option", [*EVERY_KIND, mf.European(0), mf.European(500), mf.Barrier(100, 1)]
)
@pytest.mark.slow
def test_the_qiskit_circuit_gives_the_payoff_and_cleans_up(loader, option):
    oracle, (paths, words) = arithmetic_oracle(option, loader, SCALE, 14), sampled(loader)
    computed = oracle.payoffs(words)
    wrong = np.abs(computed - exact_payoffs(option, paths)) > 0.01
    assert wrong.mean() <= (0.002 if isinstance(option, mf.Barrier) else 0)  # a path on the barrier

    threshold = np.random.default_rng(0).integers(2 ** len(oracle.threshold), size=paths.n)
    bits, circuit = oracle.loaded_with(words), oracle.circuit
    bits.write(oracle.threshold, threshold)
    assert circuit.count_ops().keys() <= {"h", "x", "cx", "ccx"}
    wires = (
        tuple(circuit.find_bit(q).index for q in g.qubits) for g in circuit.data if g.name != "h"
    )
    assert list(wires) == oracle.gates
    bits.run(oracle.gates)
    assert np.array_equal(
        bits.read([oracle.ancilla]),
        threshold >= np.rint((1 - computed / SCALE) * 2 ** len(oracle.threshold)),
    )
    assert bits.are_zero(range(oracle.ancilla + 1 + len(oracle.threshold), oracle.qubits))
    assert np.array_equal([bits.read(word) for word in oracle.words], words)
    assert np.array_equal(bits.read(oracle.threshold), threshold)


@pytest.mark.slow
def test_rounding_shrinks_with_the_bits(loader):
    paths, words = sampled(loader)
    errors = [
        np.abs(
            arithmetic_oracle(FOUR[1], loader, SCALE, bits).payoffs(words)
            - exact_payoffs(FOUR[1], paths)
        ).mean()
        for bits in (6, 10, 14)
    ]
    assert errors[0] > 6 * errors[1] > 36 * errors[2]


def test_absorbed_paths_pay_the_strike():
    loader = mf.to_circuit(mf.fit(mf.simulate(mf.CEV(sigma=12), 3, 0.5, 2**13)))
    option, (paths, words) = mf.Asian(100, "put"), sampled(loader)
    computed = arithmetic_oracle(option, loader, 100, 16).payoffs(words)
    assert computed == pytest.approx(exact_payoffs(option, paths, 100), abs=0.5)


@pytest.mark.parametrize("encoding", ["returns", "levels"])
def test_the_gates_of_a_date_grow_no_faster_than_the_registers(encoding):
    site = np.array([1.0, 2, 2, 1]).reshape(1, 4, 1)
    shortest = mf.to_circuit(model_of([site]))  # the oracle reads no gate of its loader

    def a_date(dates):
        """The Toffoli gates of one date, and the accumulator's bits for an average."""
        model = model_of([site] * dates)
        if encoding == "returns":
            returns = np.tile(1 + 0.013 * np.array([-1.9, -0.6, 0.6, 1.9]), (dates, 1))
            model = replace(model, codebook=returns_encoding(returns, 100))
        loader = replace(shortest, loaded=model, blocks=shortest.blocks * dates)
        oracles = [arithmetic_oracle(option, loader, SCALE, 10) for option in FOUR]
        toffolis = np.array([oracle_cost(oracle).toffolis for oracle in oracles])
        return toffolis / dates, len(oracles[1].accumulator)

    (few, short), (many, long) = a_date(8), a_date(256)
    assert long - short <= 5
    assert (many / long <= few / short).all()


@pytest.mark.parametrize(("encoding", "option"), [("returns", FOUR[0]), ("levels", FOUR[1])])
@pytest.mark.slow
def test_a_whole_run_on_aer(encoding, option):
    loader = mf.to_circuit(mf.fit(mf.simulate(mf.Heston(), 2, n=2**10), m=1, encoding=encoding))
    result = mf.qae(option, loader, 0.05, confidence=0.99, oracle="arithmetic", bits=2)
    law = loader.scenarios()
    words = np.argsort(loader.code_of_word)[loader.loaded.encode(law.values).T]
    rounded = law.mean(arithmetic_oracle(option, loader, result.scale, 2).payoffs(words)).value
    assert max(done.power for done in result.rounds) > 0
    assert 0 < result.interval[0] <= rounded <= result.interval[1]


def test_a_wide_arithmetic_run_is_refused(small_model):
    with pytest.raises(mf.InputError, match=r"qubits.*oracle='table'"):
        mf.qae(FOUR[1], mf.to_circuit(small_model), oracle="arithmetic", engine="aer")


@pytest.mark.slow
def test_the_bits_follow_the_target_error(loader):
    option, (paths, words) = FOUR[3], sampled(loader, 2**17)
    price, bits = mf.price(option, paths).value, []
    for error in (0.05, 0.001):
        oracle, rounding = oracle_for_target(option, loader, SCALE, error * price)
        missed = (oracle.payoffs(words) - exact_payoffs(option, paths)).mean()
        assert abs(missed) < 0.4 * error * price
        bits.append(rounding.bits)
    assert bits[0] + 3 <= bits[1]
    (warning,) = oracle_for_target(option, loader, SCALE, 0.001 * price, bits=4)[1].warnings()
    assert "more bits" in str(warning)
