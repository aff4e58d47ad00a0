"""Find the tables of prices in a grid: their dates, headings, and first and last rows."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mpsfin.base import checks
from mpsfin.base.checks import InputError
from mpsfin.files.histories.date_columns import find_dates, sample_rows, side_by_side
from mpsfin.files.tables.dates import DateColumn, looks_like_date, serial_dates
from mpsfin.files.tables.grid import Grid, check_overflow
from mpsfin.files.tables.numbers import looks_like_number
from mpsfin.files.tables.vocabulary import Role, folded, role_of

LONGEST_NAME = 200
_SEARCHED_ROWS = 200  # rows without a date that may be headings
_SUMMARY_ROWS = 12  # a table this short, beside a much longer one, is a summary


class NoTable(InputError):
    """There are no dated numbers here, though another sheet may have some."""


@dataclass(frozen=True, eq=False)
class Column:
    """One column's dated rows. The columns of a table share their `dates`."""

    cells: pd.Series
    heading: str
    is_numeric: bool
    dates: DateColumn
    date_heading: str
    outside: int

    @property
    def role(self) -> Role:
        return role_of(self.heading)


@dataclass(frozen=True, eq=False)
class Layout:
    """Every column but the dates, each under a name of its own."""

    columns: dict[str, Column]
    separator: str | None
    sheet: str | None
    damaged: tuple[str, ...] = ()

    @property
    def numeric(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.is_numeric]

    def table_of(self, column: Column) -> dict[str, Column]:
        return {name: c for name, c in self.columns.items() if c.dates is column.dates}

    def clock(self, column: Column) -> pd.Series:
        """The cells that hold the time of day, if any do."""
        clocks = (
            c.cells
            for c in self.table_of(column).values()
            if c.role == Role.TIME or c.cells.iloc[:20].str.match(r"[0-9]{1,2}:[0-9]{2}").all()
        )
        dates = column.dates.cells
        return dates if ":" in dates.iloc[-1] else next(clocks, dates)

    def rows(self, column: Column, chosen: np.ndarray) -> "Layout":
        """Some rows of the table that `column` is in."""
        dates, table = column.dates.rows(chosen), self.table_of(column)
        kept = {name: replace(c, cells=c.cells[chosen], dates=dates) for name, c in table.items()}
        return replace(self, columns=kept)


def find_layout(grid: Grid, date_column: str | None = None) -> Layout:
    columns: dict[int, Column] = {}
    failures = []
    for cells in side_by_side(grid.cells) if date_column is None else [grid.cells]:
        try:
            columns |= _table(cells, grid.separator, date_column)
        except NoTable as failure:
            failures.append(failure)
    if not columns:
        raise failures[0]
    top = min(column.cells.index[0] for column in columns.values())
    names = _distinct(
        {c: column.heading[:LONGEST_NAME] or f"column {c + 1}" for c, column in columns.items()},
        grid.cells.loc[: top - 1].iloc[-_SEARCHED_ROWS:],
    )
    return Layout({names[c]: columns[c] for c in columns}, grid.separator, grid.sheet, grid.damaged)


def _named_dates(cells: pd.DataFrame, heading: str) -> tuple[int, DateColumn]:
    checks.instance("date_column", heading, str, "a column's heading, or None")
    for c, top in cells.iloc[:_SEARCHED_ROWS].items():
        if heading == f"column {c + 1}" or folded(heading) in map(folded, filter(None, top)):
            for written in (cells[c], serial_dates(cells[c])):
                if written is not None and (dates := DateColumn.from_text(written)).is_date.any():
                    return c, dates
    raise NoTable(
        f"No column headed {heading[:80]!r} holds dates. Set date_column to the heading of one "
        "that does, or to None."
    )


def _table(cells: pd.DataFrame, separator: str | None, named: str | None) -> dict[int, Column]:
    if (found := find_dates(cells) if named is None else _named_dates(cells, named)) is None:
        raise NoTable(
            f"No column of dates was found; line {cells.index[len(cells) // 2]} starts with "
            f"{cells.iloc[len(cells) // 2, 0][:40]!r}. A price history needs dates such as "
            "2024-01-31 in one column and prices in another."
        )
    date_column, dates = found
    is_date = dates.is_date
    start, stop = _extent(cells, is_date)
    inside = np.zeros(len(cells), bool)
    inside[start:stop] = is_date[start:stop]
    body = cells[inside]
    sample = sample_rows(body)
    numeric = [c for c in cells if c != date_column and _has_numbers(body[c])]
    if not numeric:
        raise NoTable(
            "The file has dates, but no column of numbers beside them. It needs a column of prices."
        )

    searched = slice(max(start - _SEARCHED_ROWS, 0), start)
    above = cells.iloc[searched][~is_date[searched]]
    used = [c for c in cells if c in numeric or (sample[c] != "").any()]
    headings = _headings(above, used, date_column)
    around = slice(max(start - 1, 0), stop + 1)
    _check_undated(cells.iloc[around], is_date[around], date_column, numeric)
    if separator == "," and headings:
        check_overflow(body, max(headings))
    shared = (
        dates.rows(inside),
        headings.get(date_column, f"column {date_column + 1}")[:LONGEST_NAME],
        len(cells) - len(body),
    )
    return {
        c: Column(body[c], headings.get(c, ""), c in numeric, *shared)
        for c in cells
        if c != date_column
    }


def _has_numbers(cells: pd.Series) -> bool:
    """The first rows too, as an even sample may land on a regular pattern of gaps."""
    return any(map(looks_like_number, [*cells.iloc[:8], *sample_rows(cells)]))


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
    if len(repeats) == len(names):
        return names
    # A title may stand only over the first of its columns.
    titles = [row.mask(row == "").ffill().fillna("") for _, row in above.iloc[::-1].iterrows()]
    for row in titles:
        joined = {
            c: " ".join(f"{name} {row[c][:LONGEST_NAME]}".split()) if repeats[name] > 1 else name
            for c, name in names.items()
        }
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
