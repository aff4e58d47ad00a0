"""Price an option by amplitude estimation on Aer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, silent
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.contracts import Option, check_option
from mpsfin.market.paths import PathLaw
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.mps import sampling
from mpsfin.quantum import run_cost
from mpsfin.quantum.estimators.canonical import canonical
from mpsfin.quantum.estimators.iterative import iterative
from mpsfin.quantum.estimators.likelihood import likelihood
from mpsfin.quantum.estimators.rounds import Goal, Round, Shots
from mpsfin.quantum.grover import AerShots, Grover, block_circuit
from mpsfin.quantum.loader import Loader, check_loader
from mpsfin.quantum.payoff_scale import WORTHLESS, PayoffScale, choose_scale
from mpsfin.quantum.table_oracle import table_oracle

METHODS = ("iterative", "likelihood", "canonical")


@dataclass(frozen=True)
class QaeResult:
    """An estimate of the loaded state's discounted price.

    `stop` is "target" if the requested error was reached, "worthless" if the price was bounded
    below 1e-5 of the spot, and "budget" if the allowed powers and shots ran out first. `scale` is
    the payoff that stood for amplitude 1; capping there lowered the price by `cap_bias`, which the
    interval allows for.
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


@dataclass(frozen=True)
class Plan:
    """What a run will do. It is known before any circuit is built."""

    method: str
    goal: Goal
    scaling: PayoffScale
    evaluation_qubits: int
    qubits: int
    steps: int
    seconds: float

    def estimate(self, source: Shots) -> Iterator[Round]:
        if self.method == "canonical":
            return canonical(source, self.goal, self.evaluation_qubits)
        return (iterative if self.method == "iterative" else likelihood)(source, self.goal)


@one_blas_thread()
def qae(
    option: Option,
    loader: Loader,
    rel_error: float = 0.01,
    confidence: float = 0.95,
    seed: int = 0,
    method: str = "iterative",
    *,
    abs_error: float = 0.0,
    evaluation_qubits: int | None = None,
    max_power: int = 10_000,
    max_seconds: float = 1800,
    on_round: Callable[[Round], object] | None = None,
    on_progress: Report = silent,
) -> QaeResult:
    """Estimate the option's price on the loaded state, from shots of Grover circuits on Aer.

    It stops when the interval lies within `rel_error` of the value, or within `abs_error`. A run
    that is expected to take more than `max_seconds` is refused. `evaluation_qubits` is for the
    canonical method; None takes as many as fit.
    """
    check_option(option)
    check_loader(loader)
    seed = checks.seed(seed)
    request = Request(rel_error, confidence, method, abs_error, evaluation_qubits, max_power)
    run_cost.check_width(loader.loaded.dates, loader.loaded.m, request.extra_qubits)
    payoffs, weights = payoff_table(option, loader)
    plan = request.checked_plan(payoffs, weights, loader, max_seconds)

    scale, bias = plan.scaling.scale, plan.scaling.bias
    grover = Grover(block_circuit(loader), table_oracle(np.minimum(payoffs / scale, 1)))
    source = AerShots(grover, seed, lambda steps: on_progress(min(steps / plan.steps, 0.99)))
    rounds = []
    for last in plan.estimate(source):
        rounds.append(last.priced(scale, bias))
        if on_round is not None:
            on_round(rounds[-1])

    value, interval = rounds[-1].value, rounds[-1].interval
    stop = "target" if plan.goal.is_met(last) else "budget"
    if plan.goal.is_worthless(last):
        value, interval, stop = 0.0, (0.0, interval[1]), "worthless"
    calls = sum(done.loader_calls for done in rounds)
    return QaeResult(
        value, interval, calls, stop, method, confidence, plan.qubits, scale, bias, tuple(rounds)
    )


def payoff_table(option: Option, loader: Loader) -> tuple[Floats, Floats]:
    """The discounted payoff and the probability of every basis state, qubit 0 highest."""
    model = loader.loaded
    listed = sampling.list_paths([tensor[:, loader.code_of_word] for tensor in model.tensors])
    codes = loader.code_of_word.astype(np.uint8)[listed.codes]
    law = PathLaw(model.codebook.decode(codes), listed.weights, model.market)
    return discounted_payoffs(option, law), listed.weights


@dataclass(frozen=True)
class Request:
    """The settings of a run, checked."""

    rel_error: float = 0.01
    confidence: float = 0.95
    method: str = "iterative"
    abs_error: float = 0.0
    evaluation_qubits: int | None = None
    max_power: int = 10_000

    def __post_init__(self) -> None:
        checks.choice("method", self.method, METHODS)
        checks.store(
            self,
            rel_error=checks.real("rel_error", self.rel_error, 1e-9, 1),
            confidence=checks.real("confidence", self.confidence, 0.5, 0.999999),
            abs_error=checks.real("abs_error", self.abs_error, 0, 1e12),
            max_power=checks.integer("max_power", self.max_power, 0, 10**6),
        )
        if self.evaluation_qubits is not None:
            count = checks.integer("evaluation_qubits", self.evaluation_qubits, 1, 12)
            checks.store(self, evaluation_qubits=count)

    @property
    def extra_qubits(self) -> int:
        """The fewest qubits beside the loader's: the ancilla, and any evaluation qubits."""
        return 1 + ((self.evaluation_qubits or 1) if self.method == "canonical" else 0)

    def plan(self, payoffs: Floats, weights: Floats, loader: Loader) -> Plan:
        s0, width = loader.loaded.market.s0, loader.qubits + 1
        error = max(self.rel_error * float(weights @ payoffs), self.abs_error)
        scaling = choose_scale(payoffs, weights, error, s0)
        errors = (self.abs_error, WORTHLESS * s0, scaling.bias)
        absolute, worthless, bias = (amount / scaling.scale for amount in errors)
        goal = Goal(self.rel_error, self.confidence, absolute, worthless, bias, self.max_power)
        steps, count = goal.planned_power(scaling.amplitude) + 1, 0
        if self.method == "canonical":
            room = min(run_cost.COMFORTABLE_QUBITS - width, (self.max_power + 1).bit_length() - 1)
            count = self.evaluation_qubits or int(np.clip(min(steps.bit_length() + 1, room), 1, 8))
            steps = 2**count - 1
        seconds = run_cost.run_seconds(width, len(loader.blocks), steps, count)
        return Plan(self.method, goal, scaling, count, width + count, steps, seconds)

    def checked_plan(
        self, payoffs: Floats, weights: Floats, loader: Loader, max_seconds: float
    ) -> Plan:
        limit = checks.positive("max_seconds", max_seconds)
        plan = self.plan(payoffs, weights, loader)
        if plan.seconds <= limit:
            return plan
        looser = (e for k in range(-8, 0) for d in (1, 2, 5) if (e := d * 10.0**k) > self.rel_error)
        fitting = (
            error
            for error in looser
            if replace(self, rel_error=error).plan(payoffs, weights, loader).seconds <= limit
        )
        error = next(fitting, None)
        remedy = f"Set rel_error to {error:g} or more" if error else "Use fewer qubits"
        raise checks.InputError(
            f"rel_error = {self.rel_error:g} needs about {plan.steps:,} Grover steps on "
            f"{plan.qubits} qubits, which Aer would take {checks.duration_text(plan.seconds)} to "
            f"simulate; the limit is {checks.duration_text(limit)}. {remedy}."
        )
