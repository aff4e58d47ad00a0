"""What a planned run would take on a quantum computer, and how its oracle grows with the dates."""

from dataclasses import dataclass, replace

from mpsfin.base.progress import Report, silent
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate, plan_resources
from mpsfin.quantum.costs.gate_counts import oracle_cost
from mpsfin.quantum.estimation.planning import MAX_POWER, Plan
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.oracles.arithmetic import arithmetic_oracle
from mpsfin.quantum.oracles.payoff_scale import choose_scale
from mpsfin.studies.estimation.grover_noise import gate_error_needed, gate_error_with_decay
from mpsfin.studies.setup.terms import Terms


@dataclass(frozen=True)
class SufficientGateErrors:
    """For the iterative estimator, and for the likelihood estimator with its decay term."""

    iterative: float
    likelihood: float


def resources_of(plan: Plan) -> ResourceEstimate:
    """What `mpsfin.resources` gives, without building the plan's arithmetic oracle again."""
    return plan_resources(replace(plan, goal=replace(plan.goal, max_power=MAX_POWER)))


def sufficient_gate_errors(plan: Plan, cost: ResourceEstimate) -> SufficientGateErrors:
    gates = cost.circuits.shot(0).two_qubit_gates, cost.circuits.step.two_qubit_gates
    run = plan.amplitude, plan.goal, *gates
    return SufficientGateErrors(gate_error_needed(*run), gate_error_with_decay(*run))


def toffolis_by_dates(
    loaders: tuple[Loader, ...], terms: Terms, bits: int, report: Report = silent
) -> dict[str, dict[int, int]]:
    counts: dict[str, dict[int, int]] = {name: {} for name in terms.options()}
    for index, loader in enumerate(loaders):
        report(index / len(loaders))
        paths = loader.scenarios(2**12)
        for name, option in terms.options().items():
            payoffs = discounted_payoffs(option, paths)
            scaling = choose_scale(payoffs, paths.probabilities, 0.01, 0, paths.market.s0)
            oracle = arithmetic_oracle(option, loader, scaling.scale, bits)
            counts[name][loader.loaded.dates] = oracle_cost(oracle).toffolis
    return counts
