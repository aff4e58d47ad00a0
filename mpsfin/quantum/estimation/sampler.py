"""Shots from the user's own Qiskit sampler: a simulator or a device."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.passmanager import BasePassManager
from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator

from mpsfin.base import checks
from mpsfin.base.arrays import Ints
from mpsfin.quantum.aer import run_cost
from mpsfin.quantum.estimation.binomial import BinomialShots
from mpsfin.quantum.estimation.circuits import REGISTER, ShotCircuits, gates_a_step
from mpsfin.quantum.estimation.planning import Plan

_SMALLER = "Use a smaller model, a larger backend, or engine='contraction' with no sampler."


def check_sampler(sampler: object, pass_manager: object, engine: str) -> None:
    if sampler is None:
        if pass_manager is not None:
            raise checks.InputError("A pass_manager needs a sampler. Pass one, or leave both out.")
        return
    if not callable(getattr(sampler, "run", None)) or isinstance(sampler, BackendV2 | type):
        raise checks.InputError(
            f"sampler of type {type(sampler).__name__} is not allowed. Pass a Qiskit SamplerV2, "
            "such as StatevectorSampler() or BackendSamplerV2(backend=backend)."
        )
    if engine != "auto":
        raise checks.refusal("engine", engine, "'auto' when a sampler runs the circuits")
    if pass_manager is not None:
        checks.instance("pass_manager", pass_manager, BasePassManager, "a Qiskit pass manager")


class SamplerShots:
    """Each round is one job, because the next round's power depends on its counts.

    A simulator with an integer seed starts every job from the same random numbers, so it gives the
    same circuit the same shots again. An estimator that pools its rounds would count those twice.
    Its jobs therefore ask for the earlier shots as well, and the earlier counts are taken off.
    """

    def __init__(
        self,
        plan: Plan,
        sampler: BaseSamplerV2,
        pass_manager: BasePassManager | None,
        seed: int,
        max_seconds: float,
    ) -> None:
        backend = _backend_of(sampler)
        self._circuits, self._sampler = ShotCircuits(plan), sampler
        self._circuits.check_size(plan.steps)
        _check_run(plan, sampler, backend, max_seconds)
        if pass_manager is None and backend is not None:
            pass_manager = generate_preset_pass_manager(1, backend, seed_transpiler=seed % 2**32)
        self._pass_manager = pass_manager
        self._skips_repeats = plan.request.method != "iterative" and _has_fixed_seed(sampler)
        self._earlier: dict[float, Ints] = {}  # counts, by the power or by the phase's shift

    def ones(self, power: int, shots: int) -> int:
        return int(self._counts(self._circuits.at_power(power), power, shots)[1])

    def phases(self, evaluation_qubits: int, shots: int, shift: float = 0.0) -> Ints:
        return self._counts(self._circuits.phase_estimation(evaluation_qubits, shift), shift, shots)

    def _counts(self, circuit: QuantumCircuit, key: float, shots: int) -> Ints:
        nothing = np.zeros(2**circuit.num_clbits, int)
        earlier = self._earlier.get(key, nothing) if self._skips_repeats else nothing
        self._earlier[key] = counts = self._run(circuit, int(earlier.sum()) + shots)
        if (counts < earlier).any():  # this simulator did not repeat itself after all
            return self._run(circuit, shots)
        return counts - earlier

    def _run(self, circuit: QuantumCircuit, asked: int) -> Ints:
        counts, qubits = np.zeros(2**circuit.num_clbits, int), circuit.num_qubits
        try:
            if self._pass_manager is not None:
                circuit = self._pass_manager.run(circuit)
            bits = self._sampler.run([circuit], shots=asked).result()[0].data[REGISTER]
        except (QiskitError, MemoryError) as error:
            raise checks.InputError(
                f"The sampler could not run a circuit of {qubits:,} qubits: {error} Check that the "
                "pass_manager, if you gave one, is for this sampler's backend. " + _SMALLER
            ) from error
        if bits.num_shots < asked:
            raise checks.InputError(
                f"The sampler returned {bits.num_shots:,} shots for {asked:,}. Use one that takes "
                "the shots that it is asked for."
            )
        # Twirling can round the shots up.
        for outcome, count in bits.slice_shots(range(asked)).get_int_counts().items():
            counts[outcome] += count
        return counts


def _backend_of(sampler: BaseSamplerV2) -> BackendV2 | None:
    """Qiskit's BackendSamplerV2 has `backend` as an attribute, and IBM's sampler as a method.
    Aer's keeps it private."""
    backend = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
    backend = backend() if callable(backend) else backend
    return backend if isinstance(backend, BackendV2) else None


def _has_fixed_seed(sampler: BaseSamplerV2) -> bool:
    options = getattr(sampler, "options", None)
    options = getattr(options, "simulator", options)  # IBM's sampler nests them
    seeds = getattr(sampler, "seed", None), getattr(options, "seed_simulator", None)
    return any(isinstance(seed, int | np.integer) for seed in seeds)


def _check_run(
    plan: Plan, sampler: BaseSamplerV2, backend: BackendV2 | None, max_seconds: float
) -> None:
    """Refuse a run that is too wide or too long, before any job is sent."""
    holds_state = isinstance(sampler, StatevectorSampler) or (
        isinstance(backend, AerSimulator) and backend.options.method != "matrix_product_state"
    )
    widest = getattr(backend, "num_qubits", None) or plan.qubits
    if holds_state:
        widest = min(widest, run_cost.MAX_SAMPLER_QUBITS)
    if plan.qubits > widest:
        raise checks.InputError(
            f"A circuit of {plan.qubits:,} qubits cannot be transpiled for this sampler, which "
            f"holds {widest}. {_SMALLER}"
        )
    rehearsal = list(plan.estimate(BinomialShots(plan.amplitude, 0)))
    gates = sum(done.power + 1 for done in rehearsal) * gates_a_step(plan)
    shots = sum(done.shots for done in rehearsal)
    seconds = run_cost.sampler_seconds(gates, shots, plan.qubits if holds_state else 0)
    if seconds > max_seconds:
        raise checks.InputError(
            f"rel_error = {plan.request.rel_error:g} needs about {shots:,} shots of up to "
            f"{plan.steps:,} Grover steps, which would take the sampler "
            f"{checks.duration_text(seconds)} or more; max_seconds is {max_seconds:g}. Set a "
            "larger rel_error, a lower max_power or a larger max_seconds."
        )
