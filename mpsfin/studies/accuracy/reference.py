"""The one price that a trade's other prices are measured against, and the paths behind it."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from mpsfin.base.progress import Report, silent
from mpsfin.market.closed_form import european_prices
from mpsfin.market.contracts import European, Option, is_european, is_note, notional_of
from mpsfin.market.paths import Estimate, Paths
from mpsfin.market.pricing import expected_payoff
from mpsfin.market.processes.process import Process
from mpsfin.market.simulation import lost_mean_warnings
from mpsfin.mps.path_model import PathModel
from mpsfin.studies.setup.settings import Simulation, Source

# The bias falls as 1 / steps², so three times the steps for 0.25% leave less than 0.03%.
_REFINEMENT = 3
_MOST_STEPS = 2048
_PATH_STEPS = 2**24  # about two seconds
_FEWEST_PATHS, _MOST_PATHS = 2**15, 2**18
_MOST_PRICES = 25_000_000  # 200 MB
# A price is called true up to these standard errors: shares of the price, and of a note's notional.
_TRUE_OPTION, _TRUE_NOTE = 0.0025, 0.0005
_CLOSED_FORM_NOISE = 1e-11  # of the spot

CLOSED_FORM = "the closed form"
MONTE_CARLO = "Monte Carlo"
COARSE_PATHS = "Monte Carlo, whose time steps may be too long for this market"
VALIDATION_DATA = "your validation data"
OWN_SAMPLES = "the model's own samples, which cannot reveal the model's errors"


@dataclass(frozen=True)
class ReferencePrice:
    """The best known price of a trade, and its `origin` in words that follow "from"."""

    price: Estimate
    origin: str
    is_true: bool

    @property
    def label(self) -> str:
        return "True price" if self.is_true else "Reference price"


@lru_cache(maxsize=256)  # each run of a page asks, and the answer takes Fourier integrals
def _wanted_substeps(source: Simulation) -> int:
    """Enough for a bias of 0.03% at the maturity, and of 0.25% in a single period's return."""
    process, period = source.process, float(source.market.periods.max())
    if process.is_exact("qe"):
        return 1
    for_maturity = _REFINEMENT * process.accurate_steps(source.maturity) * period / source.maturity
    return math.ceil(max(for_maturity, process.accurate_steps(period), 1))


def reference_simulation(source: Simulation) -> Simulation:
    """Independent Sobol paths with the best scheme and fine steps, whatever the visitor chose for
    the training paths."""
    best = replace(source, scheme="qe", substeps=None)
    substeps = max(min(_wanted_substeps(source), _MOST_STEPS // source.dates), best.steps_a_date)
    return replace(best.fresh(), substeps=substeps, n=path_count(source, substeps))


def _is_coarse(source: Simulation) -> bool:
    """Half the wanted steps still leave a bias of only 0.1%."""
    return 2 * reference_simulation(source).steps_a_date < _wanted_substeps(source)


def path_count(source: Simulation, substeps: int) -> int:
    """A power of two, which keeps Sobol points balanced."""
    in_time = max(_PATH_STEPS // (source.dates * substeps), _FEWEST_PATHS)
    if source.assets > 2:  # a basket may take twice the time of one asset, and no more
        in_time = 2 * in_time // source.assets
    return 2 ** int(math.log2(min(in_time, _MOST_PRICES // source.sites, _MOST_PATHS)))


def reference_paths(source: Source, report: Report = silent) -> Paths:
    if isinstance(source, Simulation):
        return reference_simulation(source).training(report)
    return source.reference(report)


def has_exact_price(option: Option, source: Source | PathModel) -> bool:
    process = source.process
    return process is not None and process.closed_form_is_exact and is_european(option)


def closed_form_or_nan(option: Option, source: Source | PathModel) -> float:
    """A European's closed form, or Hagan's approximation to it."""
    if not (source.process and source.process.has_closed_form and is_european(option)):
        return math.nan
    return _closed_form(option, source.process, source.market.maturity)


@lru_cache(maxsize=256)
def _closed_form(option: European, process: Process, maturity: float) -> float:
    value = european_prices([option], process, maturity)[0]
    return 0.0 if value < _CLOSED_FORM_NOISE * process.s0 else value


def exact_price(option: Option, source: Source) -> ReferencePrice:
    return ReferencePrice(Estimate(closed_form_or_nan(option, source), 0), CLOSED_FORM, True)


def sampled_price(
    option: Option, source: Source, reference: Paths, is_own: bool = False
) -> ReferencePrice:
    """The reference `is_own` if it was sampled from the model itself."""
    price = expected_payoff(option, reference)
    if source.process is None:
        return ReferencePrice(price, OWN_SAMPLES if is_own else VALIDATION_DATA, False)
    if isinstance(source, Simulation) and _is_coarse(source):
        return ReferencePrice(price, COARSE_PATHS, False)
    allowed = _TRUE_OPTION * abs(price.value)
    if is_note(option):
        allowed = _TRUE_NOTE * notional_of(option, reference.s0)
    is_precise = price.stderr < allowed and not any(lost_mean_warnings(reference))
    return ReferencePrice(price, MONTE_CARLO, is_precise)
