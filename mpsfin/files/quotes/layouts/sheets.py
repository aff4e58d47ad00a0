"""Find the quotes in a text file, or in one or several sheets of a workbook."""

import re
from dataclasses import replace

import pandas as pd

from mpsfin.base import checks
from mpsfin.files.quotes.layouts.captions import dates_in
from mpsfin.files.quotes.layouts.chains import find_chain
from mpsfin.files.quotes.layouts.headings import side_of
from mpsfin.files.quotes.layouts.listing import Listing, check_rows
from mpsfin.files.quotes.layouts.surfaces import find_surface
from mpsfin.files.tables.grid import Grid, read_grids

_SHORT_SHEET = 20  # rows: such a sheet may state the spot and the date for the others


def find_listing(data: bytes, sheet: str | None) -> Listing:
    grids = list(read_grids(data))
    if sheet is not None:
        checks.choice("sheet", sheet, [grid.sheet or "" for grid in grids])
    found, remarks = {}, []
    for grid in grids:
        listing = None
        if sheet in (None, grid.sheet):
            listing = find_chain(grid) or find_surface(grid)
        if listing and len(listing.cells):
            found[grid.sheet or ""] = listing
        elif len(grid.cells) <= _SHORT_SHEET:
            remarks.append(grid.cells)
    if not found:
        raise _no_quotes(next(grid for grid in grids if sheet in (None, grid.sheet)))
    listing = _combined(found)
    return replace(listing, outside=pd.concat([listing.outside, *remarks]).fillna(""))


def _no_quotes(grid: Grid) -> checks.InputError:
    top = grid.cells.iloc[:20]
    line = (top != "").sum(axis=1).idxmax()
    return checks.InputError(
        f"No option quotes were found; line {line} reads "
        f"{', '.join(filter(None, top.loc[line]))[:120]!r}. A table needs columns headed strike, "
        "expiry, and either implied vol, price, or bid and ask, with rows below them. A grid of "
        "volatilities needs expiries along one side and strikes along the other."
    )


def _combined(found: dict[str, Listing]) -> Listing:
    """Sheets may each hold a kind or an expiry, or be the mid, bid and ask of one grid."""
    found = {name: _labelled(name, listing) for name, listing in found.items()}
    first, *rest = parts = list(found.values())
    if rest and all(list(part.cells) == list(first.cells) for part in rest):
        keys = [name for name in ("expiry", "term", "kind") if name in first.cells]
        groups = pd.concat([part.cells[keys].drop_duplicates() for part in parts])
        if keys and not groups.duplicated().any():
            check_rows(sum(len(part.cells) for part in parts))
            return replace(first, cells=pd.concat([part.cells for part in parts]))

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
    others = [repr(other[:40]) for other in found if other not in used]
    notes = [f"The sheet {name!r} was read, and not {', '.join(others[:5])}."] * bool(others)
    return replace(found[name], cells=cells, notes=notes)


def _labelled(name: str, listing: Listing) -> Listing:
    """The listing with what its sheet's name says, if that is a kind or a missing expiry."""
    cells, labels = listing.cells, {}
    if re.search(r"(?i)call|put", name) and (side := side_of(name)):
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
