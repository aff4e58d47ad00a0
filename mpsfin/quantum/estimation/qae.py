"""Price an option by amplitude estimation: on Aer, by contraction, or on the user's sampler."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from qiskit.passmanager import BasePassManager
from qiskit.primitives import BaseSamplerV2

from mpsfin.base import accuracy, checks, progress
from mpsfin.base.accuracy import AccuracyWarning, how_far
from mpsfin.base.progress import Report, silent
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.contracts import Option, check_option
from mpsfin.market.paths import Estimate
from mpsfin.mps.validation import price_warnings
from mpsfin.quantum.estimation.binomial import BinomialShots
from mpsfin.quantum.estimation.grover import AerShots, Grover
from mpsfin.quantum.estimation.planning import ENGINES, Plan, Request
from mpsfin.quantum.estimation.rounds import Round, Shots
from mpsfin.quantum.estimation.sampled_amplitude import AMPLITUDE_SHARE, with_enough_paths
from mpsfin.quantum.estimation.sampler import SamplerShots, check_sampler
from mpsfin.quantum.loader.path_loader import PathLoader, check_loader


@dataclass(frozen=True)
class QaeResult:
    """An estimate of the circuit price: the discounted price on the state that the loader prepares.

    Attributes:
        value, interval: The estimate and its confidence interval, in money.
        loader_calls: The oracle queries: how often the shots used the loader or its inverse.
        stop: "target" if the requested error was reached, "worthless" if the price was bounded
            below 1e-5 of the notional, and "budget" if the allowed powers and shots ran out first.
        target: The error that was aimed at, in money.
        engine: "aer" if the gates were simulated, "sampler" if they ran on the caller's sampler,
            and "contraction" if the shots were drawn from the circuit's exact distribution.
        oracle: "table", "rounded" or "arithmetic". It is "none" if no circuit stands behind the
            estimate, because the table would be too large.
        bits: The precision of the arithmetic, or None for exact payoffs.
        shift, scale: Amplitude 0 stood for a payoff of `shift`, and amplitude 1 for `scale` more.
        cap_bias: What capping the payoff there took from the price. The interval allows for it.
        classical_paths: The paths that were read to choose the scale, or 0 if a few contractions
            chose it. `loader_calls` does not count that work.
        amplitude_is_sampled: Whether the contraction engine drew its shots from a sampled price,
            because the model can be neither listed nor contracted, as for a basket.
        amplitude_stderr: That price's standard error, in money, or else 0. It is at most a fifth
            of `target`, unless the run warned.
        rounds: Each batch of shots, with the estimate after it.
    """

    value: float
    interval: tuple[float, float]
    loader_calls: int
    stop: str
    method: str
    confidence: float
    qubits: int
    scale: float
    cap_bias: float
    rounds: tuple[Round, ...] = field(repr=False)
    classical_paths: int = 0
    engine: str = "aer"
    oracle: str = "table"
    bits: int | None = None
    shift: float = 0.0
    target: float = math.nan
    amplitude_is_sampled: bool = False
    amplitude_stderr: float = 0.0


@one_blas_thread()
def qae(
    option: Option,
    loader: PathLoader,
    rel_error: float = 0.01,
    confidence: float = 0.95,
    seed: int = 0,
    method: str = "iterative",
    *,
    engine: str = "auto",
    sampler: BaseSamplerV2 | None = None,
    pass_manager: BasePassManager | None = None,
    abs_error: float = 0.0,
    evaluation_qubits: int | None = None,
    oracle: str = "auto",
    bits: int | None = None,
    max_power: int = 10_000,
    max_seconds: float = 1800,
    on_round: Callable[[Round], object] | None = None,
    on_progress: Report = silent,
) -> QaeResult:
    """Estimate the option's price on the loaded state, from shots of Grover circuits.

    Args:
        option: The contract.
        loader: The state preparation, from `to_circuit`.
        rel_error, abs_error: The run stops when its interval lies within either of these of the
            value. Where gains and losses nearly cancel, `rel_error` refers to a tenth of the mean
            absolute payoff.
        confidence: The probability that the interval holds the price.
        seed: The seed of the shots. A sampler has its own.
        method: "iterative", "likelihood" or "canonical". On a noisy sampler use "likelihood",
            which there models the decay of the signal.
        engine: "aer" simulates the gates. "contraction" draws the shots from the same circuit's
            exact distribution, at any width. "auto" takes Aer for a run of about a minute or less.
        sampler, pass_manager: A Qiskit SamplerV2 to take the place of the engine, and what
            transpiles its circuits. By default they are transpiled for the sampler's backend.
        evaluation_qubits: For the canonical method. By default it takes as many as fit.
        oracle: "table" holds the exact payoffs, "arithmetic" computes them with adders, and
            "rounded" is a table of what the adders give. "auto" takes the table for up to 21
            qubits, and the adders beyond.
        bits: The adders' precision. By default it is the least that suits the target error.
        max_power: The most Grover steps in one shot. A low cap makes Aer quick, as it trades
            simulated steps for shots. The confidence holds, but the run takes more queries.
        max_seconds: A run on Aer or on a sampler that is expected to take longer is refused.
        on_round, on_progress: Called with each `Round`, and with the share of the work done.

    Returns:
        A `QaeResult`, with the `value`, its `interval` and the `loader_calls` that it took.

    Example:
        >>> loader = mf.to_circuit(mf.build(mf.Heston(), dates=3, m=3))
        >>> low, high = mf.qae(mf.Asian(100), loader, rel_error=0.02).interval
    """
    check_option(option)
    check_loader(loader)
    seed, on_progress = checks.seed(seed), progress.checked(on_progress)
    checks.callback("on_round", on_round, "one round")
    checks.choice("engine", engine, ENGINES)
    check_sampler(sampler, pass_manager, engine)
    engine = engine if sampler is None else "sampler"
    request = Request(
        rel_error, confidence, method, abs_error, evaluation_qubits, max_power, engine, oracle, bits
    )
    plan = request.plan(option, loader, max_seconds, on_progress)
    source = None
    if sampler is not None:
        source = SamplerShots(plan, sampler, pass_manager, seed, max_seconds)
    return run_plan(plan, seed, on_round, on_progress, source)


@one_blas_thread()
def run_plan(
    plan: Plan,
    seed: int,
    on_round: Callable[[Round], object] | None,
    on_progress: Report,
    source: Shots | None = None,
) -> QaeResult:
    """Take the plan's shots from `source`, or else from its engine."""

    is_sampled = plan.engine == "contraction" and plan.is_sampled
    if is_sampled:  # that is nearly all of the work
        plan = with_enough_paths(plan, progress.part(on_progress, 0, 0.9))
        on_progress = progress.part(on_progress, 0.9, 1)

    def report(steps: float) -> None:
        on_progress(min(steps / plan.steps, 0.99))

    if plan.engine == "aer":
        source = AerShots(Grover(plan.loader.fused_circuit(), plan.oracle_circuits()), seed, report)
    rounds = []
    for last in plan.estimate(
        source or BinomialShots(plan.amplitude, seed), plan.engine == "sampler"
    ):
        rounds.append(last.priced(plan.scaling.scale, plan.goal))
        if plan.engine != "aer":
            report(max(done.power for done in rounds))
        if on_round is not None:
            on_round(rounds[-1])

    value, interval = rounds[-1].value, rounds[-1].interval
    stop = "target" if plan.goal.is_met(last) else "budget"
    if plan.goal.is_worthless(last):
        value, interval, stop = 0.0, (0.0, interval[1]), "worthless"
    result = QaeResult(
        value,
        interval,
        sum(done.loader_calls for done in rounds),
        stop,
        plan.request.method,
        plan.request.confidence,
        plan.qubits,
        plan.scaling.scale,
        plan.scaling.bias,
        tuple(rounds),
        plan.scaling.paths,
        plan.engine,
        plan.oracle if plan.has_circuit else "none",
        plan.rounding.bits if plan.rounding else None,
        plan.scaling.shift,
        plan.request.target(plan.scaling),
        is_sampled,
        plan.scaling.stderr if is_sampled else 0.0,
    )
    accuracy.check(iter(plan.loader.warnings))
    accuracy.check(run_warnings(plan, result))
    accuracy.check(_state_warnings(plan, stop == "worthless"))
    return result


