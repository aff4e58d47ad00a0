"""Tables that show rounded numbers and download as full ones."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from mpsfin.base.accuracy import FAR_OFF, SEVERE
from mpsfin.market.paths import Estimate
from mpsfin.ui.widgets import text

STANDARD_ERROR, NUMERICAL_ERROR = "standard error", "estimated numerical error"


@dataclass(frozen=True)
class Percent:
    of: Estimate | float
    signed: bool = True


class RelativeError(Percent):
    """A cell that is coloured if the error is large and cannot be noise."""


@dataclass(frozen=True)
class AsPublished:
    """Four decimals, or as many as show the standard error, which stands in brackets."""

    of: Estimate


@dataclass(frozen=True)
class Bounded:
    """A contracted value, whose `stderr` estimates its numerical error."""

    of: Estimate


@dataclass(frozen=True)
class About:
    of: float


@dataclass(frozen=True)
class Quantity:
    """What every numeric cell comes to: the `words` that a page and the report show, and the full
    number behind them, in the same `unit`, for a CSV file."""

    words: str
    value: float
    error: float | None = None
    unit: str = ""
    error_name: str = STANDARD_ERROR
    colour: str = ""


Number = int | float | Estimate | Percent | Bounded | About | AsPublished | Quantity
Cell = str | Number
Rows = Sequence[Mapping[str, Cell]]


def quantity(cell: Number) -> Quantity:
    match cell:
        case Quantity():
            return cell
        case Percent():
            return _percent(cell)
        case Bounded(of):
            return Quantity(text.bounded(of), of.value, of.stderr, error_name=NUMERICAL_ERROR)
        case About(value):
            return Quantity(text.about(value), value)
        case AsPublished(of):
            return Quantity(_as_published(of), of.value, of.stderr)
        case Estimate():
            return Quantity(text.estimate(cell), cell.value, cell.stderr)
    return Quantity(text.count(cell) if isinstance(cell, int) else text.number(cell), cell)


def _as_published(of: Estimate) -> str:
    if math.isnan(of.value) or 0 < abs(of.value) < 5e-5 or abs(of.value) >= 1e9:
        return text.estimate(of)
    places = math.ceil(-math.log10(of.stderr)) if 0 < of.stderr < 5e-5 else 4
    return f"{of.value:.{places}f} ({of.stderr:.{places}f})".removesuffix(" (nan)")


def _percent(cell: Percent) -> Quantity:
    share = cell.of if isinstance(cell.of, Estimate) else Estimate(cell.of, 0)
    error = 100 * share.stderr if isinstance(cell.of, Estimate) else None
    colour = ""
    if isinstance(cell, RelativeError) and share.differs_from(Estimate(0, 0), FAR_OFF):
        colour = "red" if abs(share.value) >= SEVERE else "orange"
    words = text.percent(cell.of, cell.signed)
    return Quantity(words, 100 * share.value, error, "%", colour=colour)


def shown(cell: Cell) -> str:
    return cell if isinstance(cell, str) else quantity(cell).words


def markdown(cell: Cell) -> str:
    plain = text.literal(shown(cell))
    colour = "" if isinstance(cell, str) else quantity(cell).colour
    return f":{colour}-background[**{plain}**]" if colour else plain


def headings(rows: Rows) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def as_csv(rows: Rows) -> bytes:
    """Write the numbers in full, in the page's units. A column holds one unit, which its heading
    names, so a page's column of several units becomes several. Each ± gets a column too."""
    columns: dict[str, dict[int, object]] = {}
    for name in headings(rows):
        for index, row in enumerate(rows):
            for heading, value in _fields(name, row.get(name, text.MISSING)).items():
                columns.setdefault(_inert(heading), {})[index] = value
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(columns)
    writer.writerows([column.get(k, "") for column in columns.values()] for k in range(len(rows)))
    return buffer.getvalue().encode("utf-8-sig")  # the mark makes Excel read it as UTF-8


def _fields(name: str, cell: Cell) -> dict[str, object]:
    if isinstance(cell, str):
        return {} if cell == text.MISSING else {name: _inert(cell)}
    number = quantity(cell)
    unit = f" ({number.unit})" if number.unit else ""
    is_known = abs(number.value) < math.inf  # a count may be too large for isfinite
    fields: dict[str, object] = {name + unit: number.value if is_known else ""}
    if is_known and number.error is not None and math.isfinite(number.error):
        fields[f"{name}, {number.error_name}{unit}"] = number.error
    return fields


def _inert(cell: str) -> str:
    """Quote a cell that a spreadsheet would run as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def table(name: str, rows: Rows) -> None:
    """Draw a table, with a button that downloads it as `name`, which is unique on the page."""
    cells = [{text.literal(k): markdown(v) for k, v in row.items()} for row in rows]
    with st.container(gap=None, horizontal_alignment="right"):
        st.table(pd.DataFrame(cells).fillna(text.MISSING), border="horizontal", hide_index=True)
        st.download_button(
            "CSV",
            lambda: as_csv(rows),
            f"{name}.csv",
            "text/csv",
            key=f"csv-{name}",
            help="This table with all its digits, and the units in the headings.",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
