"""Find the table of prices in a grid: its dates, its headings and its first and last rows."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpsfin.base.checks import InputError
from mpsfin.market.files.dates import DateColumn, looks_like_date, serial_dates
from mpsfin.market.files.grid import Grid
from mpsfin.market.files.numbers import looks_like_number
from mpsfin.market.files.vocabulary import Role, role_of

_SAMPLE_ROWS = 120
_SEARCHED_ROWS = 200  # rows without a date that may be headings
_SUMMARY_ROWS = 12  # a table this short, beside a much longer one, is a summary


@dataclass(frozen=True, eq=False)
class Layout:
    """`columns` holds the table's dated rows by heading, the dates left out."""

    dates: DateColumn
    date_heading: str
    columns: dict[str, pd.Series]
    roles: dict[str, Role]
    numeric: list[str]
    separator: str | None
    outside: int


def find_layout(grid: Grid) -> Layout:
    cells = grid.cells
    date_column, dates = _date_column(cells)
    is_date = dates.is_date
    start, stop = _extent(cells, is_date)
    inside = np.zeros(len(cells), bool)
    inside[start:stop] = is_date[start:stop]
    body = cells[inside]
    sample = _sample(body)
    numeric = [c for c in cells if c != date_column and sample[c].map(looks_like_number).any()]
    if not numeric:
        raise InputError(
            "The file has dates, but no column of numbers beside them. It needs a column of prices."
        )

    above = cells.iloc[max(start - _SEARCHED_ROWS, 0) : start][
        ~is_date[max(start - _SEARCHED_ROWS, 0) : start]
    ]
    headings = _headings(above, [c for c in cells if (sample[c] != "").any()], date_column)
    _check_undated(
        cells.iloc[max(start - 1, 0) : stop + 1],
        is_date[max(start - 1, 0) : stop + 1],
        date_column,
        numeric,
    )
    if grid.separator == "," and headings:
        _check_overflow(body, max(headings))
    names = _distinct({c: headings.get(c, f"column {c + 1}") for c in cells}, above)
    return Layout(
        dates.rows(inside),
        names[date_column],
        {names[c]: body[c] for c in cells if c != date_column},
        {names[c]: role_of(headings.get(c, "")) for c in cells},
        [names[c] for c in numeric],
        grid.separator,
        len(cells) - len(body),
    )


def _sample(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.iloc[:: len(cells) // _SAMPLE_ROWS + 1]


def _date_column(cells: pd.DataFrame) -> tuple[int, DateColumn]:
    """The column with the most different dates; failing that, one of day or second counts."""
    sample = _sample(cells).iloc[:, :40]
    found = {c: [cell for cell in sample[c] if looks_like_date(cell)] for c in sample}
    full = [
        c
        for c in found
        if len(found[c]) >= max(0.8 * max(map(len, found.values())), 0.25 * len(sample))
    ]
    if full:
        most = max(len(set(found[c])) for c in full)
        best = next(c for c in full if len(set(found[c])) >= 0.8 * most)
        if (dates := DateColumn.from_text(cells[best])).is_date.any():
            return best, dates
    for c in sample:
        is_headed = any(role_of(cell) >= Role.DATE for cell in cells[c].iloc[:20])
        if (is_headed or _counts_days(cells[c])) and (
            written := serial_dates(cells[c])
        ) is not None:
            return c, DateColumn.from_text(written)
    raise InputError(
        f"No column of dates was found; line {cells.index[len(cells) // 2]} starts with "
        f"{cells.iloc[len(cells) // 2, 0][:40]!r}. A price history needs dates such as 2024-01-31 "
        "in one column and prices in another."
    )


def _counts_days(cells: pd.Series) -> bool:
    """Five-digit numbers that step by one on most rows: dates that have lost their format."""
    numbers = cells.iloc[:_SAMPLE_ROWS]
    steps = np.abs(np.diff(numbers[numbers.str.fullmatch("[2-5][0-9]{4}")].astype(int)))
    return bool(len(steps) >= 10 and (steps == 1).mean() > 0.6)


def _texts(row: pd.Series) -> dict[int, str]:
    return {
        c: t for c, t in row.items() if t and not looks_like_number(t) and not looks_like_date(t)
    }


def _known(row: pd.Series) -> int:
    return sum(role_of(text) != Role.UNKNOWN for text in _texts(row).values())


def _extent(cells: pd.DataFrame, is_date: np.ndarray) -> tuple[int, int]:
    """Each row of headings starts a table. A repeat of the same headings does not."""
    breaks, last = [0], None
    for row in np.flatnonzero(~is_date)[:_SEARCHED_ROWS]:
        texts = _texts(cells.iloc[row, :40])
        roles = [role_of(text) for text in texts.values()]
        names_columns = Role.DATE in roles or len(roles) - roles.count(Role.UNKNOWN) > 1
        if len(texts) > 1 and names_columns and texts != last:
            breaks, last = [*breaks, row], texts
    tables = [
        np.flatnonzero(part) + first for first, part in zip(breaks, np.split(is_date, breaks[1:]))
    ]
    main, *others = sorted(tables, key=len, reverse=True)
    if others and len(others[0]) > min(_SUMMARY_ROWS, len(main) / 2):
        raise InputError(
            f"The file has two tables with different headings, at lines {cells.index[main[0]]} and "
            f"{cells.index[others[0][0]]}. Keep one of them."
        )
    return int(main[0]), int(main[-1]) + 1


def _headings(above: pd.DataFrame, used: list[int], date_column: int) -> dict[int, str]:
    """The row that names the most columns, then the one with most known words, then the last."""

    def merit(row: pd.Series) -> tuple[int, int, int]:
        named = len(_texts(row).keys() & set(used) - {date_column})
        known = _known(row[used[:40]])
        return named, known, row.name if known else -row.name

    best = max((row for _, row in above.iterrows()), key=merit, default=None)
    if best is None or (merit(best)[0] == 0 and role_of(best[date_column]) != Role.DATE):
        return {}
    return {c: " ".join(text.split()) for c, text in best.items() if text}


def _distinct(names: dict[int, str], above: pd.DataFrame) -> dict[int, str]:
    """Equal headings, as for several tickers, are told apart by another row, or by position."""
    repeats = Counter(names.values())
    for _, row in above.iloc[::-1].iterrows():
        joined = {c: f"{name} {row[c]}" if repeats[name] > 1 else name for c, name in names.items()}
        if len(set(joined.values())) == len(names):
            return joined
    return {c: f"{name} ({c + 1})" if repeats[name] > 1 else name for c, name in names.items()}


def _check_undated(
    cells: pd.DataFrame, is_date: np.ndarray, date_column: int, numeric: list[int]
) -> None:
    """A row of numbers whose date is mistyped must not vanish."""
    undated = cells[~is_date]
    suspects = undated[undated[date_column].str.fullmatch(r"[0-9]+[-/.][0-9A-Za-z]+[-/.][0-9]+.*")]
    for line, row in suspects.iloc[:_SEARCHED_ROWS].iterrows():
        if any(looks_like_number(row[c]) for c in numeric):
            raise InputError(
                f"Line {line} has {row[date_column][:40]!r}, which is not a date. Correct it."
            )


def _check_overflow(body: pd.DataFrame, last_heading: int) -> None:
    for column in body.columns[body.columns > last_heading]:
        if len(spilled := body[column][body[column].str.match("[0-9]")]):
            raise InputError(
                f"Line {spilled.index[0]} has more cells than there are headings, probably from a "
                "comma inside a number. Put such numbers in quotation marks, or separate the cells "
                "with semicolons."
            )
