"""Which of the Data page's four kinds a file looks like."""

import io
import zipfile
from contextlib import suppress

import numpy as np

from mpsfin.base.checks import InputError
from mpsfin.base.reading import using_pandas
from mpsfin.files.histories.layout import find_layout
from mpsfin.files.histories.price_column import price_column
from mpsfin.files.path_files import NPY, read_path_table
from mpsfin.files.quotes.layouts.listing import Listing
from mpsfin.files.quotes.layouts.sheets import find_listing
from mpsfin.files.quotes.options import ReadOptions
from mpsfin.files.tables.grid import read_grids
from mpsfin.files.tables.workbook import is_workbook

_SAMPLE_BYTES = 2**18
_FEWEST_PATHS = 32
_MOST_GRID_ROWS = 200


@using_pandas()
def kind_of(file: io.BytesIO) -> str | None:
    """ "quotes", "history", "paths" or "model"; None if it is none of them, or could be several."""
    data = file.getvalue()
    if data.startswith(NPY):
        return "paths"
    with suppress(zipfile.BadZipFile, ValueError, OSError, NotImplementedError):
        if is_workbook(data) and "model.json" in zipfile.ZipFile(io.BytesIO(data)).namelist():
            return "model"
    if len(data) > _SAMPLE_BYTES and not is_workbook(data):
        data = data[: data.rfind(b"\n", 0, _SAMPLE_BYTES) + 1]
    try:
        grids = list(read_grids(data))
    except InputError:
        return None
    with suppress(InputError):
        if _are_quotes(find_listing(grids, ReadOptions())):
            return "quotes"
    with suppress(InputError):
        layout = find_layout(grids[0])
        with suppress(InputError):
            return "history" if price_column(layout) else None
        return None  # many like columns beside dates may be paths, or several histories
    with suppress(InputError):
        table = read_path_table(data)
        if len(table.values) >= _FEWEST_PATHS and _start_together(table.values):
            return "paths"
    return None


def _are_quotes(listing: Listing) -> bool:
    """Bare numbers, or dates, along both sides of a grid might as well be paths and their steps."""
    cells = listing.cells
    if not listing.preview.is_grid:
        return len(listing.preview.roles) > 2 or "root" in cells
    has_tenors = (
        cells["expiry"].str.fullmatch(r"\d+ ?[A-Za-z]+").any() if "expiry" in cells else False
    )
    is_small = cells.index.nunique() < _MOST_GRID_ROWS
    return is_small and bool(has_tenors or "strike" not in cells or len(listing.headings) > 3)


def _start_together(values: np.ndarray) -> bool:
    first = values[:, 0]
    return bool(first.std() < 0.5 * first.mean())
