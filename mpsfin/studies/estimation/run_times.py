"""Run time against target error, and the logical clock rate at which QAE would break even."""

from dataclasses import dataclass, replace

from mpsfin.base.progress import Report, silent
from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate, whole_run
from mpsfin.quantum.costs.surface_code import SurfaceCode
from mpsfin.quantum.estimation.planning import MAX_POWER, Plan
from mpsfin.studies.estimation.classical import Sampling

TARGETS = (0.1, 0.01, 0.001, 0.0001)


@dataclass(frozen=True)
class RunTimes:
    """The seconds to one relative `error`. QAE's are on the surface code, which does one T gate in
    each logical cycle. The classical ones are on one core."""

    error: float
    cost: ResourceEstimate
    qae: float
    monte_carlo: float
    sobol: float

    @property
    def classical(self) -> float:
        return min(self.monte_carlo, self.sobol)

    @property
    def clock_rate(self) -> float:
        """That of the surface code, in logical cycles per second."""
        return self.cost.t_count / self.qae

    @property
    def break_even_rate(self) -> float:
        """The logical clock rate at which QAE is as quick as the faster classical method."""
        return self.cost.t_count / self.classical

    @property
    def layered_break_even_rate(self) -> float:
        """The same for a machine that does a whole layer of T gates in each cycle."""
        return self.cost.t_depth / self.classical


def costs_by_target(
    plan: Plan, cost: ResourceEstimate, report: Report = silent
) -> dict[float, ResourceEstimate]:
    """The plan's own `cost`, and that of the same circuits at the other targets, loosest first.

    The cap and the rounding keep their share of the target. A tighter target would really need a
    higher cap and more bits for that, so its cost is somewhat too low.
    """
    own = plan.request.rel_error
    costs = {own: cost}
    for index, target in enumerate(other for other in TARGETS if other != own):
        report(index / len(TARGETS))
        amounts = "relative", "absolute", "bias", "surplus"
        scaled = {name: getattr(plan.goal, name) * target / own for name in amounts}
        goal = replace(plan.goal, max_power=MAX_POWER, **scaled)
        costs[target] = whole_run(cost.circuits, cost.rounding, plan.scaling, goal)
    return dict(sorted(costs.items(), reverse=True))


def run_times(
    costs: dict[float, ResourceEstimate], code: SurfaceCode, plain: Sampling, sobol: Sampling
) -> list[RunTimes]:
    return [
        RunTimes(
            error,
            cost,
            cost.physical(code.error_rate, code.cycle_seconds).seconds,
            plain.seconds(error, cost.confidence),
            sobol.seconds(error, cost.confidence),
        )
        for error, cost in costs.items()
    ]
