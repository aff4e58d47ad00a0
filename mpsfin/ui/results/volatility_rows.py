"""The table of implied volatilities by strike and expiry, which a page and a script share."""

import math
from dataclasses import dataclass, field

from mpsfin.market.market import Market
from mpsfin.market.paths import Estimate
from mpsfin.studies.accuracy.prices import UNKNOWN
from mpsfin.studies.accuracy.volatilities import Grid, Volatilities
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.tables import Cell, Quantity

LARGE_GAP = 0.005  # half a vol point


@dataclass(frozen=True)
class Surfaces:
    """The volatilities of each source on one grid. Those that are not known are empty.

    `exact_name` is what the closed form is called, and is empty where there is none.
    """

    grid: Grid
    exact_name: str
    exact: Volatilities
    sampled: Volatilities
    model: Volatilities
    quoted: Volatilities = field(default_factory=dict)

    @property
    def benchmark(self) -> tuple[str, Volatilities]:
        """What the model is measured against. Hagan's approximation will not do."""
        if self.exact_name == "Closed form":
            return "closed form", self.exact
        return "Monte Carlo", self.sampled


def volatility_rows(found: Surfaces, market: Market) -> list[dict[str, Cell]]:
    """A column for each strike, and a group of rows for each expiry."""
    against, benchmark = found.benchmark
    levels = {
        **({"Quotes": found.quoted} if found.quoted else {}),
        **({found.exact_name: found.exact} if found.exact_name else {}),
        "Monte Carlo": found.sampled,
        "MPS": found.model,
    }
    gaps = {f"MPS − {against}": _minus(found.model, benchmark)}
    if found.quoted:
        gaps["MPS − quotes"] = _minus(found.model, found.quoted)
    strikes = sorted({strike for _, at_date in found.grid for strike in at_date})
    rows: list[dict[str, Cell]] = []
    for date, _ in found.grid:
        for index, (name, vols) in enumerate((levels | gaps).items()):
            years = market.time(date)
            expiry = Quantity("" if index else f"{years:.3g}", years, unit="years")
            cells = {
                f"K = {strike:,.6g}": _cell(vols.get((date, strike), UNKNOWN), is_gap=name in gaps)
                for strike in strikes
            }
            rows.append({"Expiry": expiry, "Source": name, **cells})
    return rows


def _minus(found: Volatilities, wanted: Volatilities) -> Volatilities:
    return {key: found[key].minus(vol) for key, vol in wanted.items()}


def _cell(vol: Estimate, is_gap: bool) -> Cell:
    if not math.isfinite(vol.value):
        return text.MISSING
    points = vol.scaled(100)
    words = format(points.value, "+z.2f" if is_gap else ".2f").replace("-", "−")
    if points.stderr > 0:
        words += f" ± {max(points.stderr, 0.01):.2f}"
    colour = "orange" if is_gap and vol.differs_from(Estimate(0, 0), LARGE_GAP) else ""
    return Quantity(words, points.value, points.stderr or None, "%", colour=colour)
