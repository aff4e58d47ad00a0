"""Aer, contraction and the user's sampler run the same circuit."""

import io
import math
import runpy
import zipfile
from dataclasses import dataclass

import numpy as np
import pytest
from qiskit import qasm3, qpy
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer.primitives import SamplerV2 as AerSampler

import mpsfin as mf
from mpsfin.mps import sampling
from mpsfin.quantum.aer import run_cost
from mpsfin.quantum.aer.simulators import gate_noise
from mpsfin.quantum.aer.statevector import Program, State
from mpsfin.quantum.estimation import export
from mpsfin.quantum.estimation.circuits import ShotCircuits, gates_a_step
from mpsfin.quantum.estimation.grover import Grover
from mpsfin.quantum.estimation.planning import METHODS, Request
from mpsfin.quantum.estimation.sampler import SamplerShots
from tests.helpers import EVERY_KIND, FOUR

INDEX = mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7, rate=0.02)


@pytest.fixture(scope="module")
def loader(small_model):
    return mf.to_circuit(small_model, 4)


@pytest.fixture(scope="module")
def tiny():
    return mf.to_circuit(mf.fit(mf.simulate(mf.Heston(), 2, n=2**10), m=1))


@pytest.fixture(scope="module")
def monthly():
    return mf.to_circuit(mf.build(INDEX, 12, 1 / 12, m=4, d_max=4), 4)


def chances_on_aer(plan, highest_power):
    grover = Grover(plan.loader.fused_circuit(), plan.oracle_circuits())
    state = State(grover.qubits)
    state.run(Program(grover.prepare))
    for power in range(highest_power + 1):
        state.run(Program(grover.readout))
        amplitudes = state.release()
        yield Statevector(amplitudes).probabilities([grover.oracle.ancilla])[1]
        state = State(grover.qubits, amplitudes)
        if power % 2:  # a step in its two forms
            state.run(Program(grover.oracle.backward().compose(grover.step())))
        else:
            state.run(Program(grover.rest_of_step()))


def chances(amplitude, highest_power):
    return np.sin((2 * np.arange(highest_power + 1) + 1) * math.asin(math.sqrt(amplitude))) ** 2


@pytest.mark.parametrize("oracle", ["table", "rounded"])
@pytest.mark.parametrize("option", EVERY_KIND)
def test_both_engines_give_the_same_probabilities(loader, option, oracle):
    plan = Request(0.02, engine="contraction", oracle=oracle, bits=6).plan(option, loader, 60)
    assert list(chances_on_aer(plan, 5)) == pytest.approx(chances(plan.amplitude, 5), abs=1e-7)


@pytest.mark.parametrize("option", EVERY_KIND)
def test_a_wide_circuits_amplitude_is_the_one_that_its_table_would_give(
    loader, option, monkeypatch
):
    law = loader.scenarios()
    payoffs = option.payoff(law.values, 100) * law.market.discount(3)
    monkeypatch.setattr(sampling, "MAX_LISTED_PATHS", 0)
    monkeypatch.setattr(run_cost, "MAX_QUBITS", 0)
    plan = Request(0.02, oracle="table").plan(option, loader, 60)
    capped = law.mean(np.minimum(payoffs, plan.scaling.scale)).value
    assert (plan.engine, plan.payoffs) == ("contraction", None)
    assert plan.amplitude * plan.scaling.scale == pytest.approx(capped, rel=2e-4)
    assert plan.scaling.bias <= 0.12 * 0.02 * plan.price


@pytest.mark.slow
def test_the_rounded_table_is_the_arithmetic_oracle(tiny):
    table, adders = (
        Request(0.05, engine="aer", oracle=oracle, bits=2).plan(FOUR[0], tiny, 600)
        for oracle in ("rounded", "arithmetic")
    )
    assert list(chances_on_aer(adders, 1)) == pytest.approx(list(chances_on_aer(table, 1)))


@pytest.mark.slow
def test_auto_takes_aer_only_where_it_is_quick(loader, model):
    assert mf.qae(FOUR[1], loader, 0.05).engine == "aer"
    assert mf.qae(FOUR[1], loader, 0.05, engine="contraction").engine == "contraction"
    assert mf.qae(FOUR[1], mf.to_circuit(model, 4), 1e-4).engine == "contraction"


@pytest.mark.parametrize(("option", "method"), list(zip(EVERY_KIND[1:], METHODS * 2)))
@pytest.mark.slow
def test_a_year_is_estimated_on_the_model_itself(monthly, option, method):
    result = mf.qae(option, monthly, 0.02, 0.999, seed=1, method=method)
    assert (result.engine, result.oracle, result.stop) == ("contraction", "arithmetic", "target")
    assert result.qubits > monthly.qubits == 48
    assert result.interval[0] <= mf.price(option, monthly).value <= result.interval[1]


