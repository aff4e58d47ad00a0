"""The fullest sheet of an xlsx workbook, as text."""

import io
import re
import zipfile
from functools import reduce
from typing import Any

from python_calamine import CalamineWorkbook

from mpsfin.base import checks
from mpsfin.market.files import limits

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DAMAGED = (
    "The file is not a readable xlsx workbook. Save it again as xlsx or CSV, with no password."
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _OLD_EXCEL))


def sheet_rows(data: bytes) -> list[list[str]]:
    try:
        _check_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = (book.get_sheet_by_name(name) for name in book.sheet_names)
        rows = max(sheets, key=lambda sheet: sheet.height).to_python(skip_empty_area=False)
    except (checks.InputError, KeyboardInterrupt):
        raise
    except BaseException:  # a panic in the reader's Rust is not an Exception
        raise checks.InputError(_DAMAGED) from None
    for index, row in enumerate(rows):
        rows[index] = list(map(_as_text, row))
    return rows  # type: ignore[return-value]


def _as_text(cell: Any) -> str:
    if not isinstance(cell, float):
        return str(cell)
    text = repr(cell)
    # The exponent marks a true number, whose point cannot be a thousands mark.
    return text[:-2] if text.endswith(".0") else text if "e" in text else f"{text}e0"


def _check_size(data: bytes) -> None:
    """The reader makes a cell for every place up to the farthest one used, so look first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > limits.MAX_UNPACKED_BYTES:
            raise checks.InputError(
                f"The workbook unpacks to {checks.size_text(unpacked)}; the limit is "
                f"{checks.size_text(limits.MAX_UNPACKED_BYTES)}. Save the one sheet as CSV."
            )
        archive.getinfo("xl/workbook.xml")
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                _check_sheet(archive.read(name))


def _check_sheet(sheet: bytes) -> None:
    last = re.findall(rb' r="[A-Z]+(\d{1,9})"', sheet[max(sheet.rfind(b' r="') - 1, 0) :][:40])
    rows = int(last[0]) if last else 0
    far = set(re.findall(rb' r="([A-Z]{2,9})\d', sheet))
    columns = [reduce(lambda total, letter: 26 * total + letter - 64, name, 0) for name in far]
    limits.check_shape(rows, max(columns, default=26))
