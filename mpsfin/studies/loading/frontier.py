"""What accuracy costs in gates: a loader's price errors, and the frontier over χ."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from mpsfin.base.progress import Publish, Report, part, silent
from mpsfin.market.paths import Paths
from mpsfin.mps.model import Model
from mpsfin.mps.recipe import Recipe
from mpsfin.quantum.loader.compile_cost import compile_seconds
from mpsfin.quantum.loader.compiler import to_circuit
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.studies.accuracy.prices import Comparison, compare, worst_of
from mpsfin.studies.setup.settings import Source
from mpsfin.studies.setup.terms import at_the_money, wings
from mpsfin.studies.setup.training import Run, bare_model

FRONTIER_CHOICES = ((2, 0.0), (4, 1e-3), (4, 0.0), (8, 3e-4), (8, 0.0), (16, 0.0))
# A tolerance is given up at each qubit, so a long chain cannot afford any.
_LONG_CHOICES = tuple((chi, 0.0) for chi in (2, 4, 8, 16, 32))
_LONG_CHAIN = 100  # qubits
_FRONTIER_COMPILE_SECONDS, _LONG_COMPILE_SECONDS = 15, 30

Chi = int | Literal["auto"] | None


@dataclass(frozen=True)
class Accuracy:
    """Prices against the reference: the four contracts at the money, and two Europeans away."""

    money: tuple[Comparison, ...]
    wings: tuple[Comparison, ...]

    @property
    def rows(self) -> tuple[Comparison, ...]:
        return (*self.money, *self.wings)

    @property
    def worst_money(self) -> float:
        return abs(worst_of(self.money).error.value)

    @property
    def worst_wing(self) -> float:
        return abs(worst_of(self.wings).error.value)


@dataclass(frozen=True)
class FrontierPoint:
    """One loader's gates and price errors. `chi` is 0 for the loader of independent dates."""

    chi: int
    tolerance: float
    cx: int
    fidelity: float
    accuracy: Accuracy


def compile_loader(run: Run, chi: Chi, tolerance: float, report: Report = silent) -> Any:
    """A lattice's loader is exact, so it takes no χ and no tolerance."""
    if run.settings.is_lattice:
        return to_circuit(run.model)
    return to_circuit(run.model, chi, tolerance=tolerance, on_progress=report)


def accuracy(source: Source, reference: Paths, loader: PathLoader) -> Accuracy:
    money = at_the_money(source).options().values()
    rows = compare([*money, *wings(source)], reference, loader)
    return Accuracy(rows[: len(money)], rows[len(money) :])


def is_long_chain(model: Model) -> bool:
    return model.dates * model.m > _LONG_CHAIN


def frontier_choices(model: Model) -> list[tuple[int, float]]:
    is_long = is_long_chain(model)
    choices = _LONG_CHOICES if is_long else FRONTIER_CHOICES
    limit = _LONG_COMPILE_SECONDS if is_long else _FRONTIER_COMPILE_SECONDS
    return [choice for choice in choices if compile_seconds(model, choice[0]) <= limit]


def frontier_seconds(model: Model) -> float:
    """Estimate the frontier's time, with each point's tuning, slow for a fine or a wide model."""
    a_point = min(model.dates * (0.05 + 2**model.m / 320), 3 + model.dates / 50)
    a_point += 3 * (max(model.bond_dims, default=1) > 32)
    return sum(a_point + compile_seconds(model, chi) for chi, _ in frontier_choices(model))


def compile_frontier(
    run: Run,
    reference: Paths,
    report: Report = silent,
    publish: Publish[tuple[FrontierPoint, ...]] = silent,
) -> tuple[FrontierPoint, ...]:
    def point(chi: int, tolerance: float, loader: PathLoader) -> FrontierPoint:
        errors = accuracy(run.settings.source, reference, loader)
        return FrontierPoint(chi, tolerance, loader.cx_count, loader.fidelity, errors)

    assert isinstance(run.model, Model)
    settings = run.settings.resized(m=run.model.m, d_max=1)
    training = None if settings.build else settings.source.training(part(report, 0, 0))
    quick = Recipe(run.model.m, 1, run.model.encoding, epochs=1)
    independent = bare_model(replace(settings, recipe=quick), training, part(report, 0, 0))
    points, choices = [point(0, 0, to_circuit(independent, None))], frontier_choices(run.model)
    for index, (chi, tolerance) in enumerate(choices):
        publish(tuple(points))
        progress = part(report, index / len(choices), (index + 1) / len(choices))
        points.append(point(chi, tolerance, compile_loader(run, chi, tolerance, progress)))
        if points[-1].fidelity > 1 - 1e-9:
            break
    return tuple(points)