@pytest.mark.slow
def test_a_payoff_of_ones_own_is_estimated_at_any_width_and_says_how_well(monthly):
    @dataclass(frozen=True)
    class Above(mf.Option):
        def payoff(self, values, s0):
            return 1.0 * (values[:, -1] > self.strike)

    with pytest.warns(mf.AccuracyWarning) as caught:
        result = mf.qae(Above(100), monthly, 1e-4)
    no_circuit, too_narrow = (str(warning.message) for warning in caught)
    assert "No circuit stands behind" in no_circuit and result.oracle == "none"
    assert "narrower than the amplitude is known" in too_narrow
    assert result.value == pytest.approx(mf.price(Above(100), monthly).value, rel=2e-4)


@pytest.mark.filterwarnings("ignore::mpsfin.AccuracyWarning")
def test_a_sampled_amplitude_is_named_and_known_to_a_fifth_of_the_target(monthly, monkeypatch):
    @dataclass(frozen=True)
    class OwnCall(mf.Option):
        def payoff(self, values, s0):
            return np.maximum(values[:, -1] - self.strike, 0)

    scenarios = type(monthly.loaded).scenarios
    monkeypatch.setattr(
        type(monthly.loaded), "scenarios", lambda model, n=None, seed=0: scenarios(model, 512, seed)
    )
    contracted = mf.qae(mf.European(100), monthly, 0.02, oracle="table")
    assert (contracted.amplitude_is_sampled, contracted.amplitude_stderr) == (False, 0)
    result = mf.qae(OwnCall(100), monthly, 0.02)
    one_sample = mf.price(OwnCall(100), monthly)
    assert result.amplitude_is_sampled
    assert 0 < result.amplitude_stderr <= result.target / 5 < one_sample.stderr / 2
    assert result.interval[0] <= mf.price(mf.European(100), monthly).value <= result.interval[1]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "sampler",
    [lambda: StatevectorSampler(seed=np.random.default_rng(1)), lambda: AerSampler(seed=1)],
)
def test_qiskits_and_aers_samplers(tiny, sampler, method):
    result = mf.qae(
        FOUR[1], tiny, 0.05, 0.99, method=method, sampler=sampler(), evaluation_qubits=3
    )
    assert (result.engine, result.stop) == ("sampler", "target")
    assert result.interval[0] <= mf.price(FOUR[1], tiny).value <= result.interval[1]


@pytest.mark.filterwarnings("ignore::UserWarning:qiskit_ibm_runtime", "ignore::DeprecationWarning")
@pytest.mark.parametrize("has_pass_manager", [True, False])
@pytest.mark.slow
def test_a_noisy_fake_device(tiny, has_pass_manager):
    from qiskit_ibm_runtime import SamplerV2
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2

    backend = FakeManilaV2()
    sampler = SamplerV2(backend, {"simulator": {"seed_simulator": 1}})
    manager = (
        generate_preset_pass_manager(1, backend, seed_transpiler=0) if has_pass_manager else None
    )
    result = mf.qae(
        FOUR[1], tiny, 0.1, method="likelihood", sampler=sampler, pass_manager=manager, max_power=4
    )
    assert result.interval[0] <= mf.price(FOUR[1], tiny).value <= result.interval[1]
    assert result.interval[1] < 1.6 * result.interval[0]


def test_aers_sampler_of_a_device_gets_that_devices_gates(tiny):
    sampler = AerSampler.from_backend(GenericBackendV2(3, seed=0), seed=1)
    low, high = mf.qae(FOUR[1], tiny, 0.1, 0.99, sampler=sampler).interval
    assert low <= mf.price(FOUR[1], tiny).value <= high


def test_a_round_is_one_job_however_many_shots_it_has(tiny):
    jobs = []

    class Counting(AerSampler):
        def run(self, pubs, *, shots=None):
            jobs.append(shots)
            return super().run(pubs, shots=shots)

    result = mf.qae(FOUR[1], tiny, 0.008, sampler=Counting(seed=1), max_power=0)
    assert jobs == [done.shots for done in result.rounds] and max(jobs) > 100_000
    assert result.interval[0] <= mf.price(FOUR[1], tiny).value <= result.interval[1]


