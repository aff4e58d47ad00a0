"""Amplitude estimation on Aer, beside qiskit-algorithms on the same loader and payoff."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate
from qiskit_aer.primitives import SamplerV2
from qiskit_algorithms import EstimationProblem, IterativeAmplitudeEstimation

import mpsfin as mf
from mpsfin.quantum.estimation.planning import METHODS, payoff_table
from tests.benchmarks.measuring import in_new_process, papers_model, timed

OPTION, SEEDS, PEER_SHOTS = mf.Asian(), range(3), 100
WHOLE_CHAIN = """
import qiskit
mf.to_circuit, mf.qae
times = [time.perf_counter()]
def stage(result):
    times.append(time.perf_counter())
    return result
model = stage(mf.fit(stage(mf.simulate(mf.Heston()))))
stage(mf.price(mf.Asian(), model))
stage(mf.qae(mf.Asian(), stage(mf.to_circuit(model))))
print(", ".join(f"{b - a:.2f}" for a, b in zip(times, times[1:])))
"""


def peer_run(loader, seed):
    """Its Grover step is built from gates that Aer runs natively, as ours is."""
    payoffs, weights = payoff_table(OPTION, loader)
    shares, ancilla = payoffs / payoffs.max(), loader.qubits
    angles, everything = np.arcsin(np.sqrt(shares)), range(ancilla + 1)
    prepare = QuantumCircuit(ancilla + 1).compose(loader.fused_circuit())
    prepare.h(ancilla)
    prepare.append(
        DiagonalGate(np.exp(1j * np.concatenate([-angles, angles]))),
        [*range(ancilla)[::-1], ancilla],
    )
    prepare.h(ancilla)
    step = QuantumCircuit(ancilla + 1)
    step.z(ancilla)
    step.compose(prepare.inverse(), inplace=True)
    step.x(everything)
    step.mcp(np.pi, list(range(ancilla)), ancilla)
    step.x(everything)
    step.compose(prepare, inplace=True)

    class Flatten:
        def run(self, circuit, **_):
            return circuit.decompose(step.name, reps=2)

    sampler = SamplerV2(
        default_shots=PEER_SHOTS, seed=seed, options={"backend_options": {"fusion_enable": False}}
    )
    estimator = IterativeAmplitudeEstimation(
        0.01 * weights @ shares, 0.05, sampler=sampler, transpiler=Flatten()
    )
    step.name = "step"
    result = estimator.estimate(EstimationProblem(prepare, ancilla, grover_operator=step))
    return PEER_SHOTS * sum(2 * power + 1 for power in result.powers[1:])


def medians(run):
    queries, seconds = zip(*(timed(lambda seed=seed: run(seed)) for seed in SEEDS))
    return np.median(queries), np.median(seconds)


def rows():
    loader, found = mf.to_circuit(papers_model(m=3)), {}
    for method in METHODS:
        queries, seconds = found[method] = medians(
            lambda s, m=method: mf.qae(OPTION, loader, seed=s, method=m).loader_calls
        )
        yield (
            f"Asian to ±1% at m = 3, {method}, median of 3 seeds",
            f"{seconds:.1f} s, {queries:,.0f} queries",
            "10 s",
        )
    queries, seconds = timed(lambda: peer_run(loader, 0))
    ours = found["iterative"]
    yield (
        f"qiskit-algorithms' iterative estimator, {PEER_SHOTS} shots a round, one seed",
        f"{seconds:.0f} s, {queries:,.0f} queries; ours takes {ours[1] / seconds:.2f} and {ours[0] / queries:.2f} of that",
        "0.2 and 0.5",
    )
    printed, memory = in_new_process(WHOLE_CHAIN)
    yield (
        "The default chain: simulate, fit, price, compile, QAE on 21 qubits with no cap",
        f"{printed} s; {memory:.2f} GB",
        "QAE 120 s, 2 GB",
    )
