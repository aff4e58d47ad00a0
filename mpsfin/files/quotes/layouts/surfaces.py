"""Grids with the expiries down one side and the strikes, moneyness or deltas along the other."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mpsfin.base.checks import InputError
from mpsfin.files.quotes.columns import roles
from mpsfin.files.quotes.columns.headings import heading_of, side_of
from mpsfin.files.quotes.columns.roles import MARKET, NAMED, STRIKES, Columns
from mpsfin.files.quotes.layouts.listing import (
    PREVIEW_ROWS,
    SUMMARY,
    Listing,
    Preview,
    check_rows,
    is_number,
)
from mpsfin.files.quotes.layouts.tenors import tenor_years, third_friday
from mpsfin.files.quotes.options import ReadOptions
from mpsfin.files.tables.dates import looks_like_date
from mpsfin.files.tables.grid import TEXT, Grid

_SEARCHED_ROWS = 60
_DELTA = re.compile(r"(?i)(\d\d?) ?(?:d|delta|Δ)? ?([cp])(?:all|ut)?")
_PREFIX = re.compile(r"(?i)^(?:k|strike|t|iv|vol)\s*[=_ ]\s*")
_FIELDS = ("expiry", "term", "date", *MARKET)


def _axis_of(label: str) -> str | None:
    """ "time", "strike", "number" if it could be either, or None."""
    label = _PREFIX.sub("", label)
    if tenor_years(label) or looks_like_date(label) or third_friday(label):
        return "time"
    if label.upper() == "ATM" or _DELTA.fullmatch(label):
        return "strike"
    return None if not is_number(label) else "strike" if label.endswith("%") else "number"


def _size(label: str) -> float:
    """A label's rough value, before the decimal mark is known."""
    text = re.sub(r"[^\d.,e-]", "", re.sub(r",(?=\d{3}\b)(?<!^0,)", "", _PREFIX.sub("", label)))
    return float(pd.to_numeric(text.replace(",", "."), errors="coerce"))


def find_surface(grid: Grid, options: ReadOptions) -> Listing | None:
    top = grid.cells.iloc[: _SEARCHED_ROWS + 3].to_numpy().tolist()
    for row, labels in enumerate(top[:_SEARCHED_ROWS]):
        if any(re.fullmatch(r"(?i)\d\d ?d? ?(rr|bf|fly)|(rr|bf) ?\d\d ?d?", c) for c in labels):
            raise InputError(
                f"Line {grid.cells.index[row]} has risk reversals or butterflies, which depend on "
                "the market's conventions. Convert them to a volatility for each strike."
            )
        across = [k for k, label in enumerate(labels) if _axis_of(label)]
        kinds = {_axis_of(labels[k]) for k in across}
        is_run = len(across) > 1 and across[-1] - across[0] == len(across) - 1
        if not is_run or len({labels[k] for k in across}) < len(across):
            continue
        steps = np.diff([_size(labels[k]) for k in across])
        if kinds == {"number"} and not ((steps > 0).all() or (steps < 0).all()):
            continue
        filled = (sum(is_number(below[k]) for k in across) for below in top[row + 1 : row + 4])
        if max(filled, default=0) < 2 or len(across) == len(labels):
            continue
        others = [k for k in range(len(labels)) if k not in across]
        values_last = replace(grid, cells=grid.cells.iloc[:, others + across])
        if listing := _listing(values_last, row, list(range(len(others), len(labels))), options):
            return replace(listing, outside=grid.cells.loc[listing.outside.index])
    return None


