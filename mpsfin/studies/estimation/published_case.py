"""Published costs beside the lattice's: Wang and Kan's Asian option under Heston, and the
autocallable on three assets of Chakrabarti and others."""

from dataclasses import dataclass

from mpsfin.base import accuracy, checks
from mpsfin.base.progress import Report, part, silent
from mpsfin.market.contracts import Asian, Option
from mpsfin.market.paths import Estimate
from mpsfin.market.processes.basket import Basket
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.process import Process
from mpsfin.market.simulation import simulate
from mpsfin.market.structured_products import Autocallable
from mpsfin.mps.lattice.making import lattice
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.pricing import price
from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate, resources
from mpsfin.quantum.loader.compiler import to_circuit
from mpsfin.studies.estimation.smile_error import smile_error
from mpsfin.studies.setup.presets import PRESETS

_NO_RELATIVE_TARGET = 1e-9
_REFERENCE_PATHS = 2**18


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
class WorstOfCase:
    """An autocallable on the worst of several assets, and the `error` of the run in money."""

    option: Option
    process: Process
    dates: int
    dt: float
    error: float
    confidence: float


# The published benchmark has three Black-Scholes assets, 20 dates and 5 calls. Its other terms are
# not known, so these are ordinary ones of our own.
WORST_OF_CASE = WorstOfCase(
    Autocallable(trigger=1, coupon=0.08, barrier=0.7, every=4, notional=100),
    Basket(BlackScholes(sigma=0.25, rate=0.02), scales=(1, 1.2, 0.9), correlation=0.75),
    dates=20,
    dt=1 / 20,
    error=0.2,
    confidence=0.68,
)


@dataclass(frozen=True)
class Published:
    """Figures that we have only second-hand, and have not checked in the paper's own tables."""

    authors: str
    reference: str
    qubits: int
    t_count: float


# From notes on their tables in the public repository Prithvi8706/quantum_option_pricing.
WANG_KAN = Published("Wang and Kan", "Quantum 8, 1504 (2024)", 22_000, 2.4e11)
# From abstracts and notes. The second paper does the first one's payoff by signal processing.
WORST_OF_PUBLISHED = (
    Published("Chakrabarti and others", "Quantum 5, 463 (2021)", 8_000, 1e10),
    Published("Stamatopoulos and Zeng", "arXiv:2307.14310", 4_700, 1e9),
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


@dataclass(frozen=True)
class WorstOfCost:
    """The run on the default lattice. `model_error` is the loaded lattice's price less the true
    one, both from Sobol points. It comes on top of the run's error."""

    model: Lattice
    run: ResourceEstimate
    model_error: Estimate


@accuracy.unchecked()  # the lattice's error is measured here
def worst_of_cost(case: WorstOfCase, report: Report = silent) -> WorstOfCost:
    market = case.process, case.dates, case.dt
    paths = simulate(*market, n=_REFERENCE_PATHS, on_progress=part(report, 0, 0.2))
    true, model = price(case.option, paths), lattice(*market)
    loader = to_circuit(model)
    report(0.3)
    run = resources(case.option, loader, _NO_RELATIVE_TARGET, case.confidence, abs_error=case.error)
    report(0.9)
    return WorstOfCost(model, run, price(case.option, run.loaded or model).minus(true))
