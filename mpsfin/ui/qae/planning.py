"""The run that follows from the visitor's choices: its model, its oracle and its engine."""

from dataclasses import dataclass

from mpsfin.market.contracts import Option
from mpsfin.quantum.aer.run_cost import MAX_QUBITS
from mpsfin.quantum.estimation.planning import Plan
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.studies.estimation import classical
from mpsfin.studies.estimation.engine_choice import choose_engine, coarser_model
from mpsfin.studies.estimation.live_run import TimedRun, estimate
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need
from mpsfin.ui.results import pipeline
from mpsfin.ui.server.limits import limits
from mpsfin.ui.settings import session


@dataclass(frozen=True)
class ChosenRun:
    """`task` gives the `plan` and `why_not_aer`, which is empty if it runs on Aer."""

    task: Task[tuple[Plan, str]]
    plan: Plan
    why_not_aer: str
    loader: Task[PathLoader]
    is_coarser: bool
    seed: int

    @property
    def estimate(self) -> Task[TimedRun]:
        return Task(estimate, self.task, self.seed, seconds=self.plan.seconds)


def _seed() -> int:
    return session.settings().recipe.seed + session.values()["run"]


def monte_carlo(option: Option) -> Task[classical.MonteCarlo | None]:
    """QAE's rival in the race. Each run draws other paths, as it draws other shots."""
    return Task(classical.monte_carlo, option, pipeline.run_task(), _seed(), seconds=1)


def sobol_points(option: Option) -> Task[classical.Sampling | None]:
    return Task(classical.sobol_points, option, pipeline.run_task(), monte_carlo(option), seconds=3)


def start_the_rivals(option: Option) -> None:
    """Measure them while the oracle is built. Sobol points wait if Aer may need the cores."""
    is_long = session.settings().source.dates >= MAX_QUBITS
    pipeline.advance(sobol_points(option) if is_long else monte_carlo(option))


def chosen_run(option: Option) -> ChosenRun:
    settings, values, most = session.settings(), session.values(), int(limits().max_qubits)
    engine, model = values["engine"], settings
    if engine == "coarser":
        engine, model = "aer", coarser_model(settings, most) or settings
    loader = pipeline.loader(None if model == settings else pipeline.training_task(model))
    if need(loader, "Compiling the loader").qubits >= MAX_QUBITS:
        oracle = "arithmetic"
    else:
        oracle = "table" if values["oracle"] == "auto" else "rounded"
    planning = pipeline.plan(option, oracle, loader)
    choices = values["method"], engine, values["max_power"]
    task = Task(choose_engine, planning, *choices, most, limits().max_seconds)
    plan, why_not_aer = need(task, "Building the payoff oracle")
    return ChosenRun(task, plan, why_not_aer, loader, model != settings, _seed())
