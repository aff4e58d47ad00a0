"""A text file or a workbook as a grid of text cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from mpsfin.base.arrays import Ints
from mpsfin.base.checks import InputError
from mpsfin.base.reading import File, read_bytes
from mpsfin.files import limits
from mpsfin.files.tables.dates import looks_like_date, looks_like_time
from mpsfin.files.tables.decoding import as_utf8
from mpsfin.files.tables.numbers import looks_like_number
from mpsfin.files.tables.workbook import is_workbook, sheets

TEXT = pd.StringDtype("pyarrow")
_COLUMNS, _SPACES = r"[ \t]{2,}|\t", r"[ \t]+"
_SEPARATORS = ("\t", ";", "|", _COLUMNS, _SPACES, ",")  # the first wins a tie
_SAMPLE_BYTES = 2**14
_MOST_PADDED_LINES = 10_000
_CELLS_A_CHUNK = 500_000


@dataclass(frozen=True, eq=False)
class Grid:
    """`cells` has no empty row or column, and line numbers for its index.

    `damaged` names the other sheets of its workbook that could not be read.
    """

    cells: pd.DataFrame
    separator: str | None
    sheet: str | None = None
    damaged: tuple[str, ...] = ()


def read_grids(file: File) -> Iterator[Grid]:
    """At least one: a text file's, or a workbook's sheets, the likeliest first."""
    data = read_bytes(file, limits.MAX_BYTES)
    if not is_workbook(data):
        cells, separator = _split(as_utf8(data))
        grid = Grid(_trimmed(cells), separator)
        del cells, data
        yield grid
        return
    readable, damaged = sheets(data)
    for sheet in readable:
        yield Grid(_trimmed(pd.DataFrame(sheet.columns, dtype=TEXT)), None, sheet.name, damaged)


def _trimmed(cells: pd.DataFrame) -> pd.DataFrame:
    cells = cells.fillna("").apply(lambda column: column.str.strip())
    cells.index += 1
    filled = (cells != "").to_numpy(bool)
    if not filled.any():
        raise InputError("The file has no cells with anything in them. Choose another file.")
    return cells.loc[filled.any(axis=1), filled.any(axis=0)]


def _split(text: bytes) -> tuple[pd.DataFrame, str]:
    limits.check_shape(text.count(b"\n"), 1)
    if hint := re.match(rb'"?sep=([,;\t|])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, separator = text[hint.end() :], hint[1].decode()
    else:
        separator = _separator(text)
    if len(separator) > 1:
        text, separator = _with_tabs(text, separator), "\t"

    raw = np.frombuffer(text, np.uint8)
    limits.check_shape(1, text.count(separator.encode()) // (text.count(b"\n") + 1))
    ends = np.append(np.flatnonzero(raw == ord("\n")), len(raw))
    counts = np.diff(np.searchsorted(np.flatnonzero(raw == ord(separator)), ends), prepend=0)
    width = 1 + int(counts.max())
    limits.check_shape(len(ends) - 1, width)
    if b'"' in text or np.count_nonzero(counts < width - 1) > _MOST_PADDED_LINES:
        return _quoted_cells(text, separator, width, len(ends) - 1), separator
    return _plain_cells(text, separator, ends, width - 1 - counts), separator


def _plain_cells(text: bytes, separator: str, ends: Ints, missing: Ints) -> pd.DataFrame:
    """Arrow's reader is five times as fast as pandas's, but needs lines of equal width."""
    short = np.flatnonzero(missing)
    pieces = [text[a:b] for a, b in pairwise([0, *ends[short], len(text)])]
    padding = [separator.encode() * count for count in missing[short]]
    padded = b"".join(chain.from_iterable(zip(pieces, [*padding, b"\n"], strict=True)))
    del pieces
    names = list(map(str, range(1 + padded[: padded.index(b"\n")].count(separator.encode()))))
    table = arrow_csv.read_csv(
        io.BytesIO(padded),
        arrow_csv.ReadOptions(
            column_names=names, block_size=max(2**20, 2 * int(np.diff(ends, prepend=0).max()))
        ),
        arrow_csv.ParseOptions(delimiter=separator, quote_char=False, ignore_empty_lines=False),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
    )
    return pd.DataFrame({k: pd.array(column, TEXT) for k, column in enumerate(table.columns)})


def _quoted_cells(text: bytes, separator: str, width: int, lines: int) -> pd.DataFrame:
    try:
        with pd.read_csv(
            io.BytesIO(text),
            sep=separator,
            names=range(width),
            index_col=False,
            dtype=TEXT,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=max(_CELLS_A_CHUNK // width, 1),
        ) as chunks:
            cells = pd.concat(chunks, ignore_index=True)
    except (ValueError, pd.errors.ParserWarning) as error:
        raise InputError(
            f"The file cannot be split into cells ({str(error).strip()[-80:]}). "
            "Look for a quotation mark that is never closed."
        ) from None
    if len(cells) < lines - 20:
        raise InputError(
            "Many lines lie inside one pair of quotation marks. Remove the stray marks."
        )
    return cells


def _with_tabs(text: bytes, spaces: str) -> bytes:
    text = (
        re.sub(rb"(?i)\b(adj\w*\.?) (close)", rb"\1_\2", text[:_SAMPLE_BYTES])
        + text[_SAMPLE_BYTES:]
    )
    text = re.sub(rb"(?m)^[ \t]+", b"", text)
    return re.sub(spaces.encode(), b"\t", text)


def _separator(text: bytes) -> str:
    """The one that leaves most of the text in cells that are dates or numbers."""
    lines = text[: 4 * _SAMPLE_BYTES].decode(errors="ignore").split("\n")[:200]
    lines = [
        line[:2000]
        for line in lines + text[-_SAMPLE_BYTES:].decode(errors="ignore").split("\n")[-30:]
    ]

    def understood(separator: str) -> int:
        if len(separator) > 1:
            rows = [re.split(separator, line.strip()) for line in lines]
        else:
            rows = [
                next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
                for line in lines
            ]
        cells = (cell.strip() for row in rows if len(row) > 1 for cell in row)
        cells = (cell for cell in cells if not cell.endswith(","))  # left by a split at spaces
        kinds = (looks_like_number, looks_like_date, looks_like_time)
        return sum(sum(map(str.isdigit, c)) for c in cells if any(kind(c) for kind in kinds))

    # Splitting cells such as "Jan 17" at their spaces finds a few more numbers than tabs do.
    return max(_SEPARATORS, key=lambda mark: understood(mark) * (1.2 if mark == "\t" else 1))


def check_overflow(body: pd.DataFrame, last_heading: int) -> None:
    for column in body.columns[body.columns > last_heading]:
        spilled = body[column][body[column].str.match("[0-9]")]
        numbers_the_rows = len(spilled) == len(body) > 9 and _counts_up(spilled)
        if len(spilled) and not numbers_the_rows:
            raise InputError(
                f"Line {spilled.index[0]} has more cells than there are headings, probably from a "
                "comma inside a number. Put such numbers in quotation marks, or separate the cells "
                "with semicolons."
            )


def _counts_up(cells: pd.Series) -> bool:
    return bool((np.diff(pd.to_numeric(cells.iloc[:10].tolist(), errors="coerce")) == 1).all())
