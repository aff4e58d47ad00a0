"""Find the quotes in a text file, or in one or several sheets of a workbook."""

import re
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from mpsfin.base import checks
from mpsfin.base.checks import InputError
from mpsfin.base.reading import File, using_pandas
from mpsfin.files.quotes.columns.headings import side_of
from mpsfin.files.quotes.columns.roles import STRIKES, VALUES, Named, places_of
from mpsfin.files.quotes.layouts.captions import dates_in
from mpsfin.files.quotes.layouts.chains import preview_of, read_chain
from mpsfin.files.quotes.layouts.header import find_header
from mpsfin.files.quotes.layouts.listing import Listing, Preview, check_rows
from mpsfin.files.quotes.layouts.surfaces import find_surface
from mpsfin.files.quotes.options import ReadOptions
from mpsfin.files.tables.grid import Grid, read_grids

_SHORT_SHEET = 20  # rows: such a sheet may state the spot and the date for the others


def find_listing(grids: list[Grid], options: ReadOptions) -> Listing:
    chosen = _chosen(grids, options.sheet)
    found, failures, remarks = {}, {}, []
    for grid in grids:
        listing = None
        try:
            listing = _listing(grid, options) if grid in chosen else None
        except InputError as failure:
            failures[grid.sheet or ""] = failure
        if listing and len(listing.cells):
            found[grid.sheet or ""] = listing
        elif len(grid.cells) <= _SHORT_SHEET:
            remarks.append(grid.cells)
    if not found:
        raise next(iter(failures.values()), None) or _no_quotes(chosen[0], options.columns)
    _check_named(options.columns, [listing.preview.headings for listing in found.values()])
    listing = _combined(found)
    damaged = dict.fromkeys(grids[0].damaged if options.sheet is None else (), "It is damaged.")
    skipped = [
        f"The sheet {name!r:.40} could not be read, and was left out. {cause}"
        for name, cause in [*failures.items(), *damaged.items()]
    ]
    outside = pd.concat([listing.outside, *remarks]).fillna("")
    return replace(listing, outside=outside, skipped=skipped)


@using_pandas()
def find_preview(file: File, options: ReadOptions) -> Preview:
    """The table and the roles of its columns, also where they do not make a table of quotes."""
    grids = list(read_grids(file))
    with suppress(InputError):
        return find_listing(grids, options).preview
    grid = _chosen(grids, options.sheet)[0]
    return preview_of(grid, find_header(grid.cells, options.columns))


def _chosen(grids: list[Grid], sheet: str | None) -> list[Grid]:
    if sheet is not None:
        checks.choice("sheet", sheet, [grid.sheet or "" for grid in grids])
    return [grid for grid in grids if sheet in (None, grid.sheet)]


def _listing(grid: Grid, options: ReadOptions) -> Listing | None:
    header = find_header(grid.cells, options.columns)
    return read_chain(grid, header) if header.is_complete else find_surface(grid, options)


def _check_named(named: Named, headings: list[pd.Series]) -> None:
    for role, column in named:
        if column is not None and not any(places_of(column, texts) for texts in headings):
            listed = ", ".join(repr(text[:50]) for text in headings[0].iloc[:40] if text)
            raise InputError(
                f"columns has {column!r:.80} for {role}, but the file has no such column. Its "
                f"headings are {listed or 'blank'}. Give one of them, or a column's number, "
                "counted from 1."
            )


def _no_quotes(grid: Grid, named: Named) -> InputError:
    if len(grid.cells) == 1:
        return InputError("No option quotes were found: the file has only one line. Save it again.")
    header = find_header(grid.cells, named)
    _check_named(named, [header.texts])
    fields = {heading.field for heading in header.columns.values()}
    needed = {"strike": {*STRIKES, "symbol"}, "price, bid and ask, or volatility": set(VALUES)}
    missing = " or the ".join(name for name, any_of in needed.items() if not fields & any_of)
    row = max(header.stop - 1, 0)
    return InputError(
        f"No option quotes were found; line {grid.cells.index[row]} reads "
        f"{', '.join(filter(None, grid.cells.iloc[row]))[:160]!r}"
        + (f", and no column with cells is headed as the {missing}. " if missing else ". ")
        + "Give the columns their roles, as in columns={'strike': 'K', 'bid': 'Best bid'}. A grid "
        "of volatilities needs expiries along one side and strikes along the other."
    )


