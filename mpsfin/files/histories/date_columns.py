"""Which column of a grid holds the dates, and which columns go with it."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from mpsfin.files.tables.dates import DateColumn, looks_like_date, serial_dates, unix_seconds
from mpsfin.files.tables.numbers import looks_like_number, parse_numbers
from mpsfin.files.tables.vocabulary import Role, folded, role_of

_SAMPLE_ROWS = 120
_TOP_ROWS = 40


def sample_rows(cells: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    return cells.iloc[:: len(cells) // _SAMPLE_ROWS + 1]


def find_dates(cells: pd.DataFrame) -> tuple[int, DateColumn] | None:
    """The column with the most different dates; failing that, one of day or second counts."""
    sample = sample_rows(cells).iloc[:, :40]
    top = {c: cells[c].iloc[:20].tolist() for c in sample}
    found = {c: [cell for cell in sample[c] if looks_like_date(cell)] for c in sample}
    least = max(0.8 * max(map(len, found.values())), 0.25 * len(sample))
    if full := [c for c in found if len(found[c]) >= least]:
        most = max(len(set(found[c])) for c in full)
        best = next(c for c in full if len(set(found[c])) >= 0.8 * most)
        taiwanese = any("收盤" in cell for column in top.values() for cell in column)
        if (dates := DateColumn.from_text(cells[best], taiwanese)).is_date.any():
            return best, dates
    headed = [c for c in sample if any(role_of(cell) >= Role.DATE for cell in top[c])]
    counting = [c for c in sample if _counts_days(cells[c]) or _counts_seconds(cells[c])]
    # A trade's serial number can pass for Unix seconds, but not for milliseconds.
    counting.sort(key=lambda c: not re.match("[0-9]{12}", sample[c].iloc[len(sample) // 2]))
    for c in headed + counting:
        written = serial_dates(cells[c])
        if written is not None and (dates := DateColumn.from_text(written)).is_date.any():
            return c, dates
    return None


def _counts_days(cells: pd.Series) -> bool:
    """Five-digit numbers that step by one on most rows: dates that have lost their format."""
    numbers = cells.iloc[:_SAMPLE_ROWS]
    steps = np.abs(np.diff(numbers[numbers.str.fullmatch("[2-5][0-9]{4}")].astype(int)))
    return bool(len(steps) >= 10 and (steps == 1).mean() > 0.6)


def _counts_seconds(cells: pd.Series) -> bool:
    """Time stamps of bare digits run one way or fall on minutes, as large volumes do not."""
    top = cells.iloc[:_SAMPLE_ROWS]
    if top.str.fullmatch("(?:19|20)[0-9]{6}[ T]?(?:[0-9]{4}|[0-9]{6}|[0-9]{9})").mean() > 0.5:
        return True
    seconds = unix_seconds(parse_numbers(top, "."))
    known = seconds[~np.isnan(seconds)]
    steps = np.diff(known)
    rising, falling = (steps > 0).sum(), (steps < 0).sum()
    one_way = min(rising, falling) < 0.1 * max(rising, falling)
    on_minutes = rising + falling > 1 and (known % 60 == 0).all()
    return bool(len(known) > len(top) / 2 and (one_way or on_minutes))


def side_by_side(cells: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The tables that stand beside each other with dates of their own, as Bloomberg writes them.

    A second column of dates, such as a day of settlement, starts a table only after an empty
    column, or where the headings start again.
    """
    top = dict(zip(cells, cells.iloc[:_TOP_ROWS].to_numpy(object).T.tolist()))
    places = list(top)
    dated = {k: row for k, c in enumerate(places) if (row := _first_date(top[c])) is not None}

    def heading(k: int, shift: int) -> str:
        return next(filter(None, reversed(top[places[k + shift]][: dated[k]])), "")

    def start_again(first: int, k: int) -> bool:
        dates, nexts = ([heading(j, shift) for j in (first, k)] for shift in (0, 1))
        return _alike(*dates) or _alike(*nexts) or max(map(role_of, nexts)) <= Role.UNKNOWN

    starts, last = [0], next(iter(dated), 0)
    for before, k in pairwise(dated):
        beside = (cell for c in places[starts[-1] : k] for cell in top[c])
        if not any(looks_like_number(cell) and not looks_like_date(cell) for cell in beside):
            continue
        gaps = [j for j in range(before + 1, k + 1) if places[j] > places[j - 1] + 1]
        if gaps or (before + 1 < k < len(places) - 1 and start_again(last, k)):
            starts, last = [*starts, gaps[-1] if gaps else k], k
    if len(starts) == 1:
        yield cells
        return
    for start, stop in pairwise([*starts, len(places)]):
        table = cells.iloc[:, start:stop]
        yield table[(table != "").any(axis=1)]


def _first_date(top: list[str]) -> int | None:
    """The row on which a run of different dates starts."""
    is_headed = any(role_of(cell) == Role.DATE for cell in top if not cell[:1].isdigit())
    rows = [
        row
        for row, cell in enumerate(top)
        if looks_like_date(cell)
        or (is_headed and re.fullmatch("[2-5][0-9]{4}|1[0-9]{9}(?:[0-9]{3})*", cell))
    ]
    if len(rows) < 2:
        return None
    filled = sum(map(bool, top[rows[0] :]))
    return rows[0] if len({top[row] for row in rows}) > 0.6 * filled else None


def _alike(one: str, other: str) -> bool:
    return re.sub("[0-9 ]", "", folded(one)) == re.sub("[0-9 ]", "", folded(other))
