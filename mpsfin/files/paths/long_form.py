"""Paths in long form: each row has a path, a step and a price."""

from itertools import combinations

import numpy as np
import pandas as pd

from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.checks import InputError
from mpsfin.files.tables.vocabulary import Role, folded, names_path, names_step, role_of

_MOST_COLUMNS = 12


def long_form(
    cells: pd.DataFrame,
    headings: dict[int, str],
    numbers: dict[int, Floats],
    days: dict[int, Floats],
) -> tuple[int, Ints, Floats] | None:
    """The column of prices, the row of each (path, date), and the times; None for a wide table."""
    if not 3 <= cells.shape[1] <= _MOST_COLUMNS:
        return None
    clocks = numbers | days
    if (keys := _keys(cells, headings, clocks)) is None:
        return None
    path, step = keys
    if (unread := np.isnan(clocks[step])).any():
        raise InputError(
            f"Line {cells.index[unread][0]} has {cells[step][unread].iloc[0][:40]!r} for its "
            "step, which is not a number. Correct it."
        )
    rows = _rows(cells, path, step, clocks[step])
    # Where there are both steps and times, the times say more.
    others = [c for c in numbers if c not in keys]
    timed = [c for c in others if (numbers[c][rows] == numbers[c][rows[0]]).all()]
    times = next((numbers[c] for c in timed if names_step(headings[c])), clocks[step])[rows[0]]
    varying = [c for c in others if c not in timed and not (np.diff(numbers[c]) == 1).all()]
    return _price_column(varying or others, headings), rows, times


def _keys(
    cells: pd.DataFrame, headings: dict[int, str], clocks: dict[int, Floats]
) -> tuple[int, int] | None:
    """By their headings, or else as two columns in which every pair of values occurs once."""
    paths = [c for c in cells if names_path(headings[c]) and not cells[c].is_unique]
    steps = [c for c in clocks if names_step(headings[c])]
    if paths and steps:
        return paths[0], steps[0]
    counts = {c: cells[c].nunique() for c in cells.columns[:-1][:3]}
    for pair in combinations(counts, 2):
        sizes = [counts[c] for c in pair]
        # Nearly every pair, so that a missing row is reported and not read as a wide table.
        if min(sizes) < 2 or not len(cells) / 1.1 <= sizes[0] * sizes[1] <= 1.25 * len(cells):
            continue
        if cells.duplicated(list(pair)).mean() > 0.1:
            continue
        readings = [
            (path, step)
            for path, step in (pair, pair[::-1])
            if _could_label(clocks.get(path))
            and step in clocks
            and _could_time(clocks[step], step in steps)
        ]
        last = cells[cells.columns[-1]]
        if readings:
            return max(
                readings,
                key=lambda keys: (
                    keys[0] in paths or keys[1] in steps,
                    last[clocks[keys[1]] == np.nanmin(clocks[keys[1]])].nunique() == 1,  # the spot
                ),
            )
    return None


def _could_label(numbers: Floats | None) -> bool:
    return numbers is None or bool((numbers == np.rint(numbers)).all() and numbers.min() <= 1)


def _could_time(numbers: Floats, is_headed: bool) -> bool:
    return is_headed or bool(numbers.min() <= 1)


def _rows(cells: pd.DataFrame, path: int, step: int, times: Floats) -> Ints:
    paths, labels = cells[path].factorize()
    _, first_rows, dates = np.unique(times, return_index=True, return_inverse=True)
    places = paths * len(first_rows) + dates
    rows = np.argsort(places, kind="stable")
    wrong = np.flatnonzero(places[rows] != np.arange(len(rows)))
    if len(wrong) or len(rows) != len(labels) * len(first_rows):
        place = int(wrong[0]) if len(wrong) else len(rows)
        repeated = bool(len(wrong) and places[rows[place]] < place)
        label, date = divmod(place - repeated, len(first_rows))
        raise InputError(
            f"Path {labels[label][:40]!r} has {'two rows' if repeated else 'no row'} for step "
            f"{cells[step].iloc[first_rows[date]][:40]!r}. Every path needs one price at each "
            "step: correct that path or remove it."
        )
    return rows.reshape(len(labels), -1)


def _price_column(columns: list[int], headings: dict[int, str]) -> int:
    def rank(column: int) -> Role:
        is_spot = folded(headings[column]) in ("s", "st", "s t", "stock", "underlying")
        return Role.PRICE if is_spot else role_of(headings[column])

    best = [c for c in columns if rank(c) == min(map(rank, columns))]
    if len(best) != 1:
        raise InputError(
            f"The file has a row for each path and step, and {len(best)} columns that could be "
            "the price. Give exactly one column the heading 'price'."
        )
    return best[0]
