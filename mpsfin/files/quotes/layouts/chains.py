"""Tables with a row for each option, or for each strike with its call and put side by side."""

import numpy as np
import pandas as pd

from mpsfin.base.checks import InputError
from mpsfin.files.quotes.columns.headings import heading_of
from mpsfin.files.quotes.columns.roles import NAMED, STRIKES, VALUES, Columns, role_of
from mpsfin.files.quotes.layouts import captions
from mpsfin.files.quotes.layouts.header import Header, names_quotes
from mpsfin.files.quotes.layouts.listing import (
    PREVIEW_ROWS,
    SEARCHED_ROWS,
    SUMMARY,
    Listing,
    Preview,
    check_rows,
    sample_of,
)
from mpsfin.files.quotes.layouts.symbols import parse_symbols
from mpsfin.files.tables.dates import looks_like_date
from mpsfin.files.tables.grid import Grid, check_overflow

_NUMBER_LIKE = (  # the second range is that of full-width digits
    "[^A-Za-z0-9]*(?:[A-Z]{1,3}[^A-Za-z0-9]*)?[0-9\uff10-\uff19][^A-Za-z/]*"
    "(?:[A-Za-z]{1,3}[-+]?[0-9.,]*)?"
)


def read_chain(grid: Grid, header: Header) -> Listing:
    cells, columns = grid.cells, _without_surplus(header.columns)
    below, header_lines = cells.iloc[header.stop :], cells.index[header.start : header.stop]
    check_rows(len(below))
    sides = _sides(columns)
    if not all(places.keys() & {*STRIKES, "symbol"} for places in sides.values()):
        raise InputError(
            f"The table from line {below.index[0]} has strikes for only one of its sides. Add a "
            "column headed strike."
        )
    below = below[~below.iloc[:, 0].str.match(SUMMARY).to_numpy(bool)]
    named = {heading.field for heading in columns.values() if heading.rank == NAMED}
    parts = [_one_side(below, side, places, named) for side, places in sides.items()]
    quotes = pd.concat(parts).fillna("")
    outside = cells[~cells.index.isin(quotes.index)]
    _check_other_headers(outside.loc[cells.index[header.start] :].iloc[:SEARCHED_ROWS], header)
    if grid.separator == "," and header.stop:
        last_heading = max(header.texts.index[header.texts != ""].union(list(columns)))
        check_overflow(below[below.index.isin(quotes.index)], last_heading)
    outside = outside.drop(header_lines, errors="ignore")
    quotes = captions.with_sections(quotes, outside)

    preview, notes = preview_of(grid, header, quotes.index), []
    if (day := _column_of_days(quotes, below.drop(columns=list(columns)))) is not None:
        quotes["date"], preview.roles[day] = below[day].loc[quotes.index].array, "date"
        notes.append(f"The column {header.texts[day][:40]!r} was read as the day of the quotes.")
    if header.extra:
        notes.append(f"The rows have no cell for the heading {header.extra}, so it was left out.")
    headings = {field: columns[c].text for side in sides.values() for field, c in side.items()}
    layout = "calls and puts side by side" if len(sides) == 2 else "one row for each quote"
    return Listing(quotes, headings, outside, layout, grid, preview, notes)


def preview_of(grid: Grid, header: Header, lines: pd.Index | None = None) -> Preview:
    """`lines` are those that hold quotes, where they are known."""
    used = {
        c: role_of(header.columns[c]) for s in _sides(header.columns).values() for c in s.values()
    }
    if axis := next((role for role in STRIKES if any(r.endswith(role) for r in used.values())), ""):
        used = {c: role for c, role in used.items() if role == axis or role not in STRIKES}
    rows = grid.cells.iloc[header.stop :]
    rows = rows if lines is None else rows[rows.index.isin(lines[:PREVIEW_ROWS])]
    return Preview(header.texts, rows.iloc[:PREVIEW_ROWS], used, grid.sheet)


def _without_surplus(columns: Columns) -> Columns:
    """Three equal headings cannot be told apart, which matters only if they are needed."""
    texts = [heading.text.lower() for heading in columns.values() if heading.field in VALUES]
    surplus = {c: h for c, h in columns.items() if not h.side and texts.count(h.text.lower()) > 2}
    kept = {c: heading for c, heading in columns.items() if c not in surplus}
    if surplus and not {"bid", "ask"} <= {heading.field for heading in kept.values()}:
        text = next(iter(surplus.values())).text
        raise InputError(
            f"The file has {texts.count(text.lower())} columns headed {text!r}. Keep one for the "
            "calls and one for the puts, with the expiries one below the other."
        )
    return kept


def _sides(columns: Columns) -> dict[str, dict[str, int]]:
    """For "call" and "put", or for "" alone, the column of each field."""
    quoted = {heading.side for heading in columns.values() if heading.field in VALUES}
    sides: list[str] = [side for side in ("call", "put") if side in quoted]
    worst_first = sorted(columns, key=lambda c: (-columns[c].rank, -c))
    return {
        side: {
            columns[c].field: c for c in worst_first if not side or columns[c].side in (side, None)
        }
        for side in sides or [""]
    }


def _one_side(
    below: pd.DataFrame, side: str, places: dict[str, int], named: set[str]
) -> pd.DataFrame:
    quotes = pd.DataFrame({field: below[c] for field, c in places.items()})
    if "symbol" in quotes:
        # An adjusted symbol keeps its old strike, so the file's own columns come first.
        parts = parse_symbols(quotes.pop("symbol"))
        quotes = quotes.assign(**{name: parts[name] for name in parts if name not in quotes})
        if "expiry" not in named and not quotes["expiry"].str.contains(":|[0-9]{10}").any():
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


def _column_of_days(quotes: pd.DataFrame, unused: pd.DataFrame) -> int | None:
    """If the options are repeated, an unused column of dates that tells the repeats apart."""
    if {"date", "time"} & set(quotes) or not {"expiry", "term"} & set(quotes):
        return None
    keys = quotes.filter(["expiry", "term", "kind", "kind_code", "ticker", "root", *STRIKES[:3]])
    keys = keys.drop(columns="term") if {"expiry", "term"} <= set(keys) else keys
    if (repeats := keys.duplicated().sum()) < 0.2 * len(keys):
        return None
    for c in unused.columns[:100]:
        days = unused[c].loc[quotes.index]
        are_dates = len(sample := sample_of(days)) and all(map(looks_like_date, sample))
        if are_dates and keys.assign(day=days.array).duplicated().sum() < 0.1 * repeats:
            return c
    return None


def _check_other_headers(rows: pd.DataFrame, header: Header) -> None:
    """A header may be repeated, as for each expiry, but not with its columns in another order."""
    known = []
    for place, (line, texts) in enumerate(zip(rows.index, rows.to_numpy().tolist())):
        headings = list(map(heading_of, texts))
        fields = [heading and heading.field for heading in headings]
        if place < header.stop - header.start:
            known.append(fields)
        elif names_quotes(headings) and fields not in known:
            raise InputError(
                f"The file has two tables with different headings, at lines {rows.index[0]} "
                f"and {line}. Keep one of them, or give both the same columns."
            )
