"""Plan a run of amplitude estimation: its cap, its oracle and its engine."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, silent
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.contracts import Option, is_described, notional_of
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.mps.expectations import is_sampled
from mpsfin.quantum.aer import run_cost
from mpsfin.quantum.estimation.canonical import canonical
from mpsfin.quantum.estimation.decay import likelihood_with_decay
from mpsfin.quantum.estimation.iterative import iterative
from mpsfin.quantum.estimation.likelihood import likelihood
from mpsfin.quantum.estimation.rounds import Goal, Round, Shots
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.arithmetic import ArithmeticOracle
from mpsfin.quantum.oracles.oracle import Oracle
from mpsfin.quantum.oracles.payoff_scale import (
    WORTHLESS,
    PayoffScale,
    choose_scale,
    scale_for,
)
from mpsfin.quantum.oracles.precision import Rounding, oracle_for_target
from mpsfin.quantum.oracles.prices.lattice_returns import check_table_size
from mpsfin.quantum.oracles.table import table_oracle

METHODS = ("iterative", "likelihood", "canonical")
ENGINES = ("auto", "aer", "contraction")
ORACLES = ("auto", "table", "rounded", "arithmetic")
MAX_POWER = 10**6
_MOST_EVALUATION_QUBITS = 12


@dataclass(frozen=True)
class Request:
    """The settings of a run, checked. Beside the `ENGINES`, `engine` may be "sampler"."""

    rel_error: float = 0.01
    confidence: float = 0.95
    method: str = "iterative"
    abs_error: float = 0.0
    evaluation_qubits: int | None = None
    max_power: int = 10_000
    engine: str = "auto"
    oracle: str = "auto"
    bits: int | None = None

    def __post_init__(self) -> None:
        checks.choice("method", self.method, METHODS)
        checks.choice("oracle", self.oracle, ORACLES)
        checks.store(
            self,
            rel_error=checks.real("rel_error", self.rel_error, 1e-9, 1),
            confidence=checks.real("confidence", self.confidence, 0.5, 0.999999),
            abs_error=checks.real("abs_error", self.abs_error, 0, 1e12),
            max_power=checks.integer("max_power", self.max_power, 0, MAX_POWER),
        )
        if (count := self.evaluation_qubits) is not None:
            count = checks.integer("evaluation_qubits", count, 1, _MOST_EVALUATION_QUBITS)
            checks.store(self, evaluation_qubits=count)

    @property
    def extra_qubits(self) -> int:
        """The fewest qubits beside the loader's: the ancilla, and any evaluation qubits."""
        return 1 + ((self.evaluation_qubits or 1) if self.method == "canonical" else 0)

    def target(self, scaling: PayoffScale) -> float:
        """The allowed error in money."""
        return max(self.rel_error * scaling.size, self.abs_error)

    def goal(self, scaling: PayoffScale) -> Goal:
        """The same in units of amplitude."""
        # A payoff of either sign is never worthless, but its price may be too near zero to matter.
        is_signed = scaling.shift != 0
        near_zero = self.rel_error * scaling.least_size if is_signed else 0.0
        amounts = {
            "absolute": max(self.abs_error, near_zero),
            "worthless": 0.0 if is_signed else WORTHLESS * scaling.notional,
            "bias": scaling.bias,
            "surplus": scaling.surplus,
            "offset": scaling.shift,
        }
        shares = {name: amount / scaling.scale for name, amount in amounts.items()}
        return Goal(self.rel_error, self.confidence, max_power=self.max_power, **shares)

    @one_blas_thread()
    def plan(
        self, option: Option, loader: PathLoader, max_seconds: float, report: Report = silent
    ) -> "Plan":
        """Choose the engine, or refuse a run on Aer that cannot finish."""
        limit = checks.positive("max_seconds", max_seconds)
        if self.engine == "aer":
            run_cost.check_width(loader.qubits, self.extra_qubits, loader.narrower)
        if self.oracle != "table" and is_described(option):
            check_table_size(loader)
        plan = _with_oracle(_first_plan(self, option, loader), report)
        on_aer = replace(plan, engine="aer")
        if self.engine == "aer" and on_aer.aer_seconds > limit:
            raise _too_slow(on_aer, limit)
        if self.engine != "auto":
            return plan
        is_quick = on_aer.aer_updates <= run_cost.MAX_AUTO_UPDATES and on_aer.aer_seconds <= limit
        return on_aer if is_quick else replace(plan, engine="contraction")


