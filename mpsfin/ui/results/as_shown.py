"""The library's results in the units and digits of the dashboard's pages.

Exported scripts import this module, and people keep them, so its name and its functions must stay.
"""

from mpsfin.market.bumps import GREEKS
from mpsfin.market.contracts import Option
from mpsfin.market.paths import Estimate, Paths, PathSource
from mpsfin.mps.greeks import Greeks
from mpsfin.mps.path_model import PathModel
from mpsfin.quantum.estimation.qae import QaeResult
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.studies.accuracy.contract_paths import lives
from mpsfin.studies.accuracy.prices import is_contracted
from mpsfin.studies.accuracy.risk import Measure, ladder, measures
from mpsfin.studies.accuracy.volatilities import (
    Grid,
    closed_form_volatilities,
    implied_volatilities,
)
from mpsfin.studies.loading import transpiled
from mpsfin.ui.results import quoting
from mpsfin.ui.results.price_rows import closed_form_name
from mpsfin.ui.results.risk_rows import ladder_rows, life_in_years, life_rows
from mpsfin.ui.results.volatility_rows import Surfaces, volatility_rows
from mpsfin.ui.widgets.tables import Rows, headings, shown
from mpsfin.ui.widgets.text import MISSING


def _estimate(value: Estimate | float) -> Estimate:
    return value if isinstance(value, Estimate) else Estimate(value, 0)


def price(option: Option, found: Estimate | float, source: PathSource) -> str:
    """The price that `mpsfin.price` found on this source. A note's is in percent of notional."""
    found = _estimate(found)
    return quoting.price(option, found, not is_contracted(option, found, source))


def interval(option: Option, result: QaeResult) -> str:
    return quoting.interval(option, *result.interval)


def error(option: Option, value: float, true: Estimate | float) -> str:
    """In basis points of the notional for a note, and otherwise in percent of the true price."""
    return quoting.error(option, Estimate(value, 0), _estimate(true))


def gates(loader: PathLoader, topology: str, native: str, level: int) -> str:
    """The gates and the depth of the transpiled loader."""
    found = transpiled.gate_counts(loader, transpiled.Target(topology, native, level))
    how = f"Scaled up from {found.sampled_dates} dates" if found.sampled_dates else "Transpiled"
    return f"{how}: {found.gates}, depth {found.depth}, two-qubit depth {found.two_qubit_depth}"


def greeks(option: Option, found: Greeks, s0: float) -> str:
    """Per unit of the spot, the volatility and the rate."""
    per_unit = [Measure(name.capitalize(), "", name, quoting.unit(option)) for name in GREEKS]
    return _lines(option, per_unit, found, s0)


def risk(option: Option, found: Greeks, model: PathModel) -> str:
    """The Greeks in a desk's units."""
    return _lines(option, measures(option, model.market.s0, model.process), found, model.market.s0)


def _lines(option: Option, wanted: list[Measure], found: Greeks, s0: float) -> str:
    return "\n".join(
        f"{measure.label}: {quoting.model_greek_cell(option, measure, found, s0).words}"
        for measure in wanted
    )


def spot_and_volatility(option: Option, model: PathModel) -> str:
    """The table of prices in moved markets."""
    return _table(ladder_rows(option, ladder(option, model)))


def volatilities(grid: Grid, reference: Paths, model: PathModel) -> str:
    """The table of implied volatilities. The grid pairs each date, from 1, with its strikes."""
    exact = closed_form_volatilities(grid, model)
    sampled, own = (implied_volatilities(grid, side) for side in (reference, model))
    return _table(
        volatility_rows(Surfaces(grid, closed_form_name(model), exact, sampled, own), model.market)
    )


def life(option: Option, reference: Paths, model: PathModel) -> str:
    """The expected life, and the probabilities of each coupon and call."""
    if (found := lives(option, reference, model)) is None:
        return "This contract has no coupon and no call."
    years = f"Expected life: {life_in_years(found[1])}"
    return f"{years}\n{_table(life_rows(*found, model.market))}"


def _table(rows: Rows) -> str:
    names = headings(rows)
    lines = [names, *([shown(row.get(name, MISSING)) for name in names] for row in rows)]
    return "\n".join("".join(f"{cell:>20}" for cell in line) for line in lines)
