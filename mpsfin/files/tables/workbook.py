"""The sheets of an xlsx or xls workbook, as text."""

import io
import json
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from functools import partial, reduce
from xml.etree import ElementTree

from mpsfin.base import checks
from mpsfin.files import limits
from mpsfin.files.tables import sheet_cells
from mpsfin.files.tables.numbers import looks_like_number

_XLS = b"\xd0\xcf\x11\xe0"
_XLS_SECONDS = 120
_DAMAGED = (
    "The file is not a readable xlsx or xls workbook. Save it again as xlsx or CSV, with no "
    "password."
)
_FAR_VALUE = re.compile(rb' r="([A-Z]{2,9})\d+"[^>]*(?<!/)>\s*<(?!/)')


@dataclass(frozen=True, eq=False)
class Sheet:
    """`columns` are by position, the empty ones left out."""

    name: str
    columns: dict[int, list[str]]

    @property
    def rows_of_numbers(self) -> int:
        rows = zip(*self.columns.values())
        return sum(any(map(looks_like_number, filter(None, row))) for row in rows)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _XLS))


def sheets(data: bytes) -> tuple[list[Sheet], tuple[str, ...]]:
    """The sheets, those with most rows of numbers first, and the names of the damaged ones.

    Hidden ones count only if no other has numbers.
    """
    read = partial(_from_xls if data.startswith(_XLS) else _from_xlsx, data)
    try:
        visible = read(True)
        damaged = tuple(name for name, columns in visible if columns is None)
        found = [Sheet(name, dict(columns)) for name, columns in visible if columns]
        if not any(
            looks_like_number(c) for s in found for cells in s.columns.values() for c in cells
        ):
            found += [Sheet(name, dict(columns)) for name, columns in read(False) if columns]
    except (checks.InputError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic in the reader's Rust is not an Exception
        raise checks.InputError(_DAMAGED) from None
    if damaged and not found:
        raise checks.InputError(_DAMAGED)
    found = found or [Sheet("", {0: [""]})]
    for sheet in found:
        limits.check_shape(1, len(sheet.columns))
    return sorted(found, key=lambda s: -s.rows_of_numbers) if found[1:] else found, damaged


def _from_xls(data: bytes, visible: bool) -> sheet_cells.Sheets:
    """In a process with limited memory, since the sheets' extent cannot be checked beforehand."""
    done = subprocess.run(
        [sys.executable, "-P", sheet_cells.__file__, str(int(visible))],
        input=data,
        capture_output=True,
        timeout=_XLS_SECONDS,
        check=True,
    )
    return json.loads(done.stdout)


def _from_xlsx(data: bytes, visible: bool) -> sheet_cells.Sheets:
    """The reader makes a cell for every place up to the farthest value, so look first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > limits.MAX_UNPACKED_BYTES:
            raise checks.InputError(
                f"The workbook unpacks to {checks.size_text(unpacked)}; the limit is "
                f"{checks.size_text(limits.MAX_UNPACKED_BYTES)}. Save the one sheet as CSV."
            )
        unread = _hidden_entries(archive) if visible else set()
        area = 0
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml") and name not in unread:
                rows, columns = _extent(archive.read(name))
                if rows * columns > limits.MAX_CELLS:
                    limits.check_shape(rows, columns)
                if (area := area + rows * columns) > limits.MAX_WORKBOOK_CELLS:
                    raise checks.InputError(
                        f"The workbook's sheets span {area:,} cells or more; the limit is "
                        f"{limits.MAX_WORKBOOK_CELLS:,}. Save the one sheet as CSV."
                    )
    return sheet_cells.read(data, visible)


def _hidden_entries(archive: zipfile.ZipFile) -> set[str]:
    book, links = (
        ElementTree.fromstring(archive.read(f"xl/{name}"))
        for name in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    hidden = {
        value
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and sheet.get("state", "visible") != "visible"
    }
    targets = (link.get("Target", "") for link in links if link.get("Id") in hidden)
    return {target[1:] if target.startswith("/") else f"xl/{target}" for target in targets}


def _extent(sheet: bytes) -> tuple[int, int]:
    """Cells that have a format but no value cost nothing."""
    end = max(map(sheet.rfind, (b"</v>", b":v>", b"is>")))
    cell = sheet.rfind(b' r="', 0, max(end, 0))
    last = re.match(rb' r="[A-Z]*(\d{1,9})"', sheet[cell : cell + 40])
    rows = int(last[1]) if last else 0
    far = set(_FAR_VALUE.findall(sheet))
    columns = [reduce(lambda total, letter: 26 * total + letter - 64, name, 0) for name in far]
    return rows, max(columns, default=26)
