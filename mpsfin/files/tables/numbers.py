"""Numbers as they are written: with currency signs, thousands marks and either decimal mark."""

import re
from collections.abc import Iterable
from unicodedata import normalize

import numpy as np
import pandas as pd

from mpsfin.base.arrays import Floats
from mpsfin.base.checks import InputError

DECIMAL_MARKS = (".", ",")
_CURRENCY = (
    "(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪฿¢￥]|[A-Z]{3}|zł|Kč|[kK]r\\.?|Ft|Rs\\.?|Fr\\.?|TL|руб\\.?|円|元|원)"
)
_GAPS = "[ \u00a0\u202f\u2009'’]"
_DECORATION = f'^(?:="|\'|{_CURRENCY}{_GAPS}*)|(?:"|{_GAPS}*(?:{_CURRENCY}|p))$'
_EXPONENT = r"(?:[eE][-+]?[0-9]{1,3})"
_NATIVE = rf"[-+]?[0-9]+\.[0-9]+{_EXPONENT}"
_PLAIN = rf"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+){_EXPONENT}?"
_EITHER_WAY = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"


def _written_with(decimal: str) -> str:
    point, thousands = (r"\.", ",") if decimal == "." else (",", r"\.")
    marks = f"(?:{thousands}|{_GAPS})"
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{marks}[0-9]{{2,3}})*{marks}[0-9]{{3}})"
    return rf"[-+]?(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+){_EXPONENT}?"


_ANY_NUMBER = re.compile(f"(?:{_written_with('.')}|{_written_with(',')})[%KMB]?")
_DECORATED = re.compile(_DECORATION)


def looks_like_number(cell: str) -> bool:
    return len(cell) < 60 and bool(
        _ANY_NUMBER.fullmatch(_DECORATED.sub("", normalize("NFKC", cell)).replace("−", "-"))
    )


def _bare(cells: pd.Series) -> pd.Series:
    if not cells.str.isascii().all():
        cells = cells.str.normalize("NFKC")  # full-width digits
    return cells.str.replace(_DECORATION, "", regex=True).str.replace("−", "-")


def parse_numbers(cells: pd.Series, decimal: str) -> Floats:
    """NaN where a cell is not a number with this decimal mark."""
    plain = cells.str.fullmatch(_PLAIN if decimal == "." else _NATIVE).to_numpy(bool)
    values = np.full(len(cells), np.nan)
    values[plain] = _floats(cells[plain])
    if plain.all():
        return np.where(np.isfinite(values), values, np.nan)
    rest = _bare(cells[~plain])
    valid = rest.str.fullmatch(_written_with(decimal)).to_numpy(bool)
    digits = rest[valid].str.replace(f"{_GAPS}|[{',' if decimal == '.' else '.'}]", "", regex=True)
    values[np.flatnonzero(~plain)[valid]] = _floats(digits.str.replace(",", "."))
    return np.where(np.isfinite(values), values, np.nan)


def _floats(digits: pd.Series) -> Floats:
    return digits.str.lstrip("+").astype("float64[pyarrow]").to_numpy(float)


def _votes(cells: pd.Series) -> dict[str, int]:
    """For each mark, the cells that can be read only with it."""
    bare = _bare(cells.iloc[:: len(cells) // 5000 + 1]).str.rstrip("%KMB")
    bare = bare[~bare.str.fullmatch(_NATIVE)]
    point, comma = (
        bare.str.fullmatch(_written_with(mark)).to_numpy(bool) for mark in DECIMAL_MARKS
    )
    return {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}


def decimal_mark(cells: pd.Series, neighbours: Iterable[pd.Series], separator: str | None) -> str:
    """From the column itself, else its neighbours, else its size, else the separator."""
    if any((votes := _votes(cells)).values()):
        return max(votes, key=votes.__getitem__)
    bare = _bare(cells)
    doubtful = bare[bare.str.fullmatch(_EITHER_WAY)]
    if doubtful.empty:
        return "."
    if len(marks := {mark for other in neighbours for mark, n in _votes(other).items() if n}) == 1:
        return marks.pop()

    # Read wrongly, 998 and 1,002 are a thousand times apart.
    spans = {
        mark: np.nanmax(size := np.abs(parse_numbers(cells, mark))) / np.nanmin(size[size > 0])
        for mark in DECIMAL_MARKS
    }
    if max(spans.values()) > 30 * min(spans.values()):
        return min(spans, key=spans.__getitem__)
    used = "." if "." in doubtful.iloc[0] else ","
    if (used == ",") == (separator == ";"):
        return used
    raise InputError(
        f"Line {doubtful.index[0]} has {doubtful.iloc[0]!r}, and nothing in the file says whether "
        f"{used!r} marks decimals or thousands. Set the decimal mark: decimal='.' or decimal=','."
    )


def check_unread(cells: pd.Series, values: Floats, decimal: str) -> list[str]:
    """A cell with no digit is a placeholder, and one with words is a remark, which is reported."""
    if not np.isnan(values).any():
        return []
    unread = _bare(cells[np.isnan(values)])
    unread = unread[unread.str.contains("[0-9]") & ~unread.str.startswith("#")]
    broken = unread[~unread.str.contains("[A-Za-z]{3}")]
    if len(broken):
        raise InputError(
            f"Line {broken.index[0]} has {broken.iloc[0][:40]!r}, which is not a number with the "
            f"decimal mark {decimal!r}. Correct it, or choose another column or decimal mark."
        )
    return [
        f"{len(unread):,} of the rows had words in the price and were left out, first line "
        f"{line}: {cell[:40]!r}."
        for line, cell in unread.iloc[:1].items()
    ]
