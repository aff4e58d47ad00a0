"""The same model at a range of maximum bond dimensions: how well it fits, and a price."""

from dataclasses import dataclass

from mpsfin.base.progress import Report, part, silent
from mpsfin.market.contracts import Option
from mpsfin.market.paths import Paths
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.studies.accuracy.prices import Comparison, compare
from mpsfin.studies.estimation.smile_error import smile_error
from mpsfin.studies.setup.settings import Settings, Source
from mpsfin.studies.setup.training import bare_model

_TRAINED, _BUILT = (1, 2, 3, 4, 6, 8, 16, 32), (1, 2, 4, 8, 16)
_LEVELS = (1, 2, 3, 4, 8, 16, 32)
_USUALLY_ENOUGH = 8  # with automatic truncation, few sets of paths support a wider bond


@dataclass(frozen=True)
class Score:
    """`misfit` is the validation loss. A lattice has none, and gives its smile's error."""

    d_max: int
    misfit: float
    price: Comparison


def misfit(model: Model | Lattice) -> float:
    if isinstance(model, Lattice):
        return smile_error(model)
    return max(model.history[-1].held_out_loss, 0.0)


def scanned(settings: Settings) -> tuple[int, ...]:
    if settings.is_lattice:
        return _LEVELS
    return _BUILT if settings.build else _TRAINED


def scan_seconds(settings: Settings) -> float:
    sizes = scanned(settings)
    if settings.build:
        return sum(settings.resized(d_max=size).seconds for size in sizes)
    if settings.recipe.cutoff is None:
        sizes = tuple(size for size in sizes if size <= _USUALLY_ENOUGH)
    paths = settings.source.seconds  # they are simulated once
    return paths + sum(settings.resized(d_max=size).seconds - paths for size in sizes)


def models_by_d_max(settings: Settings, report: Report = silent) -> dict[int, Model | Lattice]:
    models: dict[int, Model | Lattice] = {}
    sizes, is_held_back = scanned(settings), True
    training = None if settings.build else settings.source.training(part(report, 0, 0))
    for index, d_max in enumerate(sizes):
        if is_held_back:  # once D_max has stopped mattering, a larger one gives the same model
            progress = part(report, index / len(sizes), (index + 1) / len(sizes))
            model = bare_model(settings.resized(d_max=d_max), training, progress)
            is_held_back = isinstance(model, Lattice) or any(
                d_max in step.bond_dims for step in model.history
            )
        models[d_max] = model
    return models


def finer_lattice(source: Source) -> Lattice:
    """What a lattice's scan is measured against, as the noise of paths would hide its errors."""
    automatic = bare_model(Settings.lattice(source), None)
    assert isinstance(automatic, Lattice)
    return automatic.finer()


def scores(
    option: Option,
    reference: Paths | Lattice,
    models: dict[int, Model | Lattice],
    report: Report = silent,
) -> tuple[Score, ...]:
    prices: dict[Model | Lattice, Comparison] = {}
    for index, model in enumerate(models.values()):
        report(index / len(models))
        if model not in prices:
            (prices[model],) = compare([option], reference, model)
    return tuple(Score(d_max, misfit(model), prices[model]) for d_max, model in models.items())
