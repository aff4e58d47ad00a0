"""Read paths from another engine: one row for each path."""

import io
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.base.checks import InputError
from mpsfin.base.reading import File, read_bytes
from mpsfin.market.files import limits
from mpsfin.market.files.dates import looks_like_date
from mpsfin.market.files.grid import Grid, read_grid
from mpsfin.market.files.numbers import (
    DECIMAL_MARKS,
    decimal_mark,
    looks_like_number,
    parse_numbers,
)
from mpsfin.market.paths import Paths

_NPY = b"\x93NUMPY"
_EDGE_ROWS = 50  # titles and footers are looked for this far in


@dataclass(frozen=True, eq=False)
class PathTable:
    """`s0` is the value of the spot's column, if there was one. `notes` say what was left out."""

    values: Floats
    s0: float | None
    notes: tuple[str, ...]


def read_paths(
    file: File,
    s0: float | None = None,
    dt: float = 1 / 250,
    rate: float = 0.0,
    dividend: float = 0.0,
    *,
    decimal: str | None = None,
) -> Paths:
    """The paths in a CSV, text, xlsx or npy file. A header and an index are left out, and a first
    column that is the same on every row is the spot. Without such a column, `s0` is needed."""
    table = read_path_table(file, decimal)
    if s0 is None and table.s0 is None:
        raise InputError("The file has no first column with the spot. Set s0 to today's price.")
    if (
        s0 is not None
        and table.s0 is not None
        and not math.isclose(checks.positive("s0", s0), table.s0)
    ):
        raise checks.refusal("s0", s0, f"the file's own spot, {table.s0:g}, or None")
    return Paths(table.values, table.s0 if s0 is None else s0, dt, rate, dividend)  # type: ignore[arg-type]


def read_path_table(file: File, decimal: str | None = None) -> PathTable:
    data = read_bytes(file, limits.MAX_BYTES)
    values, notes = (
        (_from_npy(data), []) if data.startswith(_NPY) else _from_grid(read_grid(data), decimal)
    )
    values, s0 = checks.table("values", values), None
    if min(values.shape) > 1 and _counts(values[:, 0]):
        values, notes = values[:, 1:], [*notes, "an index"]
    if min(values.shape) > 1 and np.ptp(values[:, 0]) == 0:
        values, s0 = values[:, 1:], checks.positive("the spot", values[0, 0])
    elif min(values.shape) > 2 and np.ptp(values[0]) == 0 and np.ptp(values[1]) > 0:
        raise InputError(
            f"The first row is {values[0, 0]:g} throughout, so the paths seem to run down the "
            "columns. Transpose the table: one row for each path."
        )
    if (constant := np.flatnonzero(np.ptp(values, axis=0) == 0)).size == 1 < min(
        values.shape
    ) and values[0, constant[0]]:
        raise InputError(
            f"Date {constant[0] + 1} is {values[0, constant[0]]:g} on every path, as only the spot "
            "can be. Put the columns in order of time, with the spot first."
        )
    return PathTable(values, s0, tuple(notes))


def _counts(numbers: Floats) -> bool:
    """Row numbers: whole, distinct and in order, or else all of 0 or 1 up to their count."""
    whole = (numbers == np.rint(numbers)).all() and len(np.unique(numbers)) == len(numbers)
    steps = np.diff(numbers)
    in_order = (steps > 0).all() and (numbers[0] <= 1 or len(numbers) >= 10)
    return bool(whole and (in_order or numbers.max() <= len(numbers)))


def _from_npy(data: bytes) -> Floats:
    try:
        stream = io.BytesIO(data)
        major, _ = np.lib.format.read_magic(stream)
        formats = np.lib.format
        shape, _, kind = (
            formats.read_array_header_1_0 if major == 1 else formats.read_array_header_2_0
        )(stream)
        if kind.kind not in "fiu" or math.prod(shape) * kind.itemsize > len(data):
            raise ValueError
        values = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception:
        raise InputError(
            "The npy file is cut short or does not hold plain numbers. Save it again."
        ) from None
    limits.check_shape(*(*values.shape, 1, 1)[:2])
    return values


def _from_grid(grid: Grid, decimal: str | None) -> tuple[Floats, list[str]]:
    cells, notes = grid.cells, []
    middle = cells.iloc[len(cells) // 4 :: len(cells) // 40 + 1]
    cells = cells.loc[:, (middle != "").any() | ((cells != "").sum() > 2)]
    first = middle[cells.columns[0]]
    if first.map(looks_like_date).mean() > 0.5:
        raise InputError(
            "The first column holds dates. Read the file as a price history, or give each path "
            "a row."
        )
    labels = [c for c in cells if not middle[c].iloc[:8].map(looks_like_number).any()]
    if labels and len(labels) < cells.shape[1]:
        cells, notes = cells.drop(columns=labels), ["labels"]

    def is_path(row: int) -> bool:
        return bool(cells.iloc[row, :20].map(looks_like_number).mean() > 0.5)

    rows = range(len(cells))
    start = next((row for row in rows[:_EDGE_ROWS] if is_path(row)), None)
    if start is None:
        raise InputError(
            "No row of numbers was found. The file needs one row of prices for each path."
        )
    stop = next((row for row in rows[::-1][:_EDGE_ROWS] if is_path(row)), rows[-1]) + 1
    cells = cells.iloc[start:stop]
    flat = pd.concat([cells[column] for column in cells])
    decimal = checks.choice(
        "decimal", decimal or decimal_mark(flat, (), grid.separator), DECIMAL_MARKS
    )
    values = parse_numbers(flat, decimal).reshape(cells.shape, order="F")
    if len(values) > 1 and _is_header(values):
        values, cells, start = values[1:], cells.iloc[1:], start + 1
    if start or stop < len(rows):
        notes.append("headings")
    if (wrong := np.argwhere(~(values >= 0))).size:
        row, column = wrong[0]
        raise InputError(
            f"Line {cells.index[row]} has {cells.iloc[row, column][:40]!r} in column "
            f"{cells.columns[column] + 1}. Every path needs a price of zero or more on every date: "
            "correct that line or remove it."
        )
    return values, notes


def _is_header(values: Floats) -> bool:
    """Dates' numbers or times: they rise evenly from about zero, as no path of prices does."""
    top = values[0, int(np.isnan(values[0, 0])) :]
    if len(top) < 2:
        return bool(len(top) and top[0] == 0 and (values[1:, -1] > 0).all())
    steps = np.diff(top)
    return bool(
        steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.05) and top[0] <= 1.05 * steps[0]
    )
