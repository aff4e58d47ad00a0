"""Make a model from settings, and say what its history shows."""

import math
import time
from dataclasses import dataclass

import numpy as np

from mpsfin.base import accuracy
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.progress import Publish, Report, part, silent, steady
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.paths import Paths
from mpsfin.market.simulation import stepping_warnings
from mpsfin.mps.building.build import build
from mpsfin.mps.encodings import Encoding
from mpsfin.mps.history import Step
from mpsfin.mps.lattice.making import closed_form_warnings, lattice
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.mps.quality import build_warnings, fit_warnings, sample_warnings
from mpsfin.mps.training.fitting import Checkpoint, checkpoints, fit
from mpsfin.studies.setup.settings import Settings, Simulation

_PATHS_A_CELL = 8  # fewer than this for each pair of codes, and the grid is finer than the data
_OVERFIT_A_SITE = 0.04  # nats

History = tuple[Step, ...]


@dataclass(frozen=True, eq=False)
class Run:
    """A model with its settings. `seconds` is None if it was not made to the end here.

    `path_warnings` concern the training paths, and `fit_warnings` the model's prices against them
    or against the process that it was built from. `bins` is the encoding that training used,
    before its points were adjusted to the model.
    """

    settings: Settings
    model: Model | Lattice
    seconds: float | None
    bins: Encoding | None = None
    path_warnings: tuple[AccuracyWarning, ...] = ()
    fit_warnings: tuple[AccuracyWarning, ...] = ()


@dataclass(frozen=True)
class PartialBuild:
    """The steps so far. Unlike a training's, they make no model until the first date is reached."""

    history: History


def make_run(
    settings: Settings,
    report: Report = silent,
    publish: Publish[Checkpoint | PartialBuild] = silent,
) -> Run:
    return (_build if settings.build else _train)(settings, report, publish)


def bare_model(
    settings: Settings, training: Paths | None, report: Report = silent
) -> Model | Lattice:
    """The model alone, for a study that makes many. `training` is None unless it is trained."""
    if training is None:
        return _built_model(settings, report, silent)
    held_out = settings.source.held_out()
    return fit(training, **vars(settings.recipe), held_out=held_out, on_step=steady(report, 0))


def _built_model(settings: Settings, report: Report, on_step: Publish[Step]) -> Model | Lattice:
    source, size = settings.source, settings.build
    assert isinstance(source, Simulation) and size
    arguments = source.process, *source.schedule, size.m, size.d_max
    if settings.is_lattice:
        with accuracy.unchecked():  # the run carries the warnings
            return lattice(*arguments)
    return build(*arguments, source.seed, on_step, on_progress=report)


def _build(settings: Settings, report: Report, publish: Publish[PartialBuild]) -> Run:
    steps: list[Step] = []

    def on_step(step: Step) -> None:
        steps.append(step)
        publish(PartialBuild(tuple(steps)))

    started = time.perf_counter()
    model = _built_model(settings, report, on_step)
    return built_run(settings, model, time.perf_counter() - started)


def built_run(settings: Settings, model: Model | Lattice, seconds: float | None) -> Run:
    if isinstance(model, Lattice):
        return Run(settings, model, seconds, fit_warnings=tuple(closed_form_warnings(model)))
    assert model.built_from
    found = tuple(build_warnings(model, model.built_from))
    return Run(settings, model, seconds, fit_warnings=found)


@one_blas_thread()
def _train(settings: Settings, report: Report, publish: Publish[Checkpoint]) -> Run:
    source, recipe = settings.source, settings.recipe
    simulating = source.seconds / max(settings.seconds, 1e-9)
    paths = source.training(part(report, 0, simulating))
    started, training = time.perf_counter(), part(report, simulating, 1)
    for checkpoint in checkpoints(paths, recipe, source.held_out()):
        step = checkpoint.history[-1]
        sweeps = 2 * (recipe.epochs or max(2, step.epoch)) + recipe.closing_sweeps
        publish(checkpoint)
        training(min(step.index / (sweeps * (settings.sites - 1) + 2), 0.99))
    model = checkpoint.model()
    seconds, of_paths = time.perf_counter() - started, list(sample_warnings(paths))
    if isinstance(source, Simulation):
        of_paths += stepping_warnings(source.process, paths, source.scheme, source.steps_a_date)
    of_fit = tuple(fit_warnings(model, paths))
    return Run(settings, model, seconds, checkpoint.codebook, tuple(of_paths), of_fit)


def finish_early(settings: Settings, checkpoint: Checkpoint) -> Run:
    return Run(settings, checkpoint.model(), None, checkpoint.codebook)


def latest_cuts(history: History) -> dict[int, Step]:
    """For each bond, the last step that cut it."""
    return {step.bond: step for step in history if step.limit and step.bond is not None}


def parameter_count(bond_dims: tuple[int, ...], m: int) -> int:
    bonds = np.array([1, *bond_dims, 1])
    return int(2**m * bonds[:-1] @ bonds[1:])


def binding_limit(history: History) -> str | None:
    """The limit that a visitor could lift first, of those that set any bond."""
    limits = {step.limit for step in latest_cuts(history).values()}
    return next((name for name in ("d_max", "cutoff", "noise", "rank") if name in limits), None)


def matching_cost(history: History) -> float:
    """The loss that the last step gave up, if it was the matching."""
    return history[-1].loss - history[-2].loss if history[-1].phase == "matching" else 0.0


def supported_m(n: float) -> int:
    return max(1, int(math.log(max(n / _PATHS_A_CELL, 1), 4)))


def run_warnings(run: Run) -> list[AccuracyWarning]:
    return [*run.fit_warnings, *run.path_warnings, *map(AccuracyWarning, warnings_about(run))]


def warnings_about(run: Run) -> list[str]:
    """Say where the settings ask more than the paths can give."""
    if run.settings.build or isinstance(run.model, Lattice):
        return []
    m, n, last = run.model.m, run.settings.source.n, run.model.history[-1]
    found = []
    if m > supported_m(n):
        found.append(
            f"m = {m} is too fine for {n:,} paths: two dates have {4**m:,} pairs of bins to fill. "
            f"Use m = {supported_m(n)}, or at least {_PATHS_A_CELL * 4**m:,} paths."
        )
    # The second term is the sampling noise of the held-out loss.
    if (gap := last.held_out_loss - last.loss) > run.settings.sites * (
        _OVERFIT_A_SITE + 6 / n**0.5
    ):
        differs = ", or the validation paths are unlike the rest" * (
            run.settings.source.process is None
        )
        found.append(
            f"Overfitted{differs}: the validation loss is {gap:.2f} above the training loss. "
            "Use more paths, a smaller m, or automatic truncation."
        )
    return found