@dataclass(frozen=True, eq=False)
class Plan:
    """What a run will do. `amplitude` is the circuit's, with its cap and any rounding.

    `payoffs` is the table, where one can be listed. `arithmetic` and `rounding` are None for the
    table of exact payoffs.
    """

    request: Request
    option: Option
    loader: PathLoader
    engine: str
    oracle: str
    scaling: PayoffScale
    goal: Goal
    amplitude: float
    payoffs: Floats | None
    arithmetic: ArithmeticOracle | None = None
    rounding: Rounding | None = None

    @property
    def price(self) -> float:
        """The loaded state's."""
        return self.scaling.price

    @property
    def is_sampled(self) -> bool:
        """Whether `amplitude` comes from a sample, as no listing or contraction gives it."""
        return self.payoffs is None and is_sampled(self.option, self.loader.loaded)

    @property
    def width(self) -> int:
        """The qubits of a Grover step."""
        if self.arithmetic and self.oracle == "arithmetic":
            return self.arithmetic.qubits
        return self.loader.qubits + 1

    @property
    def evaluation_qubits(self) -> int:
        """As many as the target needs; for gates that are run, no more than are affordable."""
        if self.request.method != "canonical":
            return 0
        wanted = (self.goal.planned_power(self.scaling.amplitude) + 1).bit_length() + 1
        most = min((self.goal.max_power + 1).bit_length() - 1, _MOST_EVALUATION_QUBITS)
        if self.engine != "contraction":
            room = run_cost.COMFORTABLE_QUBITS - self.width
            most = min(most, 2 if self.oracle == "arithmetic" else min(room, 8))
        return self.request.evaluation_qubits or max(min(wanted, most), 1)

    @property
    def qubits(self) -> int:
        return self.width + self.evaluation_qubits

    @property
    def steps(self) -> int:
        """About how many Grover steps the deepest circuit has."""
        if self.evaluation_qubits:
            return 2**self.evaluation_qubits - 1
        return self.goal.planned_power(self.scaling.amplitude) + 1

    @property
    def has_circuit(self) -> bool:
        """False where the oracle would be a table with too many entries to list."""
        return self.oracle == "arithmetic" or self.payoffs is not None

    @property
    def aer_updates(self) -> float:
        """The work of simulating the run; infinite where the circuit does not fit."""
        if self.arithmetic and self.oracle == "arithmetic":
            if self.qubits > run_cost.MAX_ARITHMETIC_QUBITS:
                return math.inf
            gates = len(self.arithmetic.compute)
            return run_cost.arithmetic_updates(self.qubits, gates, self.steps)
        if self.qubits > run_cost.MAX_QUBITS:
            return math.inf
        blocks = self.loader.fused_work
        return run_cost.table_updates(self.width, blocks, self.steps, self.evaluation_qubits)

    @property
    def aer_seconds(self) -> float:
        return self.aer_updates * run_cost.SECONDS_PER_UPDATE

    @property
    def seconds(self) -> float:
        return self.aer_seconds if self.engine == "aer" else 0.1

    def capped(self, max_power: int) -> "Plan":
        """The same run with at most this many Grover steps in a shot."""
        request = replace(self.request, max_power=max_power)
        return replace(self, request=request, goal=replace(self.goal, max_power=max_power))

    def oracle_circuits(self) -> Oracle:
        if self.arithmetic and self.oracle == "arithmetic":
            return self.arithmetic.for_grover()
        if self.payoffs is None:
            raise checks.InputError(
                f"A table over {self.loader.qubits} qubits is too large to be a circuit; the limit "
                f"is {run_cost.MAX_QUBITS - 1}. Use oracle='arithmetic', or fewer dates or qubits."
            )
        return table_oracle(self.scaling.shares(self.payoffs))

    def estimate(self, source: Shots, decay: bool = False) -> Iterator[Round]:
        if self.request.method == "canonical":
            return canonical(source, self.goal, self.evaluation_qubits)
        if self.request.method == "iterative":
            return iterative(source, self.goal)
        return (likelihood_with_decay if decay else likelihood)(source, self.goal)


