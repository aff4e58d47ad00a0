"""Several assets, from the loaders' amplitudes to whole runs of amplitude estimation."""

import io
import subprocess
import sys
import zipfile
from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit

import mpsfin as mf
from mpsfin.base import accuracy
from mpsfin.market.composition import KINDS
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.quantum.aer import simulators
from mpsfin.quantum.estimation.phase_gradient import GradientLoader
from mpsfin.quantum.loader import export
from mpsfin.quantum.oracles.arithmetic import arithmetic_oracle
from mpsfin.quantum.oracles.gates.classical_run import Bits
from mpsfin.quantum.oracles.gates.exponential import Softplus
from mpsfin.quantum.oracles.gates.reversible import Builder
from tests.quantum.contracts import EXAMPLES, RandomContract
from tests.quantum.lattice.cases import CURVED, coarse, state_on_aer
from tests.quantum.lattice.test_oracle import BUILT_IN

TIMES = [0.15, 0.4, 0.55, 1.0]
FLAT = mf.BlackScholes(rate=0.03)


def basket(kind, process=CURVED, assets=2):
    spots = {"worst-of": [104, 100, 111], "best-of": [96, 100, 91], "average": [85, 110, 97]}
    return mf.Basket(
        process,
        [1, 1.3, 0.8][:assets],
        0.6,
        kind,
        spots[kind][:assets],
        [0.01, mf.Curve([0.3, 1], [0.0, 0.06]), 0.03][:assets],
        [2, 3, 1][:assets] if kind == "average" else None,
    )


@accuracy.unchecked()
def trained(process, dates, **recipe):
    return mf.fit(mf.simulate(process, dates, n=2**11), m=2, d_max=4, **recipe)


SMALL = {
    "Heston's lattice": lambda: coarse(basket("worst-of"), TIMES[:2], m=3, d_max=4),
    "a flat lattice": lambda: coarse(basket("average", FLAT, 3), TIMES[:2], m=2),
    "returns": lambda: trained(basket("best-of"), TIMES[:3]),
    "levels": lambda: trained(basket("average", assets=3), TIMES[:2], encoding="levels"),
}
LONGER = {
    "lattice": lambda kind: coarse(basket(kind, assets=3), TIMES, substeps=2, m=3, d_max=4),
    "returns": lambda kind: trained(basket(kind), TIMES),
    "levels": lambda kind: trained(basket(kind), TIMES, encoding="levels"),
}


@cache
def small(name):
    model = SMALL[name]()
    return model, mf.to_circuit(model, None)


@cache
def longer(name, kind):
    loader = mf.to_circuit(LONGER[name](kind), None)
    return loader, *loader.draw()


def distribution(assets, probabilities):
    """The probability of each distinct path of the assets, in a fixed order."""
    paths, which = np.unique(assets.round(7).reshape(len(assets), -1), axis=0, return_inverse=True)
    masses = np.bincount(which.ravel(), probabilities)
    return paths[masses > 1e-14], masses[masses > 1e-14]


@pytest.mark.parametrize("name", SMALL)
def test_aer_prepares_the_listed_paths_of_every_asset(name):
    model, loader = small(name)
    keys = [format(number, f"0{loader.qubits}b") for number in range(2**loader.qubits)]
    state, assets, listed = (
        state_on_aer(loader.circuit),
        loader.decode_assets(keys),
        model.scenarios(),
    )
    paths, masses = distribution(assets, np.abs(state) ** 2)
    wanted_paths, wanted_masses = distribution(listed.assets, listed.probabilities)
    assert np.allclose(paths, wanted_paths) and np.allclose(masses, wanted_masses, atol=1e-7)
    assert np.array_equal(loader.decode(keys), model.market.composition.price(assets))
    assert np.allclose(state_on_aer(loader.fused_circuit()), state)
    in_table_order = np.abs(state.reshape((2,) * loader.qubits).T.ravel()) ** 2
    assert np.allclose(loader.basis_states()[1].probabilities, in_table_order)
    assert loader.pieces[-1].date == model.dates


