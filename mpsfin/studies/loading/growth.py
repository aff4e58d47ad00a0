"""How a loader's gates grow with the dates, beside generic state preparation."""

from dataclasses import dataclass, replace

from qiskit import QuantumCircuit, transpile

from mpsfin.base.progress import Report, part, silent, steady
from mpsfin.market.paths import paths_in
from mpsfin.mps import network
from mpsfin.mps.building.build import build
from mpsfin.mps.model import Model
from mpsfin.mps.recipe import Recipe
from mpsfin.mps.training.fitting import fit
from mpsfin.quantum.loader.compiler import to_circuit
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.paper_circuit import gate_bound
from mpsfin.studies.setup.settings import Settings, Simulation
from mpsfin.studies.setup.training import Run

GROWTH_DATES = (1, 2, 3, 5, 10, 20, 35, 50)
MEASURED_QUBITS = 12  # generic state preparation is built and counted up to here
WIDEST_BOND = 8
_GROWTH_PATHS = 2**15


@dataclass(frozen=True)
class GrowthPoint:
    dates: int
    ours: int
    paper: int
    generic: int
    generic_is_measured: bool


def generic_preparation(model: Model) -> tuple[int, bool]:
    """The CX count of Qiskit's state preparation, and whether it was measured or is 2ⁿ − n − 1."""
    qubits = model.dates * model.m
    if qubits > MEASURED_QUBITS:
        return 2**qubits - qubits - 1, False
    circuit = QuantumCircuit(qubits)
    circuit.prepare_state(network.dense(model.tensors).ravel(), normalize=True)
    flat = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    return flat.count_ops().get("cx", 0), True


def generic_preparation_of(run: Run) -> tuple[int, bool]:
    assert isinstance(run.model, Model)
    return generic_preparation(run.model)


def models_by_dates(settings: Settings, report: Report = silent) -> tuple[Model, ...]:
    """Model the same market over more and more dates, with small bonds and few paths. Uneven dates
    are replaced by even ones of their mean step."""
    source, recipe = settings.source, settings.recipe
    if isinstance(source, Simulation):
        most = min(GROWTH_DATES[-1], int(100 / source.dt))
        source = replace(source, dates=most, times=None, n=min(source.n, _GROWTH_PATHS))
        if settings.build:
            return _built_by_dates(source, recipe, report)
    paths = source.training(part(report, 0, 0.1))
    counts = [dates for dates in GROWTH_DATES if dates <= paths.dates]
    models: list[Model] = []
    for dates in counts:
        first = paths_in(
            paths.market.until(dates), paths.values[:, :dates].copy("F"), paths.batches
        )
        done = 0.1 + 0.9 * (sum(counts[: len(models)]) / sum(counts))
        d_max, on_step = min(recipe.d_max, WIDEST_BOND), steady(report, done)
        models.append(fit(first, recipe.m, d_max, recipe.encoding, on_step=on_step))
    return tuple(models)


def _built_by_dates(source: Simulation, recipe: Recipe, report: Report) -> tuple[Model, ...]:
    counts = [dates for dates in GROWTH_DATES if dates <= source.dates]
    sizes = recipe.m, min(recipe.d_max, WIDEST_BOND)
    return tuple(
        build(
            source.process,
            dates,
            source.dt,
            *sizes,
            source.seed,
            on_progress=part(report, k / len(counts), (k + 1) / len(counts)),
        )
        for k, dates in enumerate(counts)
    )


def loaders_by_dates(
    models: tuple[Model, ...], chi: int, tolerance: float, report: Report = silent
) -> tuple[Loader, ...]:
    shares = (part(report, k / len(models), (k + 1) / len(models)) for k in range(len(models)))
    return tuple(
        to_circuit(model, chi, tolerance=tolerance, tuned=False, on_progress=share)
        for model, share in zip(models, shares)
    )


def growth(models: tuple[Model, ...], loaders: tuple[Loader, ...]) -> tuple[GrowthPoint, ...]:
    return tuple(
        GrowthPoint(
            model.dates,
            loader.cx_count,
            gate_bound(model.bond_dims, model.m),
            *generic_preparation(model),
        )
        for model, loader in zip(models, loaders, strict=True)
    )
