"""Find the paths in a grid: along its rows, down its columns, or one price to a row."""

import numpy as np
import pandas as pd

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.base.checks import InputError
from mpsfin.files.paths.long_form import long_form
from mpsfin.files.tables.dates import DateColumn, looks_like_date
from mpsfin.files.tables.grid import Grid
from mpsfin.files.tables.numbers import (
    DECIMAL_MARKS,
    decimal_mark,
    looks_like_number,
    parse_numbers,
)
from mpsfin.files.tables.vocabulary import names_path, names_step

_EDGE_ROWS = 50  # titles and footers are looked for this far in
_LETTER = "[A-DF-Za-df-z]"  # e is in numbers


def find_paths(grid: Grid, decimal: str | None) -> tuple[Floats, Floats | None, list[str]]:
    """One row for each path, the dates' times if a column has them, and what was left out."""
    cells = grid.cells
    middle = cells.iloc[len(cells) // 4 :: len(cells) // 40 + 1]
    cells = cells.loc[:, (middle != "").any() | ((cells != "").sum() > 2)]
    dated = [c for c in cells.columns[:3] if middle[c].map(looks_like_date).mean() > 0.5]
    numeric = [
        c for c in cells if c not in dated and any(map(looks_like_number, middle[c].iloc[:8]))
    ]
    if len(cells) == 1 and 2 * len(numeric) < cells.shape[1]:
        numeric = []  # a line of headings alone, such as "spot,date 1,date 2", split at its spaces
    start, stop = _extent(cells[numeric[:20]])
    flat = pd.concat([cells[c].iloc[start:stop] for c in numeric])
    decimal = checks.choice(
        "decimal", decimal or decimal_mark(flat, (), grid.separator), DECIMAL_MARKS
    )
    values = parse_numbers(flat, decimal).reshape((stop - start, -1), order="F")
    if len(values) > 1 and _is_header(values):
        values, start = values[1:], start + 1
    headings = cells.iloc[start - 1].to_dict() if start else dict.fromkeys(cells, "")
    notes = ["labels"] * (len(numeric) + len(dated) < cells.shape[1])
    notes += ["headings"] * (stop - start < len(cells))
    cells = cells.iloc[start:stop]
    numbers = dict(zip(numeric, values.T))
    days = {c: _day_numbers(cells[c]) for c in dated}

    if (long := long_form(cells, headings, numbers, days)) is not None:
        price, rows, times = long
        _check_prices(cells[[price]], numbers[price][:, None])
        return numbers[price][rows], times, notes
    _check_prices(cells[numeric], values)
    if [c for c in numeric if names_step(headings[c])] == numeric[-1:]:  # times added at the end
        moved = np.roll(values, 1, axis=1)
        if _time_column(moved, [headings[c] for c in np.roll(numeric, 1)]) == 0:
            values, numeric = moved, numeric[-1:] + numeric[:-1]
    if (found := _time_column(values, [headings[c] for c in numeric])) is not None:
        order = np.argsort(values[:, found])
        return values[order, found + 1 :].T, values[order, found], notes
    if cells.columns[0] in days:
        by_date = values[np.argsort(days[cells.columns[0]], kind="stable")]
        if _starts_at_spot(by_date) or all(
            names_path(headings[c].rstrip("0123456789")) for c in numeric
        ):
            return by_date.T, None, notes
        raise InputError(
            "The first column holds dates. Read the file as a price history, or give each path "
            "a row."
        )
    if len(numeric) > 1 and names_path(headings[numeric[0]]):
        return values[:, 1:], None, [*notes, "an index"]
    return values, None, notes


def _extent(cells: pd.DataFrame) -> tuple[int, int]:
    """DAY1 and 3M could be amounts of money, but not where the other rows have no letters."""

    def share(row: int, pattern: str) -> float:
        return float(cells.iloc[row].str.contains(pattern).mean())

    def is_path(row: int) -> bool:
        are_numbers = cells.iloc[row].map(looks_like_number).mean() > 0.5
        return bool(are_numbers) and share(row, _LETTER) < usual + 0.4

    rows = range(len(cells) if cells.shape[1] else 0)
    usual = min((share(row, _LETTER) for row in rows[len(rows) // 2 :][:3]), default=0)
    start = next((row for row in rows[:_EDGE_ROWS] if is_path(row)), None)
    if start is None:
        raise InputError(
            "No row of numbers was found. The file needs one row of prices for each path."
        )
    return start, next((row for row in rows[::-1][:_EDGE_ROWS] if is_path(row)), rows[-1]) + 1


def _day_numbers(cells: pd.Series) -> Floats:
    dates = DateColumn.from_text(cells)
    distinct = dates.rows(~cells.duplicated().to_numpy())
    try:
        order = distinct.likely_order()
    except InputError:  # only their order matters, and the file gives that
        return cells.factorize()[0].astype(float)
    days = dates.days(order)
    if np.isnat(days).any() or len(np.unique(days)) < len(distinct.cells):  # times of day
        return cells.factorize()[0].astype(float)
    return days.astype(np.int64).astype(float)


def _check_prices(cells: pd.DataFrame, values: Floats) -> None:
    if (wrong := np.argwhere(~(values >= 0))).size:
        row, column = wrong[0]
        raise InputError(
            f"Line {cells.index[row]} has {cells.iloc[row, column][:40]!r} in column "
            f"{cells.columns[column] + 1}. Every path needs a price of zero or more on every date: "
            "correct that line or remove it."
        )


def _rises_from_zero(numbers: Floats) -> bool:
    """Evenly, as no path of prices does."""
    steps = np.diff(numbers)
    return bool(
        steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.15) and numbers[0] <= 1.15 * steps[0]
    )


def _is_header(values: Floats) -> bool:
    """Dates' numbers or times: they rise evenly from about zero, or lie far below the prices."""
    skipped = int(np.isnan(values[0]).argmin())
    top, below = values[0, skipped:], values[1:, skipped:]
    if len(top) < 2:
        return bool(len(top) and top[0] == 0 and (below > 0).all())
    numbered = (below[:, 0] == np.rint(below[:, 0])).all() and below[:, 0].min() <= 1
    one_price = len(top) == 2 and (numbered or top[1] > max(2, below[:, 1].min() / 2))
    if not skipped and (one_price or _starts_at_spot(values[:, 1:])):
        return False  # a time or a path's number, and then prices
    apart = (np.diff(top) > 0).all() and (5 * top[:2] < below[:, :2].min(axis=0)).all()
    return _rises_from_zero(top) or bool(apart)


def _starts_at_spot(values: Floats) -> bool:
    """Whether every column starts from the same price, and they then part."""
    if min(values.shape) < 2:
        return False
    return bool(np.ptp(values[0]) == 0 < min(np.ptp(values[1]), np.ptp(values[:, 0])))


def _time_column(values: Floats, headings: list[str]) -> int | None:
    """The last of the leading columns that count time, where the paths run down the columns."""
    if len(values) < 2:
        return None
    found = None
    for k in range(min(values.shape[1] - 1, 3)):
        times, steps = values[:, k], np.diff(values[:, k])
        if not ((steps > 0).all() or (steps < 0).all()) or names_path(headings[k]):
            break
        whole = (times == np.rint(times)).all()
        rest = values[:, k + 1 :]
        unlike_prices = not np.allclose(times, rest[:, 0], rtol=0.3)
        # An index may be 0, 10, 20, but not 30, 60, 90 or fractions.
        unlike_index = not whole or times[0] > 1
        even = _rises_from_zero(times) and (len(times) > 2 or times[0] == 0)
        small = not whole and steps[0] > 0 and 5 * times[-1] < rest.min()
        from_spot = steps[0] > 0 and times[0] <= 1 and _starts_at_spot(rest)
        if unlike_prices and (
            names_step(headings[k]) or from_spot or (unlike_index and even) or small
        ):
            found = k
        elif not whole:
            break
    return found
