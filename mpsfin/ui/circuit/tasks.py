"""The tasks that several parts of the Circuit page share."""

from contextlib import suppress

from mpsfin.quantum.costs.devices import import_transpiler_plugins
from mpsfin.quantum.costs.gate_counts import GroverCosts, grover_costs
from mpsfin.quantum.estimation.planning import Plan
from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.studies.loading import lattice_steps, transpiled
from mpsfin.studies.loading.target import GateCounts, Target
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, need, peek
from mpsfin.ui.results import pipeline
from mpsfin.ui.settings import session

DEVICE_SETTINGS = ("topology", "native", "level")

import_transpiler_plugins()  # with the server's other imports, before the first visitor


def target() -> Target:
    return Target(*(session.values()[name] for name in DEVICE_SETTINGS))


def archive(loader: PathLoader) -> Task[transpiled.Archive]:
    seconds = transpiled.archive_seconds(loader)
    return Task(transpiled.archive, pipeline.loader(), target(), seconds=seconds)


def gate_counts(loader: PathLoader) -> GateCounts:
    """A long dense loader's counts are estimates, until its files have been prepared."""
    with suppress(Pending):
        return peek(lambda: need(archive(loader), "")).counts
    seconds: float = min(loader.cx_count // 2000, 4)
    if isinstance(loader, LatticeLoader):
        seconds = lattice_steps.counting_seconds(loader)
    task = Task(transpiled.gate_counts, pipeline.loader(), target(), seconds=seconds)
    return need(task, "Transpiling")


def _gate_costs(plan: Plan) -> GroverCosts:
    assert plan.arithmetic
    return grover_costs(plan.loader, plan.arithmetic)


def qae_gates() -> Task[GroverCosts]:
    seconds = pipeline.pricing_seconds() / 5
    return Task(_gate_costs, pipeline.plan(session.option()), seconds=seconds)
