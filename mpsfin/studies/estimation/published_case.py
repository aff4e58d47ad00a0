"""Wang and Kan's Asian option under Heston: their published cost beside that of an MPS loader."""

from dataclasses import dataclass

from mpsfin.base import accuracy, checks
from mpsfin.base.progress import Report, part, silent
from mpsfin.market.contracts import Asian, Option
from mpsfin.market.paths import Estimate
from mpsfin.market.processes.process import Process
from mpsfin.mps.building.build import build
from mpsfin.mps.pricing import price
from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate, resources
from mpsfin.quantum.costs.surface_code import Footprint, SurfaceCode
from mpsfin.quantum.loader.compiler import to_circuit
from mpsfin.studies.setup.presets import PRESETS

_NO_RELATIVE_TARGET = 1e-9


@dataclass(frozen=True)
class Case:
    """A contract, its market, its true price, and the total error that a run may have."""

    option: Option
    process: Process
    dates: int
    dt: float
    true_price: Estimate
    total_error: float
    confidence: float


_MARKET = PRESETS["wang-kan"].simulation
# The true price is from two million paths of Andersen's scheme, in a separately written simulator.
WANG_KAN_CASE = Case(
    Asian(90),
    _MARKET.process,
    _MARKET.dates,
    _MARKET.dt,
    true_price=Estimate(13.9211, 0.0045),
    total_error=0.25,
    confidence=0.9,
)


@dataclass(frozen=True)
class Published:
    citation: str
    provenance: str
    qubits: int
    t_count: float
    t_depth: float


WANG_KAN = Published(
    "Wang and Kan, Option pricing under stochastic volatility on a quantum computer, "
    "Quantum 8, 1504 (2024), arXiv:2312.15871",
    "Their case and figures are second-hand, from notes on their tables in the public repository "
    "Prithvi8706/quantum_option_pricing. They have not been checked in the paper itself.",
    qubits=22_000,
    t_count=2.4e11,
    t_depth=1.2e11,
)


@dataclass(frozen=True)
class DefaultCost:
    """The run on the model and the loader that `build` and `to_circuit` choose by themselves.

    `errors` are sizes, by cause, so that none is credited with cancelling another. They add up to
    the case's total error.
    """

    m: int
    chi: int | None
    run: ResourceEstimate
    errors: dict[str, float]

    def footprint(self, side: Published | ResourceEstimate, code: SurfaceCode) -> Footprint:
        """Either side on the same machine, and with the same probability of a fault."""
        return code.footprint(side.qubits, side.t_count, self.run.fault_budget)


@accuracy.unchecked()  # the errors are measured here
def default_cost(case: Case, report: Report = silent) -> DefaultCost:
    """The true price chooses nothing. It only measures the error that is not left for the run."""
    model = build(case.process, case.dates, case.dt, on_progress=part(report, 0, 0.35))
    loader = to_circuit(model, on_progress=part(report, 0.35, 0.75))
    modelled, loaded = price(case.option, model), price(case.option, loader)
    errors = {
        "Model": float(abs(modelled.value - case.true_price.value)),
        "Loader": float(abs(loaded.value - modelled.value)),
        "Uncertainty of those two": float(2 * (case.true_price.stderr + loaded.stderr)),
    }
    spent = sum(errors.values())
    if spent >= case.total_error:
        raise checks.refusal("total_error", case.total_error, f"more than {spent:.3g}")
    report(0.8)
    room = case.total_error - spent
    run = resources(case.option, loader, _NO_RELATIVE_TARGET, case.confidence, abs_error=room)
    errors["Oracle rounding"] = run.rounding.bound
    errors["Estimation and the cap"] = run.error - run.rounding.bound
    return DefaultCost(model.m, loader.chi, run, errors)