@pytest.mark.parametrize("kind", [AerSampler, StatevectorSampler])
def test_rounds_that_are_pooled_do_not_repeat_a_seeded_samplers_shots(tiny, kind):
    plan = Request(0.1, method="likelihood", engine="sampler").plan(FOUR[1], tiny, 60)
    in_parts, whole = (SamplerShots(plan, kind(seed=1), None, 0, 60) for _ in range(2))
    parts = [in_parts.ones(0, 500) for _ in range(4)]
    assert len(set(parts)) > 1 and sum(parts) == whole.ones(0, 2000)


@pytest.mark.parametrize("sampler", [AerSampler(), StatevectorSampler()])
def test_a_run_that_a_sampler_cannot_finish_is_refused_at_once(tiny, monthly, sampler):
    with pytest.raises(mf.InputError, match="max_seconds is 1"):
        mf.qae(FOUR[1], tiny, 1e-9, sampler=sampler, max_seconds=1)
    with pytest.raises(mf.InputError, match="qubits cannot be transpiled"):
        mf.qae(FOUR[0], monthly, 0.2, sampler=sampler)


def test_an_estimate_that_noise_has_ruined_says_so(tiny):
    sampler = AerSampler(seed=1, options={"backend_options": {"noise_model": gate_noise(0.05)}})
    with pytest.warns(mf.AccuracyWarning, match="far outside its interval.*likelihood"):
        mf.qae(FOUR[1], tiny, 0.02, sampler=sampler, max_power=3)


def test_bad_backends_are_refused(loader, monthly):
    small = BackendSamplerV2(backend=GenericBackendV2(2, seed=0))
    for source, arguments, message in (
        (loader, {"sampler": "aer"}, "SamplerV2"),
        (loader, {"sampler": small.backend}, "BackendSamplerV2"),
        (loader, {"sampler": small}, "10 qubits cannot be transpiled"),
        (loader, {"sampler": small, "engine": "aer"}, "engine = 'aer'"),
        (loader, {"sampler": small, "pass_manager": 1}, "pass manager"),
        (loader, {"pass_manager": 1}, "needs a sampler"),
        (loader, {"engine": "sampler"}, "'contraction'"),
        (monthly, {"sampler": small, "oracle": "table"}, "oracle='arithmetic'"),
    ):
        with pytest.raises(mf.InputError, match=message):
            mf.qae(FOUR[1], source, 0.05, **arguments)


def test_one_shots_circuit(loader):
    circuit = mf.qae_circuit(FOUR[1], loader, 2, 1e-6)
    amplitude = mf.price(FOUR[1], loader).value / circuit.metadata["scale"]
    state = Statevector(circuit.remove_final_measurements(inplace=False))
    assert state.probabilities([9])[1] == pytest.approx(chances(amplitude, 2)[2], abs=1e-5)


def test_the_exported_files_price_the_option_with_qiskit_alone(tiny, tmp_path, capsys):
    zipfile.ZipFile(io.BytesIO(export.as_zip(Request().plan(FOUR[1], tiny, 60)))).extractall(
        tmp_path
    )
    parts = runpy.run_path(tmp_path / "run_qae.py")["parts"]
    printed = capsys.readouterr().out
    found = float(printed.split()[-1])
    assert printed.count("of 400 shots show 1") == 4
    assert found == pytest.approx(mf.price(FOUR[1], tiny).value, rel=0.03)
    step = qasm3.load(tmp_path / "grover_step.qasm")
    assert Operator(step) == Operator(parts["grover_step"])  # with its global phase


def test_the_exported_arithmetic_step_is_the_one_that_is_costed(tiny):
    plan = Request(0.05, engine="contraction", oracle="arithmetic").plan(FOUR[1], tiny, 60)
    archive, cost = (
        zipfile.ZipFile(io.BytesIO(export.as_zip(plan))),
        mf.resources(FOUR[1], tiny, 0.05),
    )
    gates = qpy.load(archive.open("grover_step.qpy"))[0].count_ops()
    assert gates["cx"] + gates["if_else"] == cost.circuits.step.two_qubit_gates
    assert gates["t"] + gates["tdg"] == 4 * cost.circuits.step.toffolis
    assert archive.read("grover_step.qasm").count(b"cx ") == gates["cx"]
    assert qpy.load(archive.open("grover_step_unitary.qpy")) == [ShotCircuits(plan).step]


@pytest.mark.parametrize("option", [mf.Asian(100), mf.Autocallable(every=1)])
def test_the_size_of_a_step_is_foreseen(loader, option):
    plan = Request(engine="sampler", oracle="arithmetic").plan(option, loader, 1)
    assert gates_a_step(plan) == pytest.approx(ShotCircuits(plan).step.size(), rel=0.25)
