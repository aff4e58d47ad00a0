"""Which engine runs a plan within a server's limits, which cap on the Grover power keeps Aer
quick, and which coarser model Aer could run."""

import math
from bisect import bisect_right
from dataclasses import replace
from functools import lru_cache
from itertools import chain

from mpsfin.base.checks import duration_text
from mpsfin.quantum.aer import run_cost
from mpsfin.quantum.estimation.binomial import BinomialShots
from mpsfin.quantum.estimation.planning import Plan
from mpsfin.quantum.estimation.rounds import MOST_SHOTS
from mpsfin.quantum.loader.compiler import to_circuit
from mpsfin.studies.setup.settings import Settings
from mpsfin.studies.setup.training import bare_model

_QUICK_QUBITS = 17
_LOWEST_AUTOMATIC_CAP = 4  # below it QAE would hardly differ from Monte Carlo
_LEVELS_AND_M = ((4, 4), (4, 3), (3, 4), (3, 3), (2, 3), (2, 2))  # fewer levels take fewer steps


@lru_cache(maxsize=32)
def coarser_model(settings: Settings, max_qubits: int) -> Settings | None:
    """The same with the most qubits per date, or a lattice with the most levels, that keep Aer to
    seconds. None if there is no such model."""
    dates = settings.source.dates
    if dates >= max_qubits:
        return None
    room = min(_QUICK_QUBITS, max_qubits) - 1
    if settings.is_lattice:
        smaller = (settings.resized(d_max=levels, m=m) for levels, m in _LEVELS_AND_M)
        fitting = (
            found
            for found in chain([settings], smaller)
            if to_circuit(bare_model(found, None)).qubits <= room
        )
        return next(fitting, None)
    m = max(room // dates, 1)
    return settings if m >= settings.recipe.m else settings.resized(m=m)


def choose_engine(
    plan: Plan, method: str, engine: str, cap: int | str, max_qubits: int, max_seconds: float
) -> tuple[Plan, str]:
    """The plan on Aer if that is wanted and possible. Otherwise by contraction, with the reason.

    `cap` is the most Grover steps in a shot, or "none", or "auto" for what keeps Aer quick.
    """
    if isinstance(cap, int):
        plan = plan.capped(cap)

    def on(chosen: str) -> Plan:
        return replace(
            plan, engine=chosen, request=replace(plan.request, method=method, engine=chosen)
        )

    aer = _kept_quick(on("aer")) if cap == "auto" else on("aer")
    seconds = aer.aer_seconds
    if engine == "contraction":
        reason = "You chose this engine."
    elif aer.width > max_qubits:
        reason = f"On Aer the limit is {max_qubits} qubits."
    elif math.isinf(seconds):
        reason = "The circuit is too wide for Aer."
    elif seconds > max_seconds:
        limit = duration_text(max_seconds)
        reason = f"Aer would take about {duration_text(seconds)}, and the limit is {limit}."
    elif engine == "auto" and aer.aer_updates > run_cost.MAX_AUTO_UPDATES:
        reason = f"Aer would take about {duration_text(seconds)}; choose it to run the gates."
    else:
        return aer, ""
    return on("contraction"), reason


def _kept_quick(plan: Plan) -> Plan:
    """A simulator pays for each Grover step once, however many shots follow it. So a cap on the
    steps saves time, for more shots and more queries. Phase estimation has its own limit."""
    is_quick = plan.aer_updates <= run_cost.QUICK_UPDATES
    if is_quick or math.isinf(plan.aer_updates) or plan.request.method == "canonical":
        return plan
    affordable = bisect_right(
        range(plan.steps), run_cost.QUICK_UPDATES, key=lambda cap: plan.capped(cap).aer_updates
    )
    capped = plan.capped(max(affordable - 1, _LOWEST_AUTOMATIC_CAP))
    rehearsal = capped.estimate(BinomialShots(plan.amplitude, 0))
    has_enough_shots = all(done.shots <= MOST_SHOTS / 2 for done in rehearsal)
    return capped if has_enough_shots else plan
