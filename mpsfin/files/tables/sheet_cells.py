"""A workbook's cells, by calamine. It also runs as a script, so it imports nothing of mpsfin."""

import io
import json
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

# Each sheet's name, and the position and cells of each filled column; None if it is damaged.
Columns = list[tuple[int, list[str]]]
Sheets = list[tuple[str, Columns | None]]
_MEMORY_BYTES = 2 * 10**9


def read(data: bytes, visible: bool) -> Sheets:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        (sheet.name, _columns(book, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
        and (sheet.visible == SheetVisibleEnum.Visible) == visible
    ]


def _columns(book: CalamineWorkbook, name: str) -> Columns | None:
    try:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # a panic in the reader's Rust is not an Exception
        return None
    return [
        (place, list(map(_as_text, cells)))
        for place, cells in enumerate(zip(*rows))
        if any(str(cell).strip() for cell in cells)
    ]


def _as_text(cell: Any) -> str:
    if not isinstance(cell, float):
        return str(cell)
    text = repr(cell)
    # The exponent marks a true number, whose point cannot be a thousands mark.
    return text[:-2] if text.endswith(".0") else text if "e" in text else f"{text}e0"


if __name__ == "__main__":
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError):  # the system's own limit is lower, or cannot be set
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    sys.stdout.write(json.dumps(read(sys.stdin.buffer.read(), sys.argv[1] == "1")))
