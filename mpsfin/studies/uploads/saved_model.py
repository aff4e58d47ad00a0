"""Give a model from a file the settings that the pages need."""

from mpsfin.base import checks
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import SIMULATION_ARGUMENTS, Model
from mpsfin.mps.sampling import affordable_paths
from mpsfin.studies.setup.schedule import MOST_DATES, MOST_LATTICE_DATES
from mpsfin.studies.setup.settings import Settings, Simulation, Source
from mpsfin.studies.setup.training import Run, built_run
from mpsfin.studies.uploads.datasets import Dataset

_MOST_PATHS, _MOST_SUBSTEPS = 2**20, 4096


def run_from_model(name: str, model: Model | Lattice) -> Run:
    """Give a model a reference: its process if the file names one, and else its own samples."""
    if isinstance(model, Lattice):
        checks.integer("the lattice's dates", model.dates, 1, MOST_LATTICE_DATES)
        source = Simulation.over(model.built_from, model.market)
        return built_run(Settings.lattice(source, model.m, model.levels), model, None)
    checks.integer("the model's dates", model.dates, 1, MOST_DATES)
    if not model.history:
        raise checks.InputError(
            "The model file has no history. Save a model that fit or build made."
        )
    if model.built_from:
        source = Simulation.over(model.built_from, model.market, seed=model.recipe.seed)
        return built_run(Settings.built(source, model.m, model.recipe.d_max), model, None)
    return Run(Settings(_simulation(model) or _own_samples(name, model), model.recipe), model, None)


def _simulation(model: Model) -> Source | None:
    if not (model.process and model.origin):
        return None
    arguments = {name: model.origin[name] for name in SIMULATION_ARGUMENTS}
    try:
        source = Simulation.over(model.process, model.market, **arguments)
        checks.integer("n", source.n, 1, _MOST_PATHS)
        checks.integer("substeps", source.steps_a_date, 1, _MOST_SUBSTEPS)
        hash(source)
    except (TypeError, checks.InputError):
        return None
    return source


def _own_samples(name: str, model: Model) -> Source:
    n = affordable_paths(model.tensors, 2**16)
    code = f"training, reference = (mf.load({name!r}).sample({n}, seed) for seed in (1, 2))"
    return Dataset(name, model.sample(n, 1), model.sample(n, 2), code)