def _combined(found: dict[str, Listing]) -> Listing:
    """Sheets may each hold a kind or some expiries, or be the mid, bid and ask of one grid."""
    found = {name: _labelled(name, listing) for name, listing in found.items()}
    sides = {
        side: name
        for side in ("bid", "ask")
        for name in found
        if re.search(rf"(?i)(?<![a-z]){side}s?\b", name)
    }
    name = next((name for name in found if name not in sides.values()), next(iter(found)))
    cells, used = found[name].cells, [name]
    if len(sides) == 2 and all(_same_grid(cells, found[side].cells) for side in sides.values()):
        cells = cells.assign(**{f"{k}_vol": found[v].cells["vol"].array for k, v in sides.items()})
        cells = cells.drop(columns="vol") if name in sides.values() else cells
        used += sides.values()
    is_by_kind = any(map(_kind_in, found))
    for other, listing in found.items():
        if other not in used and (rows := _new_rows(cells, listing.cells, is_by_kind)) is not None:
            check_rows(len(cells) + len(rows))
            cells, used = pd.concat([cells, rows]).fillna(""), [*used, other]
    notes = list(found[name].notes)
    if others := [repr(other[:40]) for other in found if other not in used]:
        notes.append(f"The sheet {name!r} was read, and not {', '.join(others[:5])}.")
    return replace(found[name], cells=cells, notes=notes)


def _new_rows(cells: pd.DataFrame, other: pd.DataFrame, is_by_kind: bool) -> pd.DataFrame | None:
    """The options that another sheet adds, or None if it seems to be of another day or asset."""
    groups = [name for name in ("expiry", "term", "kind") if name in cells]
    axis = next(name for name in STRIKES if name in cells)
    values = [name for name in VALUES if name in cells and name in other]
    keys = [*groups, axis]
    if (
        not groups
        or not values
        or not set(keys) <= set(other)
        or ("kind" in other) > ("kind" in cells)
    ):
        return None
    ours, theirs = (_with_plain_kinds(table) for table in (cells, other))

    def known(names: list[str]) -> pd.Series:
        return pd.MultiIndex.from_frame(theirs[names]).isin(pd.MultiIndex.from_frame(ours[names]))

    repeated = known(keys)
    if (repeated & ~known([*keys, *values])).any():
        return None
    return other[~repeated] if repeated.any() or is_by_kind or not known(groups).any() else None


def _with_plain_kinds(cells: pd.DataFrame) -> pd.DataFrame:
    if "kind" not in cells:
        return cells
    kinds = {text: side_of(text) or text for text in cells["kind"].unique()}
    return cells.assign(kind=cells["kind"].map(kinds))


def _kind_in(name: str) -> str | None:
    return side_of(name) if re.search(r"(?i)call|put", name) else None


def _labelled(name: str, listing: Listing) -> Listing:
    """The listing with what its sheet's name says, if that is a kind or a missing expiry."""
    cells, labels = listing.cells, {}
    if side := _kind_in(name):
        labels["kind"] = cells.get("kind", side)
    for date, _ in dates_in(name):
        if "term" not in cells:
            labels["expiry"] = cells.get("expiry", date)
    return replace(listing, cells=cells.assign(**labels))


def _same_grid(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    axes = [name for name in ("expiry", "term", "strike", "moneyness", "delta") if name in one]
    return (
        "vol" in other
        and one[axes].to_numpy().tolist() == other.reindex(columns=axes).to_numpy().tolist()
    )
