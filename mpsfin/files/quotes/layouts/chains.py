"""Tables with a row for each option, or for each strike with its call and put side by side."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mpsfin.base.checks import InputError
from mpsfin.files.histories.layout import check_overflow
from mpsfin.files.quotes import captions
from mpsfin.files.quotes.layouts.headings import Heading, heading_of, side_of
from mpsfin.files.quotes.layouts.listing import (
    SEARCHED_ROWS,
    STRIKES,
    VALUES,
    Listing,
    check_rows,
    mostly_numbers,
)
from mpsfin.files.quotes.layouts.symbols import parse_symbol, parse_symbols
from mpsfin.files.tables.grid import Grid

Columns = dict[int, Heading]
_SUMMARY = r"(?i)(?:grand |sub)?(?:totals?|sum|summe|gesamt|average|mean):?$"
_NUMBER_LIKE = (
    r"[^A-Za-z0-9]*(?:[A-Z]{1,3}[^A-Za-z0-9]*)?[0-9][^A-Za-z/]*(?:[A-Za-z]{1,3}[-+]?[0-9.,]*)?"
)


def find_chain(grid: Grid) -> Listing | None:
    cells = grid.cells
    for row in range(min(len(cells) - 1, SEARCHED_ROWS)):
        if _is_header(cells.iloc[row].tolist()):
            check_rows(len(cells) - row)
            columns = _checked_columns(cells.iloc[row], cells.iloc[row + 1 :])
            fields = {heading.field for heading in columns.values()}
            if fields & {*STRIKES, "symbol"} and fields & set(VALUES):
                return _listing(grid, row, columns)
    return None


def _is_header(texts: list[str]) -> bool:
    found = [heading for text in texts if (heading := heading_of(text))]
    has_values = any(heading.field in VALUES or heading.side for heading in found)
    return len(found) > 1 and has_values and any(h.field in (*STRIKES, "symbol") for h in found)


def _checked_columns(header: pd.Series, below: pd.DataFrame) -> Columns:
    """The columns with known headings. Where a heading can mean two things, the cells decide."""
    named = {c: heading for c, text in header.items() if (heading := heading_of(text))}
    has_prices = any(heading.field in ("bid", "price") for heading in named.values())
    columns = {}
    for c, heading in named.items():
        filled = below[c][(below[c] != "") & (below[c] != heading.text)]
        sample = filled.iloc[:: len(filled) // 200 + 1]
        if len(sample) and (field := _field_by_content(heading, sample, has_prices)):
            columns[c] = replace(heading, field=field)
    return columns


def _field_by_content(heading: Heading, sample: pd.Series, has_prices: bool) -> str | None:
    field, is_numeric = heading.field, mostly_numbers(sample)
    if field in ("symbol", "ticker", "spot") and not is_numeric:
        if sum(parse_symbol(cell) is not None for cell in sample) > len(sample) / 2:
            return "symbol"
        if np.mean([side_of(cell) is not None for cell in sample]) > 0.9 and not heading.side:
            return "kind"
        return "ticker" if sample.nunique() <= len(sample) / 4 + 1 and not heading.side else None
    if field == "symbol":
        return "price" if heading.side else None
    if field == "kind":
        is_flag = set(sample) <= {"1", "-1", "+1"}
        return field if is_flag or any(map(side_of, sample)) else "kind_code"
    if field == "price" and sample.str.contains("[0-9][-/:][0-9]").mean() > 0.5:
        return "last_trade"
    if field == "price" and len(sample) > 5 and sample.nunique() == 1:
        return "spot" if heading.text.lower().startswith("price") else None
    if field == "vol" and heading.text.lower().rstrip(".1") == "vol" and has_prices:
        return None if sample.str.fullmatch("[0-9]+(?:[.,][0-9]{3})*|-*").mean() > 0.9 else field
    if field == "last_trade" and heading.text.lower() == "time" and is_numeric:
        return "term"
    return field


def _sides(columns: Columns, above: pd.DataFrame) -> dict[str, dict[str, int]]:
    """For "call" and "put", or for "" alone, the column of each field.

    Of two equal headings the left one is the call's, unless the file names the puts first.
    """
    named = [heading.side for heading in columns.values() if heading.side]
    banner = [side for text in above.to_numpy().ravel() if (side := side_of(text))]
    named = named if len(set(named)) == 2 else banner if len(set(banner)) == 2 else ["call"]
    order = ["put", "call"] if named[0] == "put" else ["call", "put"]

    twins: dict[tuple[str, int, str], list[int]] = {}
    for c, heading in columns.items():
        if heading.side is None:
            text = heading.text.lower().removesuffix(".1")
            twins.setdefault((heading.field, heading.rank, text), []).append(c)
    sides = {c: heading.side for c, heading in columns.items()}
    for (field, _, text), places in twins.items():
        if len(places) > 2 and field in VALUES:
            raise InputError(
                f"The file has {len(places)} columns headed {text!r}. Keep one for the calls and "
                "one for the puts, with the expiries one below the other."
            )
        if len(places) == 2:
            sides |= dict(zip(places, order))

    quoted = {sides[c] for c, heading in columns.items() if heading.field in VALUES}
    worst_first = sorted(columns, key=lambda c: (-columns[c].rank, -c))
    return {
        side: {columns[c].field: c for c in worst_first if not side or sides[c] in (side, None)}
        for side in [side for side in order if side in quoted] or [""]
    }


def _listing(grid: Grid, row: int, columns: Columns) -> Listing:
    cells, below = grid.cells, grid.cells.iloc[row + 1 :]
    sides = _sides(columns, cells.iloc[max(row - 1, 0) : row])
    if not all(places.keys() & {*STRIKES, "symbol"} for places in sides.values()):
        raise InputError(
            f"The table under line {cells.index[row]} has strikes for only one of its sides. Add a "
            "column headed strike."
        )
    below = below[~below.iloc[:, 0].str.match(_SUMMARY).to_numpy(bool)]
    parts = [_one_side(below, side, places) for side, places in sides.items()]
    quotes = pd.concat(parts).fillna("")
    outside = cells[~cells.index.isin(quotes.index)]
    _check_other_headers(outside.loc[cells.index[row] :].iloc[:SEARCHED_ROWS])
    if grid.separator == ",":
        check_overflow(
            below[below.index.isin(quotes.index)], max(cells.columns[cells.iloc[row] != ""])
        )
    headings = {field: columns[c].text for side in sides.values() for field, c in side.items()}
    layout = "calls and puts side by side" if len(sides) == 2 else "one row for each quote"
    quotes = captions.with_sections(quotes, outside.drop(cells.index[row]))
    return Listing(quotes, headings, outside.drop(cells.index[row]), layout, grid.separator)


def _one_side(below: pd.DataFrame, side: str, places: dict[str, int]) -> pd.DataFrame:
    quotes = pd.DataFrame({field: below[c] for field, c in places.items()})
    if "symbol" in quotes:
        # An adjusted symbol keeps its old strike, so the file's own columns come first.
        parts = parse_symbols(quotes.pop("symbol"))
        quotes = quotes.assign(**{name: parts[name] for name in parts if name not in quotes})
        quotes["expiry"] = parts["expiry"].where(parts["expiry"] != "", quotes["expiry"])
    if side:
        quotes["kind"] = side
    strikes = quotes[next(name for name in STRIKES if name in quotes)]
    has_value = np.logical_or.reduce(
        [
            quotes[name].str.fullmatch(_NUMBER_LIKE).to_numpy(bool)
            for name in VALUES
            if name in quotes
        ]
    )
    is_plain = strikes.str.fullmatch("[0-9][0-9.,]*(?:e0)?").to_numpy(bool)
    return quotes[is_plain | (has_value & strikes.str.fullmatch(_NUMBER_LIKE).to_numpy(bool))]


def _check_other_headers(rows: pd.DataFrame) -> None:
    """A header may be repeated, as for each expiry, but not with its columns in another order."""
    first = None
    for line, texts in zip(rows.index, rows.to_numpy().tolist()):
        if _is_header(texts):
            fields = [heading and heading.field for heading in map(heading_of, texts)]
            if fields != (first := first or fields):
                raise InputError(
                    f"The file has two tables with different headings, at lines {rows.index[0]} "
                    f"and {line}. Keep one of them, or give both the same columns."
                )
