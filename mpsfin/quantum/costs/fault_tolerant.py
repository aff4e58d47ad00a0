"""The logical qubits and T gates of a whole run of amplitude estimation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from mpsfin.base import accuracy, checks
from mpsfin.base.accuracy import AccuracyWarning, how_far
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.contracts import Option, check_option
from mpsfin.market.paths import Estimate
from mpsfin.mps.path_model import PathModel
from mpsfin.quantum.costs.gate_counts import Cost, GroverCosts, grover_costs
from mpsfin.quantum.costs.surface_code import Footprint, SurfaceCode
from mpsfin.quantum.estimation.binomial import BinomialShots
from mpsfin.quantum.estimation.iterative import iterative
from mpsfin.quantum.estimation.phase_gradient import checked_angle_bits, gradient_for
from mpsfin.quantum.estimation.planning import MAX_POWER, Plan, Request
from mpsfin.quantum.estimation.rounds import MOST_SHOTS, Goal, Round
from mpsfin.quantum.loader.path_loader import PathLoader, check_loader
from mpsfin.quantum.oracles.arithmetic import described_form
from mpsfin.quantum.oracles.payoff_scale import PayoffScale
from mpsfin.quantum.oracles.precision import FINEST_TARGET, Rounding

T_PER_TOFFOLI, T_DEPTH_PER_TOFFOLI = 4, 2  # the temporary AND of `oracles.gates.circuits`
# Of the allowed failure rate, once for rotation synthesis and once for faults of the machine.
FAULT_SHARE = 0.01
SIMULATED_RUNS = 31


@dataclass(frozen=True)
class Part:
    """One part's share of a whole run. Its `qubits` are those that it adds to the parts before."""

    qubits: int
    t_count: int
    t_depth: int


@dataclass(frozen=True)
class ResourceEstimate:
    """The totals of a whole run, with all shots one after another on one machine.

    The run is the median of several simulated ones, whose least and most loader calls are
    `loader_calls_range`. It estimates the loaded state's `price` to within `error`. That includes
    the `rounding_error`, unless the `bits` were given. Rotation synthesis spoils the run with
    probability `fault_budget` at most, and the machine may do the same; `confidence` allows for
    both. `circuits` has the gates of one Grover step.

    The parts `loader`, `oracle` and `reflection` add up to the totals, and `t_count` is
    4 × `toffolis` + `t_per_rotation` × `rotations`. `deepest_power` and `deepest_t_depth` are those
    of the deepest shot.

    A lattice is loaded through a phase-gradient register of `angle_bits` qubits, which rounds its
    angles. `loaded` is then the lattice that the rounded angles define, and `price` is on that. It
    is `angle_error` above the price on the given lattice, and unless `angle_bits` were given,
    `error` holds for both prices. A basket's `loaded` differs from the gates in one respect: it
    recomputes the assets' drifts from the rounded probabilities, while the oracle keeps them.
    """

    qubits: int
    t_count: int
    t_depth: int
    loader: Part
    oracle: Part
    reflection: Part
    loader_calls: int
    loader_calls_range: tuple[int, int]
    shots: int
    deepest_power: int
    deepest_t_depth: int
    toffolis: int
    rotations: int
    t_per_rotation: int
    bits: int
    rounding_error: float
    price: float
    error: float
    confidence: float
    fault_budget: float
    rounding: Rounding = field(repr=False)
    circuits: GroverCosts = field(repr=False)
    rounds: tuple[Round, ...] = field(repr=False)
    angle_bits: int | None = None
    angle_error: float = 0.0
    loaded: PathModel | None = field(default=None, repr=False, compare=False)

    def physical(self, error_rate: float = 1e-3, cycle_seconds: float = 4e-7) -> Footprint:
        """Physical qubits and hours on a surface code with this error rate and cycle time."""
        code = SurfaceCode(error_rate, cycle_seconds)
        return code.footprint(self.qubits, self.t_count, self.fault_budget)


@one_blas_thread()
def resources(
    option: Option,
    loader: PathLoader,
    rel_error: float = 0.01,
    confidence: float = 0.95,
    *,
    abs_error: float = 0.0,
    bits: int | None = None,
    angle_bits: int | None = None,
    max_power: int = MAX_POWER,
) -> ResourceEstimate:
    """What iterative amplitude estimation of the option would take on a fault-tolerant machine.

    Args:
        option: A built-in contract, or one that is described by its payments.
        loader: The state preparation, from `to_circuit`. It may have any width.
        rel_error, abs_error: The run stops when its interval lies within either of these of the
            value, as in `qae`.
        confidence: The probability that the interval holds the price, faults included.
        bits: The precision of the oracle's arithmetic. By default it is the least whose rounding
            is within a fifth of the error.
        angle_bits: For a lattice, the qubits of the phase-gradient register. By default they are
            as many as keep the price within a fiftieth of the error.
        max_power: The most Grover steps in one shot.

    Returns:
        A `ResourceEstimate`, with the logical `qubits`, the `t_count` and the `t_depth`.

    Example:
        >>> loader = mf.to_circuit(mf.build(mf.Heston(), dates=12, dt=1 / 12))
        >>> cost = mf.resources(mf.Asian(100), loader, rel_error=0.01)
        >>> cost.t_count, cost.physical().hours
    """
    check_option(option)
    check_loader(loader)
    described_form(option, loader)
    request = Request(
        rel_error,
        confidence,
        abs_error=abs_error,
        max_power=max_power,
        engine="contraction",
        oracle="arithmetic",
        bits=bits,
    )
    angle_bits = checked_angle_bits(angle_bits, loader)
    plan = request.plan(option, loader, max_seconds=1)  # the limit is only for Aer
    found = plan_resources(plan, angle_bits)
    accuracy.check(iter(loader.warnings))
    accuracy.check(found.rounding.warnings())
    accuracy.check(_angle_warnings(found))
    return found


