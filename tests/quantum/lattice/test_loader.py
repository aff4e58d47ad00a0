import io
import subprocess
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from qiskit import qasm3
from scipy.stats import chisquare

import mpsfin as mf
from mpsfin.mps.lattice.tables import Shocks, StepTable
from mpsfin.quantum.aer import simulators
from mpsfin.quantum.costs.devices import transpile_loader
from mpsfin.quantum.loader import export
from tests.quantum.lattice.cases import (
    CURVED,
    INDEX,
    coarse,
    paths_by_hand,
    state_by_hand,
    state_on_aer,
)

SMALL = {
    "index": lambda: coarse(),
    "uneven dates and a curve": lambda: coarse(CURVED, [0.1, 0.15, 0.5], m=3),
    "steps between dates": lambda: coarse(dates=2, substeps=2, m=3, d_max=5),
    "two levels": lambda: coarse(dates=4, d_max=2, m=2),
    "two moves": lambda: coarse(dates=5, m=2, d_max=8),
    "one level": lambda: coarse(d_max=1),
    "one qubit": lambda: coarse(m=1),
    "one date": lambda: coarse(dates=1, m=8),
    "Black-Scholes": lambda: coarse(mf.BlackScholes(), m=3),
    "no variance today": lambda: coarse(replace(INDEX, v0=0), m=3),
    "no shocks": lambda: coarse(replace(INDEX, rho=-1), m=3),
    "fast reversion": lambda: coarse(mf.Heston(100, 0.5, 20, 0.04, 0.2), dt=0.1, m=3),
}


@pytest.fixture(scope="module")
def loader():
    return mf.to_circuit(coarse(CURVED, m=3, d_max=6))


def check_on_aer(model):
    loader = mf.to_circuit(model)
    wanted = state_by_hand(model, loader)
    assert np.abs(state_on_aer(loader.circuit) - wanted).max() < 1e-12
    keys, prices, _ = paths_by_hand(model, loader)
    assert np.allclose(loader.decode(keys), prices, rtol=1e-13)
    in_table_order = wanted.reshape((2,) * loader.qubits).T.ravel()
    assert np.allclose(loader.basis_states()[1].probabilities, in_table_order**2, atol=1e-15)
    assert loader.count_ops() == dict(loader.circuit.count_ops())
    assert (loader.qubits, loader.depth()) == (loader.circuit.num_qubits, loader.circuit.depth())
    return loader


@pytest.mark.parametrize("name", SMALL)
def test_aer_prepares_every_amplitude_of_the_lattice(name):
    loader = check_on_aer(SMALL[name]())
    assert set(loader.count_ops()) <= {"ry", "cx"}
    assert np.allclose(state_on_aer(loader.fused_circuit()), state_on_aer(loader.circuit))


@pytest.mark.parametrize("seed", range(8))
def test_any_moves_between_the_levels_can_be_loaded(seed):
    rng, model = np.random.default_rng(seed), coarse(d_max=7)
    shocks = Shocks([-1, 0, 2], rng.dirichlet(np.ones(3)))

    def scrambled(table):
        shape = table.levels, 3
        after = rng.random((table.levels, model.levels)).argsort()[:, :3]
        probabilities = rng.dirichlet(np.ones(3), table.levels)
        return StepTable(probabilities, after, *rng.normal(0, 0.1, (2, *shape)), shocks)

    check_on_aer(model.with_tables(scrambled))


def test_a_daily_year_is_compiled_once_for_each_distinct_step():
    model = mf.lattice(INDEX, 252, 1 / 252)
    loader = mf.to_circuit(model)
    assert len(set(loader.steps)) == 2 and loader.loaded is model
    assert loader.qubits == 252 * model.m + loader.level_qubits
    assert loader.cx_count < 252 * 7 * 2**loader.level_qubits
    assert mf.price(mf.Barrier(100, 130), loader) == mf.price(mf.Barrier(100, 130), model)
    assert loader.with_qubit_reuse().num_qubits == model.m + loader.level_qubits


def test_greeks_on_the_loader_are_the_lattices():
    model = mf.lattice(INDEX, 12, 1 / 12)
    found, wanted = (mf.greeks(mf.European(100), of) for of in (mf.to_circuit(model), model))
    assert (found.delta, found.gamma, found.rho) == (wanted.delta, wanted.gamma, wanted.rho)


def test_every_way_of_measuring_it_gives_the_lattices_paths(loader):
    keys, _, probabilities = paths_by_hand(loader.loaded, loader)
    count, transpiled = 3000, transpile_loader(loader, "line", "cz", 1)
    assert transpiled.routing_gates > 0
    for circuit in (loader.with_qubit_reuse(), transpiled.circuit):
        counts = simulators.run(circuit, "statevector", shots=count, seed_simulator=1).get_counts()
        assert set(counts) <= set(keys)
        seen, is_rare = np.array([counts.get(key, 0) for key in keys]), count * probabilities < 5
        pooled = ([*x[~is_rare], x[is_rare].sum()] for x in (seen, count * probabilities))
        assert chisquare(*pooled).pvalue > 1e-3
    wanted = mf.price(mf.Asian(100), loader.scenarios()).value
    found = mf.price(mf.Asian(100), loader.draw()[1])
    assert abs(found.value - wanted) < 3 * found.stderr < 0.1 * wanted


def test_exported_files_load_again_and_the_script_prices(tmp_path):
    loader = mf.to_circuit(coarse(CURVED, 2, substeps=2, m=2, d_max=4))
    zipfile.ZipFile(io.BytesIO(export.as_zip(loader))).extractall(tmp_path)
    from_qasm = qasm3.loads((tmp_path / "loader.qasm").read_text())
    assert np.allclose(state_on_aer(from_qasm), state_by_hand(loader.loaded, loader))
    wanted = mf.price(mf.Asian(100), loader.scenarios()).value
    for arguments in ([], ["loader_reuse.qpy", "10000"]):
        command = [sys.executable, tmp_path / "run_loader.py", *arguments]
        printed = subprocess.check_output(command, text=True).split()[-1]
        assert float(printed) == pytest.approx(wanted, rel=0.04)


def test_a_key_that_only_noise_could_give_still_decodes(loader):
    keys = [format(number, f"0{loader.qubits}b") for number in range(2**loader.qubits)]
    prices = loader.decode(keys)
    assert prices.min() > 30 and prices.max() < 300


def test_what_does_not_apply_is_refused(loader):
    for options in ({"chi": 4}, {"tolerance": 0.01}):
        with pytest.raises(mf.InputError, match=r"loaded exactly.*d_max"):
            mf.to_circuit(loader.loaded, **options)
    with pytest.raises(mf.InputError, match=f"{loader.qubits} zeros and ones"):
        loader.decode(["01"])
    merged = loader.loaded.with_tables(lambda table: replace(table, after=0 * table.after))
    with pytest.raises(mf.InputError, match="reach the same level"):
        mf.to_circuit(merged)
    with pytest.raises(mf.InputError, match=r"entries in all.*smaller m"):
        mf.resources(mf.Asian(100), mf.to_circuit(coarse(dates=500, dt=1 / 252, m=8)))
    with pytest.raises(mf.InputError, match=r"contraction engine.*substeps=1"):
        mf.qae(mf.Asian(100), mf.to_circuit(mf.lattice(INDEX)), engine="aer")
