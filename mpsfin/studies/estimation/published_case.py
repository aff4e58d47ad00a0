"""Wang and Kan's Asian option under Heston: their published cost beside that of the lattice."""

from dataclasses import dataclass

from mpsfin.base import accuracy, checks
from mpsfin.base.progress import Report, silent
from mpsfin.market.contracts import Asian, Option
from mpsfin.market.paths import Estimate
from mpsfin.market.processes.process import Process
from mpsfin.mps.lattice.making import lattice
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.pricing import price
from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate, resources
from mpsfin.quantum.costs.surface_code import Footprint, SurfaceCode
from mpsfin.quantum.loader.compiler import to_circuit
from mpsfin.studies.estimation.smile_error import smile_error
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
    """The run on the `model` that `lattice` makes by itself.

    `errors` are allowances by cause, which add up to the case's total error. `smile_error` is in
    vol points, and is that of the lattice which the rounded angles really load.
    """

    model: Lattice
    run: ResourceEstimate
    errors: dict[str, float]
    smile_error: float

    def footprint(self, side: Published | ResourceEstimate, code: SurfaceCode) -> Footprint:
        """Either side on the same machine, and with the same probability of a fault."""
        return code.footprint(side.qubits, side.t_count, self.run.fault_budget)


@accuracy.unchecked()  # the errors are measured here
def default_cost(case: Case, report: Report = silent) -> DefaultCost:
    """The true price is not read. The lattice is allowed twice its distance from a finer one,
    with the contraction's own error, and the run gets the rest of the total error."""
    model = lattice(case.process, case.dates, case.dt)
    own = price(case.option, model)
    report(0.1)
    finer = price(case.option, model.finer())
    allowance = float(2 * (abs(own.value - finer.value) + own.stderr))
    if allowance >= case.total_error:
        raise checks.refusal("total_error", case.total_error, f"more than {allowance:.3g}")
    report(0.4)
    loader, room = to_circuit(model), case.total_error - allowance
    run = resources(case.option, loader, _NO_RELATIVE_TARGET, case.confidence, abs_error=room)
    errors = {
        "The lattice": allowance,
        "Oracle rounding": run.rounding.bound,
        "Estimation, the cap and the angles": run.error - run.rounding.bound,
    }
    return DefaultCost(model, run, errors, smile_error(run.loaded or model))
