"""What accuracy costs in gates: the frontier, the growth with the dates, and noise."""

from dataclasses import dataclass, replace

import numpy as np
from qiskit import QuantumCircuit, transpile

from mpsfin.base.progress import Publish, Report, part, silent, steady
from mpsfin.market.paths import Paths, Scenarios, paths_in
from mpsfin.market.pricing import price
from mpsfin.mps import network
from mpsfin.mps.fitting import fit
from mpsfin.mps.model import Model
from mpsfin.quantum.compiler import compile_seconds, to_circuit
from mpsfin.quantum.loader import Loader
from mpsfin.quantum.noise import noisy_scenarios
from mpsfin.quantum.paper_circuit import gate_bound
from mpsfin.studies.comparison import Compared, compare, worst_of
from mpsfin.studies.runs import Run
from mpsfin.studies.settings import Settings, Simulation, Source
from mpsfin.studies.terms import at_the_money, wings

FRONTIER_CHOICES = ((2, 0.0), (4, 1e-3), (4, 0.0), (8, 3e-4), (8, 0.0), (16, 0.0))
GROWTH_DATES = (1, 2, 3, 5, 10, 20, 35, 50)
GATE_ERRORS = (1e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2)
MEASURED_QUBITS = 12  # generic state preparation is built and counted up to here
_FRONTIER_COMPILE_SECONDS = 15
_GROWTH_PATHS = 2**15


@dataclass(frozen=True)
class Accuracy:
    """Prices against the reference: the four contracts at the money, and two Europeans away."""

    money: tuple[Compared, ...]
    wings: tuple[Compared, ...]

    @property
    def worst_money(self) -> float:
        return abs(worst_of(self.money).error.value)

    @property
    def worst_wing(self) -> float:
        return abs(worst_of(self.wings).error.value)


@dataclass(frozen=True)
class FrontierPoint:
    """`chi` is 0 for the loader of independent dates."""

    chi: int
    tolerance: float
    cx: int
    fidelity: float
    accuracy: Accuracy


@dataclass(frozen=True)
class GrowthPoint:
    dates: int
    ours: int
    paper: int
    generic: int
    generic_is_measured: bool


def compile_loader(run: Run, chi: int | None, tolerance: float, report: Report = silent) -> Loader:
    return to_circuit(run.model, chi, tolerance=tolerance, on_progress=report)


def accuracy(source: Source, reference: Paths, loaded: Scenarios) -> Accuracy:
    money = at_the_money(source).options().values()
    return Accuracy(compare(money, reference, loaded), compare(wings(source), reference, loaded))


def frontier_choices(model: Model) -> list[tuple[int, float]]:
    return [
        c for c in FRONTIER_CHOICES if compile_seconds(model, c[0]) <= _FRONTIER_COMPILE_SECONDS
    ]


def frontier_seconds(model: Model) -> float:
    return sum(
        0.1 * model.dates + compile_seconds(model, chi) for chi, _ in frontier_choices(model)
    )


def frontier(
    run: Run,
    training: Paths,
    reference: Paths,
    report: Report = silent,
    publish: Publish[tuple[FrontierPoint, ...]] = silent,
) -> tuple[FrontierPoint, ...]:
    def point(chi: int, tolerance: float, loader: Loader) -> FrontierPoint:
        judged = accuracy(run.settings.source, reference, loader.scenarios())
        return FrontierPoint(chi, tolerance, loader.cx_count, loader.fidelity, judged)

    independent = fit(
        training, run.model.m, 1, run.model.encoding, epochs=1, on_step=steady(report, 0)
    )
    points, choices = [point(0, 0, to_circuit(independent, None))], frontier_choices(run.model)
    for index, (chi, tolerance) in enumerate(choices):
        publish(tuple(points))
        progress = part(report, index / len(choices), (index + 1) / len(choices))
        points.append(point(chi, tolerance, compile_loader(run, chi, tolerance, progress)))
        if points[-1].fidelity > 1 - 1e-9:
            break
    return tuple(points)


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
    return generic_preparation(run.model)


def models_by_dates(settings: Settings, report: Report = silent) -> tuple[Model, ...]:
    """The same market over more and more dates, with small bonds and few paths."""
    source, recipe = settings.source, settings.recipe
    if isinstance(source, Simulation):
        most = min(GROWTH_DATES[-1], int(100 / source.dt))
        source = replace(source, dates=most, n=min(source.n, _GROWTH_PATHS))
    paths = source.training(part(report, 0, 0.1))
    counts = [dates for dates in GROWTH_DATES if dates <= paths.dates]
    models: list[Model] = []
    for dates in counts:
        first = paths_in(paths.market, paths.values[:, :dates].copy("F"), paths.batches)
        done = 0.1 + 0.9 * (sum(counts[: len(models)]) / sum(counts))
        models.append(
            fit(
                first, recipe.m, min(recipe.d_max, 8), recipe.encoding, on_step=steady(report, done)
            )
        )
    return tuple(models)


def loaders_by_dates(
    models: tuple[Model, ...], chi: int, tolerance: float, report: Report = silent
) -> tuple[Loader, ...]:
    return tuple(
        to_circuit(
            model,
            chi,
            tolerance=tolerance,
            tuned=False,
            on_progress=part(report, k / len(models), (k + 1) / len(models)),
        )
        for k, model in enumerate(models)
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


def noise_errors(
    source: Source, loader: Loader, readout_error: float, report: Report = silent
) -> dict[float, tuple[float, ...]]:
    """By gate error, the relative change that noise makes in each of the four prices."""
    options = at_the_money(source).options().values()

    def prices(gate_error: float, readout: float) -> list[float]:
        noisy = noisy_scenarios(loader, gate_error, readout)
        return [price(option, noisy).value for option in options]

    clean = np.array(prices(0, 0))
    errors: dict[float, tuple[float, ...]] = {}
    for rate in GATE_ERRORS:
        report(len(errors) / len(GATE_ERRORS))
        ratios = np.divide(
            prices(rate, readout_error),
            clean,
            out=np.full(4, np.nan),
            where=clean > 1e-12 * source.market.s0,
        )
        errors[rate] = tuple((ratios - 1).tolist())
    return errors


def tolerable_gate_error(errors: dict[float, tuple[float, ...]], allowed: float) -> float | None:
    """The gate error at which the worst price first moves by `allowed`; None if it always does."""
    rates = list(errors)
    worst = np.maximum.accumulate([np.nan_to_num(np.abs(row)).max() for row in errors.values()])
    return None if worst[0] > allowed else float(np.interp(allowed, worst, rates))