def plan_resources(plan: Plan, angle_bits: int | None = None) -> ResourceEstimate:
    """What `resources` gives, for a plan that has the arithmetic oracle."""
    assert plan.arithmetic and plan.rounding
    gradient, change = gradient_for(plan, angle_bits)
    goal, scaling = plan.goal, plan.scaling.moved_to(Estimate(plan.price + change, 0))
    if angle_bits is None:  # the interval then holds the price on either lattice
        share = change / scaling.scale
        goal = replace(goal, bias=goal.bias + max(-share, 0), surplus=goal.surplus + max(share, 0))
    circuits = grover_costs(plan.loader, plan.arithmetic, gradient)
    return replace(
        whole_run(circuits, plan.rounding, scaling, goal),
        angle_bits=gradient.bits if gradient else None,
        angle_error=change,
        loaded=(gradient or plan.loader).loaded,
    )


def _angle_warnings(found: ResourceEstimate) -> Iterator[AccuracyWarning]:
    if abs(found.angle_error) > found.error:
        error = found.angle_error / max(abs(found.price - found.angle_error), found.error)
        yield AccuracyWarning(
            f"With angle_bits = {found.angle_bits} the loader's rounded angles make the price "
            f"{how_far(error)}, which is more than the target error. Use more, or leave them out.",
            error,
        )


def whole_run(
    circuits: GroverCosts, rounding: Rounding, scaling: PayoffScale, goal: Goal
) -> ResourceEstimate:
    """Simulate runs with shots from their exact law, and add up the gates of the median one."""
    budget = FAULT_SHARE * (1 - goal.confidence)
    amplitude = min(max(scaling.amplitude + rounding.change.value / scaling.scale, 0), 1)
    runs = _simulated_runs(amplitude, replace(goal, confidence=goal.confidence + 2 * budget))
    rounds = runs[len(runs) // 2]
    if not goal.is_met(rounds[-1]):
        raise _out_of_reach(goal, scaling)
    calls, shots = _calls(rounds), sum(done.shots for done in rounds)
    steps, power = (calls - shots) // 2, max(done.power for done in rounds)
    costs = (
        circuits.loader * calls + circuits.setup * shots,
        circuits.oracle * steps + circuits.readout * shots,
        circuits.reflection * steps,
    )
    total = sum(costs, Cost())
    per_rotation = t_per_rotation(budget / max(total.rotations, 1))

    def in_t_gates(qubits: int, cost: Cost) -> Part:
        count = T_PER_TOFFOLI * cost.toffolis + per_rotation * cost.rotations
        depth = T_DEPTH_PER_TOFFOLI * cost.toffoli_depth + per_rotation * cost.rotation_depth
        return Part(qubits, count, depth)

    loader, oracle, reflection = map(in_t_gates, circuits.widths, costs)
    return ResourceEstimate(
        **vars(in_t_gates(circuits.qubits, total)),
        loader=loader,
        oracle=oracle,
        reflection=reflection,
        loader_calls=calls,
        loader_calls_range=(_calls(runs[0]), _calls(runs[-1])),
        shots=shots,
        deepest_power=power,
        deepest_t_depth=in_t_gates(circuits.qubits, circuits.shot(power)).t_depth,
        toffolis=total.toffolis,
        rotations=total.rotations,
        t_per_rotation=per_rotation,
        bits=rounding.bits,
        rounding_error=rounding.change.value,
        price=float(scaling.price),
        error=float(rounding.target),
        confidence=goal.confidence,
        fault_budget=budget,
        rounding=rounding,
        circuits=circuits,
        rounds=tuple(done.priced(scaling.scale, goal) for done in rounds),
    )


def _out_of_reach(goal: Goal, scaling: PayoffScale) -> checks.InputError:
    error = goal.allowed_error(scaling.amplitude) * scaling.scale
    fixed = max(goal.bias, goal.surplus) * scaling.scale  # no number of shots removes this part
    looser = "a larger rel_error or abs_error"
    if fixed > 0.75 * error:
        return checks.InputError(
            f"An error of {error:.2g} is out of reach: the oracle's rounding and the payoff's cap "
            f"alone may move the price by {fixed:.2g}. They are chosen for an error of no less "
            f"than {FINEST_TARGET:g} of the notional, or {FINEST_TARGET * scaling.notional:.2g}. "
            f"Set {looser}, or give the bits, to cost an estimate of the rounded payoff."
        )
    remedy = f"Raise max_power, or set {looser}" if goal.max_power < MAX_POWER else f"Set {looser}"
    return checks.InputError(
        f"An error of {error:.2g} is out of reach with max_power = {goal.max_power:,} and "
        f"{MOST_SHOTS:,} shots in a round. {remedy}."
    )


def t_per_rotation(error: float) -> int:
    """The mean T count of mixed fallback synthesis (Kliuchnikov and others, 2023), by the formula
    of Microsoft's resource estimator. `error` is a diamond norm, so errors at most add up."""
    return math.ceil(0.53 * math.log2(1 / error) + 4.86)


def _simulated_runs(amplitude: float, goal: Goal) -> list[list[Round]]:
    sources = (BinomialShots(amplitude, seed) for seed in range(SIMULATED_RUNS))
    return sorted((list(iterative(source, goal)) for source in sources), key=_calls)


def _calls(rounds: Sequence[Round]) -> int:
    return sum(done.loader_calls for done in rounds)