def _listing(grid: Grid, row: int, across: list[int], options: ReadOptions) -> Listing | None:
    check_rows((len(grid.cells) - row) * len(across))
    table = grid.cells.iloc[row:].to_numpy(object)
    lines = np.broadcast_to(grid.cells.index.to_numpy()[row:, None], table.shape)
    for k in range(across[0]) if across[0] > 1 else ():  # headings may stand a line lower or higher
        near = [grid.cells.iloc[r, k] for r in (row + 1, max(row - 1, 0))]
        table[0, k] = table[0, k] or next(filter(heading_of, near), "")
    texts = pd.Series(table[0], grid.cells.columns)
    columns = _roles(texts.iloc[: across[0]], options)
    side = _side_axis(table[:, : across[0]], columns)
    if side is None:
        return None
    first_values = across[0]
    title = " ".join(grid.cells.iloc[:row, :20].to_numpy().ravel())[:2000]
    down = [k for k in range(1, len(table)) if any(map(_axis_of, table[k, : across[0]]))]
    _check_labels(table[:, side], table[:, across], lines[:, 0], down)
    down = [k for k in down if not re.match(SUMMARY, table[k, side])]
    used_lines = {*lines[down, 0], lines[0, 0]}
    corner, first_rows = table[0, side], grid.cells.iloc[[row + k for k in down[:PREVIEW_ROWS]]]
    about_strikes = f"{title} {' '.join(table[0, :first_values])}"
    named = columns[side].field if side in columns and columns[side].rank == NAMED else None
    has_deltas = options.strike_unit == "delta" or "delta" in about_strikes.lower()
    side_place = texts.index[side]
    strikes_go_down = (
        named in STRIKES
        if named
        else _strikes_go_down(corner, table[0, across], table[down, side], has_deltas)
    )
    if strikes_go_down:
        across = [k for k in down if _axis_of(table[k, side])]
        keep = [side, *(k for k in range(side + 1, table.shape[1]) if _axis_of(table[0, k]))]
        table, lines, side, down = table[:, keep].T, lines[:, keep].T, 0, list(range(1, len(keep)))
        columns = {k: h for k, t in enumerate(table[0]) if k not in across and (h := heading_of(t))}
    _check_one_grid(table[down, side], lines[down, side])

    ranked = sorted(((h.rank, h.field, k) for k, h in columns.items()), reverse=True)
    places = {field: k for _, field, k in ranked if field in _FIELDS and k != side}
    is_dated = any(map(looks_like_date, table[down, side]))
    places["expiry" if is_dated or "expiry" not in places else "term"] = side
    down = [k for k in down if any(table[k, places[f]] for f in _FIELDS[:2] if f in places)]

    field, labels = _strike_axis(about_strikes, table[0, across], options.strike_unit)
    field = named if named in STRIKES else field
    parts = {name: np.repeat(table[down, k], len(across)) for name, k in places.items()}
    parts |= {field: np.tile(labels, len(down)), "vol": table[np.ix_(down, across)].ravel()}
    cells = pd.DataFrame(parts, lines[np.ix_(down, across)].ravel(), dtype=TEXT)
    cells = cells.assign(
        **{f: cells[f].str.replace(_PREFIX.pattern, "", regex=True) for f in places}
    )
    values = (
        "price" if _holds_prices(title, table[np.ix_(down, across)], table[down, side]) else "vol"
    )
    values = options.values or ("vol" if options.vol_unit else values)
    if values == "price":
        cells = cells.rename(columns={"vol": "price"})
        cells = cells.assign(kind=kind) if (kind := side_of(title)) else cells
    headings = {name: table[0, k] for name, k in places.items()}
    headings |= {field: corner if "strike" in corner.lower() else "", "vol": ""}
    outside = grid.cells[~grid.cells.index.isin(used_lines)]
    layout = f"a grid by expiry and {field.replace('_', ' ')}"
    used = (
        {side_place: field} if strikes_go_down else {texts.index[k]: f for f, k in places.items()}
    )
    used |= dict.fromkeys(texts.index[first_values:], values)
    preview = Preview(texts.sort_index(), first_rows, used, grid.sheet, is_grid=True)
    return Listing(cells, headings, outside, layout, grid, preview)


def _roles(texts: pd.Series, options: ReadOptions) -> Columns:
    """Those of the columns beside the values, by their position among them."""
    chosen = roles.named_columns(options.columns, texts)
    found = roles.overridden(roles.guessed_columns(texts), chosen, options.columns)
    return {texts.index.get_loc(c): heading for c, heading in found.items()}


def _side_axis(table: np.ndarray, columns: Columns) -> int | None:
    """Which of the columns to the left of the values labels the rows."""
    fields = [columns[k].field if k in columns else "" for k in range(table.shape[1])]
    axes = [[cell for cell in column if _axis_of(cell)] for column in table[1:200].T]
    for k, (field, labels) in enumerate(zip(fields, axes)):
        if labels and field in ("expiry", "term", *STRIKES):
            return k
    for k, (field, labels) in enumerate(zip(fields, axes)):
        # A spot or a date beside the grid is the same on every row, and row numbers start at 0.
        varies = len(set(labels)) > 1 or (labels and len(fields) == 1)
        if varies and field not in MARKET and labels[:2] != ["0", "1"]:
            return k
    return None


