"""The amplitude of a price that can be neither listed nor contracted, such as a basket's.

The contraction engine must know the amplitude to draw shots, and here it can only sample it. A real
machine needs no such sample, so the interval is not widened for it. Instead the sample grows until
its standard error is a fifth of the target. The shots' own standard error is about 0.45 of the
target at 95% confidence, and the two together are √(0.45² + 0.2²) = 0.49 of it.
"""

import math
from dataclasses import replace

from mpsfin.base.progress import Report
from mpsfin.market.paths import Estimate
from mpsfin.market.pricing import expected_payoff
from mpsfin.quantum.estimation.planning import Plan

AMPLITUDE_SHARE = 0.2  # of the target error: the standard error that the sampled price may have
_MOST_SAMPLES = 256


def with_enough_paths(plan: Plan, report: Report) -> Plan:
    """Pool further samples of the loaded state with the plan's own, one at a time to bound the
    memory. A target that is out of their reach leaves the plan as it is, and the run warns."""
    scaling, samples = plan.scaling, [Estimate(plan.price, plan.scaling.stderr)]
    while 0 < (allowed := AMPLITUDE_SHARE * plan.request.target(scaling)) < scaling.stderr:
        needed = len(samples) * (scaling.stderr / allowed) ** 2
        if needed > _MOST_SAMPLES:
            break
        report(len(samples) / needed)
        samples.append(expected_payoff(plan.option, plan.loader.scenarios(None, len(samples))))
        total = sum(sample.value for sample in samples)
        error = math.hypot(*(sample.stderr for sample in samples))
        scaling = scaling.moved_to(Estimate(total / len(samples), error / len(samples)))
    amplitude = plan.amplitude + scaling.amplitude - plan.scaling.amplitude
    return replace(plan, scaling=scaling, amplitude=min(max(amplitude, 0), 1))
