"""What a column of a quote file holds, judged by its heading. The headings are in headings.toml."""

import re
import tomllib
from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files

from mpsfin.files.tables.vocabulary import folded

_TABLE = tomllib.loads(files(__package__).joinpath("headings.toml").read_text("utf-8"))
_CALL, _PUT, _FILLERS = (set(_TABLE["words"][name].split()) for name in ("call", "put", "fillers"))
# Refinitiv's "CF_BID", and the nested records of Polygon's snapshots as pandas flattens them.
_PREFIX = re.compile(r"(?i)^(?:cf_|(?:details|day|last_quote)\.)")


def plain(text: str) -> str:
    """A heading without its letter case, spaces and punctuation."""
    return folded(text).replace(" ", "")


def _expanded(pattern: str) -> str:
    return re.sub(r"<(\w+)>", lambda part: f"(?:{_expanded(_TABLE['parts'][part[1]])})", pattern)


_PATTERNS = [
    (field, re.compile(_expanded(pattern)))
    for field, patterns in _TABLE["patterns"].items()
    for pattern in patterns
]
_EXACT = {
    plain(text): field for vendor in _TABLE["vendors"].values() for text, field in vendor.items()
}


@dataclass(frozen=True)
class Heading:
    """`side` is "call" or "put" if the column is of one kind. A lower `rank` is a surer match."""

    field: str
    rank: int
    side: str | None
    text: str


def side_of(text: str) -> str | None:
    """ "call" or "put" if the text names one of them and not the other."""
    words = set(folded(text[:80].replace("S&P", "")).split())
    is_call, is_put = bool(words & _CALL), bool(words & _PUT)
    return None if is_call == is_put else "call" if is_call else "put"


@lru_cache(maxsize=4096)
def heading_of(text: str) -> Heading | None:
    if len(text) > 80:
        return None
    last = len(_PATTERNS)
    if re.fullmatch(r"(?i)is[ _]?(?:call|put)", text):
        return Heading("kind_code", last, None, text)
    bare = re.sub(r"\.\d$", "", _PREFIX.sub("", text))  # pandas numbers repeated headings
    bare = re.sub(r"(?i)^(call|put)(?=bid|ask|price|mid|iv|vol|last)", r"\1 ", bare)
    # A remark in brackets is tried as part of the heading first, as it may hold the unit.
    for spelled in (bare, re.sub(r"(?<=.)[(\[][^(\[]*$", "", bare), re.sub(r"[(\[].*", "", bare)):
        if field := _EXACT.get(plain(spelled)):
            return Heading(field, last, None, text)
        side = side_of(spelled)
        words = [word for word in folded(spelled).split() if word not in _FILLERS]
        key = "".join(word for word in words if not (side and word in _CALL | _PUT))
        if not key and (side or folded(spelled) == "option"):
            return Heading("symbol", last, side, text)
        for rank, (field, pattern) in enumerate(_PATTERNS):
            if pattern.fullmatch(key):
                return Heading(field, rank, side, text)
    return None
