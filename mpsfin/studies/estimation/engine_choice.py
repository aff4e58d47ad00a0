"""Which engine runs a plan within a server's limits, and which coarser model Aer could run."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import chain

from mpsfin.base.checks import duration_text
from mpsfin.quantum.estimation.planning import AUTO_AER_SECONDS, Plan
from mpsfin.quantum.loader.compiler import to_circuit
from mpsfin.studies.setup.settings import Settings
from mpsfin.studies.setup.training import bare_model

_QUICK_QUBITS = 17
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
    plan: Plan, method: str, engine: str, max_qubits: int, max_seconds: float
) -> tuple[Plan, str]:
    """The plan on Aer if that is wanted and possible. Otherwise by contraction, with the reason."""

    def on(chosen: str) -> Plan:
        return replace(
            plan, engine=chosen, request=replace(plan.request, method=method, engine=chosen)
        )

    aer, seconds = on("aer"), on("aer").aer_seconds
    if engine == "contraction":
        reason = "You chose this engine."
    elif aer.width > max_qubits:
        reason = f"On Aer the limit is {max_qubits} qubits."
    elif math.isinf(seconds):
        reason = "The circuit is too wide for Aer."
    elif seconds > max_seconds:
        limit = duration_text(max_seconds)
        reason = f"Aer would take about {duration_text(seconds)}, and the limit is {limit}."
    elif engine == "auto" and seconds > AUTO_AER_SECONDS:
        reason = f"Aer would take about {duration_text(seconds)}; choose it to run the gates."
    else:
        return aer, ""
    return on("contraction"), reason
