"""What an interval of a given width costs by amplitude estimation, Monte Carlo and Sobol points.

There is one convention. An error is the half-width of a confidence interval, relative to the price.
QAE's cost is the oracle queries of the median run that reaches it, as in the resource estimate. A
classical method's cost is the paths at which z standard errors are that small.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, part, silent
from mpsfin.base.randomness import SCRAMBLES, Stream, child_seed
from mpsfin.market.contracts import Option, notional_of
from mpsfin.market.paths import Paths
from mpsfin.market.pricing import discounted_payoffs, least_size_of
from mpsfin.mps.expectations import is_sampled, prices
from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate, whole_run
from mpsfin.quantum.estimation.planning import MAX_POWER, Plan, Request
from mpsfin.quantum.estimation.rounds import z_score
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.payoff_scale import WORTHLESS, choose_scale, scale_for
from mpsfin.studies.setup.settings import Simulation
from mpsfin.studies.setup.training import Run

CLASSICAL_REPEATS = 2 * SCRAMBLES
_TARGETS = (0.1, 0.03, 0.01, 0.003, 0.001, 0.0003)
_LEAST_ERROR = 1e-8  # no crossing is looked for below it
_MOST_STEPS = 2**22


@dataclass(frozen=True)
class Effort:
    """Oracle queries or paths, and their time."""

    calls: float
    seconds: float


@dataclass(frozen=True)
class Sampling:
    """A classical method's relative standard errors at these numbers of paths.

    They follow a fitted power law. Plain Monte Carlo needs no fit: with one path's
    `relative_deviation` σ, its standard error is σ / √paths.
    """

    paths: tuple[float, ...]
    stderrs: tuple[float, ...]
    seconds_a_path: float = math.nan
    relative_deviation: float | None = None

    @property
    def power_law(self) -> tuple[float, float]:
        """The slope and the intercept of log stderr against log paths."""
        if self.relative_deviation is not None:
            return -0.5, math.log(self.relative_deviation)
        x, y = np.log(self.paths), np.log(np.maximum(self.stderrs, 1e-16))
        slope = min(float(np.polyfit(x, y, 1)[0]), -0.5)  # none is slower than plain Monte Carlo
        return slope, float(y.mean() - slope * x.mean())

    def paths_for(self, errors: Floats | float, confidence: float) -> Floats:
        slope, intercept = self.power_law
        wanted = np.log(errors / z_score(1 - confidence))
        return np.exp(np.clip((wanted - intercept) / slope, 0, 100))

    def effort(self, error: float, confidence: float) -> Effort:
        paths = float(self.paths_for(error, confidence))
        return Effort(paths, paths * self.seconds_a_path)


@dataclass(frozen=True)
class Classical:
    """The two sampling methods; the work from which QAE's payoff cap comes, which is a pass over
    paths or, with 0 calls, a few contractions; and the time of the contraction that gives the
    circuit price, or None if that price is sampled."""

    random: Sampling
    sobol: Sampling
    classical_pass: Effort
    contraction_seconds: float | None


@dataclass(frozen=True)
class Crossing:
    """Below this `error`, QAE takes fewer queries than the other method takes paths."""

    error: float
    calls: float


@dataclass(frozen=True)
class QaeCosts:
    """The oracle queries that reach each of the `errors`, from the largest error down."""

    errors: tuple[float, ...]
    queries: tuple[float, ...]
    confidence: float

    @property
    def slope(self) -> float:
        return 1 / float(np.polyfit(np.log(self.errors), np.log(self.queries), 1)[0])

    def queries_for(self, errors: Floats | float) -> Floats:
        """Straight between the measured points on logarithmic axes, and as 1 / error beyond."""
        x, y = -np.log(self.errors), np.log(self.queries)
        wanted = -np.log(errors)
        return np.exp(np.interp(wanted, x, y) + np.maximum(wanted - x[-1], 0))

    def overtakes(self, other: Sampling, spent: float = 0) -> Crossing | None:
        """Where QAE takes the lead for good, if `spent` is added to its queries."""
        errors = np.union1d(np.geomspace(_LEAST_ERROR, self.errors[0], 3000), self.errors)
        paths = other.paths_for(errors, self.confidence)
        is_behind = self.queries_for(errors) + spent >= paths
        if is_behind[0]:
            return None
        last = int(np.argmax(is_behind)) - 1  # this is -1 if QAE leads everywhere
        return Crossing(float(errors[last]), float(self.queries_for(errors[last]) + spent))


def qae_costs(plan: Plan, cost: ResourceEstimate, report: Report = silent) -> QaeCosts:
    """The resource estimate's own `cost` at its target, and the same count at other targets.

    Each target has its own payoff cap, and the oracle's rounding takes the same share of it.
    """
    paths, own = plan.loader.scenarios(), plan.request.rel_error
    payoffs = discounted_payoffs(plan.option, paths)
    notional, unrounded = notional_of(plan.option, paths.market.s0), plan.request.goal(plan.scaling)
    queries = {own: cost.loader_calls}
    for index, target in enumerate(t for t in _TARGETS if t != own):
        report(index / len(_TARGETS))
        scaling = choose_scale(payoffs, paths.probabilities, target, 0, notional)
        goal = replace(plan.request, rel_error=target, max_power=MAX_POWER).goal(scaling)
        ratio = (target / scaling.scale) / (own / plan.scaling.scale)
        goal = replace(
            goal,
            bias=goal.bias + ratio * (plan.goal.bias - unrounded.bias),
            surplus=goal.surplus + ratio * (plan.goal.surplus - unrounded.surplus),
        )
        queries[target] = whole_run(cost.circuits, cost.rounding, scaling, goal).loader_calls
    errors = tuple(sorted(queries, reverse=True))
    return QaeCosts(errors, tuple(queries[error] for error in errors), plan.request.confidence)


def measure_classical(
    option: Option, run: Run, loader: PathLoader, report: Report = silent
) -> Classical | None:
    """None if the contract is worthless or certain."""
    loaded = loader.scenarios()
    payoffs, notional = discounted_payoffs(option, loaded), notional_of(option, loaded.market.s0)
    if _is_certain(_size(payoffs, loaded.probabilities), np.ptp(payoffs), notional):
        return None
    random = _sampling(option, run, "random", part(report, 0.1, 0.5))
    sobol = _sampling(option, run, "sobol", part(report, 0.5, 0.9))
    if random is None or sobol is None:
        return None
    # Each is timed on a copy, because a model remembers its earlier contractions.
    started = time.thread_time()
    scaling = scale_for(option, replace(loader.loaded), Request.rel_error, 0)
    classical_pass, contraction_seconds = Effort(scaling.paths, time.thread_time() - started), None
    if not is_sampled(option, loader.loaded):
        started = time.thread_time()
        prices([option], replace(loader.loaded))
        contraction_seconds = time.thread_time() - started
    return Classical(random, sobol, classical_pass, contraction_seconds)


def _size(payoffs: Floats, weights: Floats) -> float:
    """What a relative error refers to."""
    return max(abs(float(weights @ payoffs)), least_size_of(payoffs, weights))


def _is_certain(size: float, spread: float, notional: float) -> bool:
    return size <= 10 * WORTHLESS * notional or spread <= 1e-12 * size


def _sampling(option: Option, run: Run, sampler: str, report: Report) -> Sampling | None:
    """Measure Monte Carlo's errors on the process if there is one, and else on the MPS."""
    source = run.settings.source
    steps = source.dates * (source.steps_a_date if isinstance(source, Simulation) else 1)
    top = int(np.clip((_MOST_STEPS // steps // SCRAMBLES).bit_length() - 1, 10, 14))
    sizes = [2**k for k in range(top % 2 + 6, top + 1, 2)]

    def draw(n: int, repeat: int) -> Paths:
        seed = child_seed(n, Stream.REPETITION, repeat)
        if isinstance(source, Simulation):
            return replace(source, n=n, seed=seed, sampler=sampler).training()
        return run.model.sample(n, seed, sampler)

    errors = []
    for n in sizes:
        report(n / sizes[-1] / 2)
        started = time.thread_time()  # the wall clock would count other jobs' time too
        payoffs = [
            discounted_payoffs(option, draw(n * SCRAMBLES, k))
            for k in range(CLASSICAL_REPEATS // SCRAMBLES)
        ]
        seconds = time.thread_time() - started
        spread = float(np.reshape(payoffs, (-1, n)).mean(axis=1).std(ddof=1))
        errors.append(spread)
    # Relative to their own price: the loaded state's may be far lower, which would flatter QAE.
    value = _size(pooled := np.ravel(payoffs), np.full(len(pooled), 1 / len(pooled)))
    if _is_certain(value, max(errors), notional_of(option, source.market.s0)):
        return None
    errors = [error / value for error in errors]
    deviation = float(np.std(payoffs)) / value if sampler == "random" else None
    seconds_a_path = seconds / (sizes[-1] * CLASSICAL_REPEATS)
    return Sampling(tuple(sizes), tuple(errors), seconds_a_path, deviation)