def run_warnings(plan: Plan, result: QaeResult) -> Iterator[AccuracyWarning]:
    """What is wrong with the estimate as one of the loaded state's price."""
    if plan.rounding:
        yield from plan.rounding.warnings()
    if not plan.has_circuit:
        yield AccuracyWarning(
            f"No circuit stands behind this estimate: its oracle would be a table of "
            f"2^{plan.loader.qubits} payoffs. The shots were drawn from the classical price, and "
            "the qubits leave out the oracle's. Use oracle='arithmetic', with a built-in contract "
            "or one that is described by its payments."
        )
    (low, high), doubt = result.interval, plan.scaling.stderr
    allowed = (high - low) / 2
    if result.amplitude_is_sampled:
        doubt, allowed = result.amplitude_stderr, AMPLITUDE_SHARE * result.target
    if plan.engine == "contraction" and result.stop != "worthless" and doubt > allowed:
        yield AccuracyWarning(
            f"The interval is narrower than the amplitude is known: the classical price from which "
            f"the shots are drawn is uncertain by {doubt:.2g}. Use a looser target.",
            doubt / max(plan.scaling.size, doubt),
        )
    noiseless, margin = result.shift + plan.amplitude * result.scale, (high - low) / 2
    if plan.engine == "sampler" and not low - margin <= noiseless <= high + margin:
        error = (result.value - noiseless) / abs(noiseless) if noiseless else math.inf
        remedy = "" if result.method == "likelihood" else "method='likelihood', "
        yield AccuracyWarning(
            f"The estimate is {how_far(error)}, far outside its interval: without noise these "
            f"circuits give {noiseless:.4g}. Use {remedy}a lower max_power or a smaller model.",
            error,
        )


def _state_warnings(plan: Plan, measured_only: bool) -> Iterator[AccuracyWarning]:
    """That a worthless option lies beyond the bins is no news, unless its paths give it a value."""
    found = price_warnings(plan.option, plan.loader, Estimate(plan.price, plan.scaling.stderr))
    yield from (warning for warning in found if not (measured_only and math.isnan(warning.error)))