def _strikes_go_down(corner: str, across: np.ndarray, down: np.ndarray, has_deltas: bool) -> bool:
    for labels, answer in ((down, False), (across, True)):
        kinds = {_axis_of(label) for label in labels}
        if kinds & {"time", "strike"}:
            return answer == ("time" in kinds)
    if has_deltas and (fit := _are_deltas(down)) != _are_deltas(across):
        return fit
    # A corner such as "Maturity \\ Strike" names the rows first.
    if (heading := heading_of(re.split(r"[\\/|]", corner)[0])) and heading.field != "symbol":
        return heading.field in STRIKES

    def span(labels: np.ndarray) -> float:
        sizes = np.abs([_size(label) for label in labels if _axis_of(label)])
        return np.nanmax(sizes) / max(np.nanmin(sizes), 1e-9)

    return span(across) > span(down)  # maturities differ by larger factors than strikes do


def _are_deltas(labels: np.ndarray) -> bool:
    """Deltas lie between 0 and 100, or 0 and 1, and are quoted in fives."""
    sizes = np.abs([_size(label) for label in labels if _axis_of(label)])
    percents = np.round(sizes * (100 if sizes.max() < 1 else 1), 6)
    return bool(((percents < 100) & (percents % 5 == 0)).all() and 50 in percents)


def _check_labels(
    labels: np.ndarray, values: np.ndarray, lines: np.ndarray, down: list[int]
) -> None:
    """A row of numbers whose label is mistyped must not vanish."""
    for k in sorted(set(range(1, len(labels))) - set(down)):
        if labels[k][:1].isdigit() and sum(map(is_number, values[k])) > 1:
            raise InputError(
                f"Line {lines[k]} has {labels[k][:40]!r}, which is not a date, a tenor such as 3M, "
                "or a number. Correct it."
            )


def _check_one_grid(expiries: np.ndarray, lines: np.ndarray) -> None:
    if (again := pd.Index(expiries).duplicated() & (expiries != "")).any():
        raise InputError(
            f"Line {lines[again][0]} repeats the expiry {expiries[again][0][:40]!r}, so the file "
            "seems to hold several grids. Keep one of them."
        )


def _strike_axis(title: str, labels: np.ndarray, unit: str | None) -> tuple[str, list[str]]:
    """The field and the labels as numbers. A put's delta is negative."""
    deltas = [_DELTA.fullmatch(label) for label in labels]
    if any(deltas) or unit == "delta" or (unit is None and "delta" in title.lower()):
        return "delta", [
            f"{'-' * (found[2] in 'pP')}{found[1]}" if found else re.sub("(?i)atm", "50", label)
            for found, label in zip(deltas, labels)
        ]
    plain = [re.sub("(?i)atm", "100%", _PREFIX.sub("", label)) for label in labels]
    # Headings are text to a spreadsheet, so they may keep another decimal mark than the cells.
    plain = [re.sub(r"^(\d+)[.,](\d\d?)( ?%|)$", r"\1.\2e0\3", label) for label in plain]
    if re.search(r"(?i)K ?/ ?F|(forward|fwd) moneyness|of (the )?(forward|fwd)", title):
        return "forward_moneyness", plain
    is_relative = re.search(r"(?i)moneyness|K ?/ ?S", title) or any("%" in c for c in plain)
    return "moneyness" if is_relative else "strike", plain


def _holds_prices(title: str, values: np.ndarray, expiries: np.ndarray) -> bool:
    """Prices fall or rise steadily and steeply with the strike, and they rise with the maturity.

    A short expiry's smile can be as steep, but its wings fall with the maturity.
    """
    values = values[:50, :100]
    if re.search(r"(?i)\bvol|\biv\b", title) or any(cell.endswith("%") for cell in values.flat):
        return False
    sizes = np.array([[_size(c) if is_number(c) else np.nan for c in row] for row in values])
    rows = [row[row > 0] for row in sizes if (row > 0).sum() > 1]
    if not all((np.diff(row) <= 0).all() or (np.diff(row) >= 0).all() for row in rows):
        return False
    if re.search(r"(?i)(call|put|option) (price|premium)", title):
        return True
    # One mistyped cell must not make a row steep.
    is_steep = any(
        row[-1] > 6 * row[0] and (len(row) == 2 or min(row[-1] / row[1], row[-2] / row[0]) > 2)
        for row in map(np.sort, rows)
    )
    years = [tenor_years(e) or (_size(e) if _axis_of(e) == "number" else 0) for e in expiries[:50]]
    steps = np.diff(sizes[np.argsort(years, kind="stable")], axis=0)
    return is_steep and bool((steps < 0).sum() <= 0.2 * (steps > 0).sum())
