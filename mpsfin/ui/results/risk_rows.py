"""Tables that a page and a script share: prices in moved markets, and a note's life."""

import math

import numpy as np

from mpsfin.market.contracts import Option
from mpsfin.market.market import Market
from mpsfin.studies.accuracy.contract_paths import Life
from mpsfin.studies.accuracy.risk import Ladder
from mpsfin.ui.results import quoting
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.tables import Cell, Percent, Quantity

_DIGITS = 4  # of the largest price


def ladder_rows(option: Option, found: Ladder) -> list[dict[str, Cell]]:
    unit, largest = quoting.unit(option), np.abs(list(found.prices.values())).max()
    places = _DIGITS - 1 - math.floor(math.log10(max(unit * largest, 1e-3)))
    places = 2 if quoting.unit_name(option) else max(places, 0)  # a note's, to a basis point

    def cell(price: float) -> Cell:
        words = f"{unit * price:z,.{places}f}{quoting.suffix(option)}".replace("-", "−")
        return Quantity(words, unit * price, unit=quoting.unit_name(option))

    def heading(move: float) -> str:
        return f"Spot {_signed(100 * move)}%" if move else "Today's spot"

    def label(shift: float) -> Cell:
        words = f"{_signed(100 * shift)} vol points" if shift else "Unchanged"
        return Quantity(words, round(100 * shift, 4), unit="vol points")

    return [
        {"Volatility shift": label(shift)}
        | {heading(move): cell(float(price)) for move, price in zip(found.moves, prices)}
        for shift, prices in found.prices.items()
    ]


def life_rows(reference: Life, model: Life, market: Market) -> list[dict[str, Cell]]:
    rows: dict[int, dict[str, Cell]] = {}
    for name, by_date in model.probabilities.items():
        for date, share in by_date.items():
            years = Quantity(text.number(market.time(date), 4), market.time(date))
            rows.setdefault(date, {"Date": date, "Years": years}).update(
                {
                    f"{name}, MPS": Percent(share, signed=False),
                    f"{name}, Monte Carlo": Percent(reference.probabilities[name][date], False),
                }
            )
    return [rows[date] for date in sorted(rows)]


def life_in_years(of: Life) -> str:
    years = text.estimate(of.years) if of.years.stderr else text.number(of.years.value, 4)
    return f"{years} years"


def _signed(value: float) -> str:
    return f"{value:+g}".replace("-", "−")