def payoff_table(option: Option, loader: PathLoader) -> tuple[Floats, Floats]:
    """The discounted payoff and the probability of every basis state, qubit 0 highest."""
    law = loader.basis_states()[1]
    return discounted_payoffs(option, law), law.probabilities


def _first_plan(request: Request, option: Option, loader: PathLoader) -> Plan:
    s0, payoffs, oracle = loader.loaded.market.s0, None, request.oracle
    errors = request.rel_error, request.abs_error
    if loader.qubits < run_cost.MAX_QUBITS:
        payoffs, weights = payoff_table(option, loader)
        scaling = choose_scale(payoffs, weights, *errors, notional_of(option, s0))
    else:
        scaling = scale_for(option, loader.loaded, *errors)
    goal = request.goal(scaling)
    if oracle == "auto":
        oracle = "arithmetic" if payoffs is None and is_described(option) else "table"
    return Plan(
        request, option, loader, request.engine, oracle, scaling, goal, scaling.amplitude, payoffs
    )


def _with_oracle(plan: Plan, report: Report) -> Plan:
    """The plan for exact payoffs, moved to the arithmetic oracle's rounded ones."""
    if plan.oracle == "table":
        return plan
    request, scale, goal, payoffs = plan.request, plan.scaling.scale, plan.goal, None
    target = request.target(plan.scaling)
    arithmetic, rounding = oracle_for_target(
        plan.option, plan.loader, scale, target, request.bits, plan.scaling.shift, report
    )
    amplitude = plan.amplitude + rounding.change.value / scale
    if plan.payoffs is not None:
        words, law = plan.loader.basis_states()
        payoffs = arithmetic.payoffs(words)
        amplitude = float(law.probabilities @ plan.scaling.shares(payoffs))
    if request.bits is None and rounding.is_small:  # the interval can then allow for it
        change, doubt = amplitude - plan.amplitude, 2 * rounding.change.stderr / scale
        goal = replace(
            goal,
            bias=goal.bias + max(doubt - change, 0),
            surplus=goal.surplus + max(doubt + change, 0),
        )
    amplitude = min(max(amplitude, 0), 1)
    return replace(
        plan,
        goal=goal,
        amplitude=amplitude,
        payoffs=payoffs,
        arithmetic=arithmetic,
        rounding=rounding,
    )


def _too_slow(plan: Plan, limit: float) -> checks.InputError:
    request, allowed = plan.request, checks.duration_text(limit)
    if plan.oracle == "arithmetic":
        return checks.InputError(
            f"With the arithmetic oracle this circuit has {plan.qubits} qubits: its state needs "
            f"{checks.size_text(16 * 2.0 ** min(plan.qubits, 1000))}, and the limits are "
            f"{run_cost.MAX_ARITHMETIC_QUBITS} qubits and {allowed}. Use oracle='table', "
            "oracle='rounded' or engine='contraction', or fewer dates, qubits per date and bits."
        )
    looser = (e for k in range(-8, 0) for d in (1, 2, 5) if (e := d * 10.0**k) > request.rel_error)
    fitting = (
        e for e in looser if replace(plan, goal=replace(plan.goal, relative=e)).aer_seconds <= limit
    )
    error = next(fitting, None)
    remedy = f"Set rel_error to {error:g} or more" if error else "Use fewer qubits"
    return checks.InputError(
        f"rel_error = {request.rel_error:g} needs about {plan.steps:,} Grover steps on "
        f"{plan.qubits} qubits, which Aer would take {checks.duration_text(plan.aer_seconds)} to "
        f"simulate; the limit is {allowed}. {remedy}, or use engine='contraction'."
    )
