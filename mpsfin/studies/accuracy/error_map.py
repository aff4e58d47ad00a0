"""The worst of the four price errors, over m and D_max."""

from itertools import product

from mpsfin.base.progress import Publish, Report, part, silent
from mpsfin.market.paths import Estimate, Paths
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.mps.path_model import PathModel
from mpsfin.studies.accuracy.prices import compare, worst_of
from mpsfin.studies.setup.settings import Settings
from mpsfin.studies.setup.terms import Terms
from mpsfin.studies.setup.training import bare_model

Axes = tuple[tuple[int, ...], tuple[int, ...]]  # the values of m, and those of D_max
ErrorMap = dict[tuple[int, int], Estimate]
_TRAINED: Axes = (2, 3, 4, 5, 6), (1, 2, 4, 8, 16)
_BUILT: Axes = (3, 4, 5, 6), (1, 4, 8, 16, 24)  # no sampling noise limits a build or a lattice
_PRICING_SECONDS_A_DATE = 0.005


def map_axes(settings: Settings) -> Axes:
    return _BUILT if settings.build else _TRAINED


def map_seconds(settings: Settings) -> float:
    pricing = _PRICING_SECONDS_A_DATE * settings.source.dates
    cells = product(*map_axes(settings))
    return sum(settings.resized(m=m, d_max=d).seconds + pricing for m, d in cells)


def worst_errors(
    settings: Settings,
    terms: Terms,
    reference: Paths,
    report: Report = silent,
    publish: Publish[ErrorMap] = silent,
) -> ErrorMap:
    cells: ErrorMap = {}
    bits, bonds = map_axes(settings)
    training = None if settings.build else settings.source.training(part(report, 0, 0))
    share = 1 / (len(bits) * len(bonds))
    for m in bits:
        held_back = True
        for d_max in bonds:
            if held_back:  # once D_max has stopped mattering, a larger one gives the same model
                progress = part(report, share * len(cells), share * (len(cells) + 1))
                model = bare_model(settings.resized(m=m, d_max=d_max), training, progress)
                error = worst_of(compare(terms.options().values(), reference, model)).error
                held_back = _reached(model, d_max)
            cells[m, d_max] = error
            publish(dict(cells))
    return cells


def _reached(model: PathModel, d_max: int) -> bool:
    if isinstance(model, Model):
        return any(d_max in step.bond_dims for step in model.history)
    return isinstance(model, Lattice) and model.levels == d_max