@pytest.mark.parametrize("name", ["Heston's lattice", "returns"])
def test_reused_qubits_and_drawn_words_give_the_models_price(name):
    model, loader = small(name)
    shots = simulators.run(loader.with_qubit_reuse(), "statevector", shots=1500, seed_simulator=1)
    keys = [key for key, count in shots.get_counts().items() for _ in range(count)]
    for prices in (loader.decode(keys)[:, -1], loader.draw()[1].values[:, -1]):
        stderr = prices.std() / len(prices) ** 0.5
        assert abs(prices.mean() - model.moments()[-1, 0]) < 3 * stderr


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Heston's lattice", "levels"])
def test_the_exported_script_prices_the_basket(name, tmp_path):
    model, loader = small(name)
    zipfile.ZipFile(io.BytesIO(export.as_zip(loader))).extractall(tmp_path)
    printed = subprocess.check_output([sys.executable, tmp_path / "run_loader.py"], text=True)
    wanted = mf.price(mf.Asian(model.market.s0), model).value
    assert float(printed.split()[-1]) == pytest.approx(wanted, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", LONGER)
def test_the_gates_pay_what_every_contract_pays(name, kind):
    loader, words, paths = longer(name, kind)
    # Each contract meets each kind of basket on one of the models, and each model in turn.
    options = (*BUILT_IN, *EXAMPLES, *map(RandomContract, range(5)))
    for option in options[(KINDS.index(kind) + list(LONGER).index(name)) % 3 :: 3]:
        wanted = discounted_payoffs(option, paths)[:256]
        shift = min(wanted.min(), 0)
        scale = max(wanted.max() - shift, 1)
        oracle = arithmetic_oracle(option, loader, scale, 14, shift)
        # A path that lies within a rounding error of a level may fall on its other side.
        misses = np.abs(oracle.payoffs(words[:, :256]) - wanted) > 3e-3 * scale
        assert np.count_nonzero(misses) <= 1, option
        state = oracle.loaded_with(words[:, :256])
        state.run(oracle.gates)
        assert state.are_zero(range(oracle.ancilla + 1, oracle.qubits)), option


@pytest.mark.parametrize(
    ("name", "engine", "oracle"),
    [
        ("Heston's lattice", "aer", "rounded"),
        ("a flat lattice", "contraction", "arithmetic"),
        ("returns", "aer", "table"),
        ("levels", "contraction", "arithmetic"),
    ],
)
def test_a_whole_run_holds_the_listed_price(name, engine, oracle):
    (model, loader), option = small(name), mf.Asian(98)
    result = mf.qae(option, loader, 0.02, 0.999, engine=engine, oracle=oracle)
    assert (result.stop, result.engine) == ("target", engine)
    assert result.interval[0] <= mf.price(option, model).value <= result.interval[1]


def test_the_phase_gradient_loads_the_reweighted_paths_on_aer():
    loader = mf.to_circuit(coarse(basket("worst-of"), TIMES[:1], m=3, d_max=2))
    gradient, first = GradientLoader(loader, 5), loader.qubits
    register = list(range(first, first + 5))
    load = gradient.circuit(register, list(range(first + 5, first + 5 + gradient.work_qubits)))
    start = QuantumCircuit(load.num_qubits, 1).compose(gradient.gradient_state(), register)
    loaded = (np.abs(state_on_aer(start.compose(load))) ** 2).reshape(-1, 2**first).sum(axis=0)
    loaded, (words, law) = loaded.reshape((2,) * first).T.ravel(), loader.basis_states()
    occurs = law.probabilities > 0
    ratios = loader.rounding_ratios(words[:, occurs], gradient.unit)
    assert np.allclose(loaded[occurs], ratios * law.probabilities[occurs])

    option = mf.European(95)
    change = (loaded - law.probabilities) @ discounted_payoffs(option, law)
    with pytest.warns(mf.AccuracyWarning, match="angle_bits"):
        run = mf.resources(option, loader, abs_error=abs(change) / 2, rel_error=1e-9, angle_bits=5)
    assert run.angle_error == pytest.approx(change, rel=0.05)


def test_two_numbers_are_put_in_order():
    builder, (a, b) = Builder(0), np.indices((16, 16)).reshape(2, -1)
    low, high = builder.fresh(4), builder.fresh(4)
    builder.put_in_order(low, high, builder.fresh(8))
    bits = Bits(builder.qubits, len(a))
    bits.write(low, a)
    bits.write(high, b)
    bits.run(builder.gates)
    assert np.array_equal([bits.read(low), bits.read(high)], np.sort([a, b], axis=0))


@pytest.mark.parametrize(("width", "step"), [(2, 0.25), (9, 0.05), (14, 1e-3), (14, 1e-5)])
def test_the_logarithm_of_a_sum_is_within_a_few_steps(width, step):
    builder, gaps = Builder(0), np.arange(2**width)
    argument, total = builder.fresh(width), builder.fresh(20)
    Softplus(builder, width, step).add(argument, total)
    bits = Bits(builder.qubits, len(gaps))
    bits.write(argument, ~gaps)
    bits.run(builder.gates)
    errors = bits.read(total) - np.log1p(np.exp(-gaps * step)) / step
    assert np.abs(errors).max() < 4 and abs(errors.mean()) < 0.3
