"""What a planned run would take on a fault-tolerant machine."""

from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate, plan_resources
from mpsfin.quantum.estimation.planning import MAX_POWER, Plan


def resources_of(plan: Plan) -> ResourceEstimate:
    """What `mpsfin.resources` gives, without building the plan's arithmetic oracle again."""
    return plan_resources(plan.capped(MAX_POWER))
