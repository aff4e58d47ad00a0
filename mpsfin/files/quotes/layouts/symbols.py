"""Option symbols, which spell out the underlying, the expiry, the kind and the strike."""

import re
from collections.abc import Callable

import pandas as pd

PARTS = ["root", "expiry", "kind", "strike"]
_ROOT, _STRIKE = r"([A-Z][A-Z0-9_]{0,9}?)", r"(\d+(?:\.\d+)?)"
Parts = tuple[str, str, str, str]


def _iso(digits: str) -> str:
    return f"20{digits[-6:-4]}-{digits[-4:-2]}-{digits[-2:]}"


def _old_cboe(year: str, day: str, letter: str, strike: str) -> Parts:
    """The letters A to L are the months of calls, and M to X those of puts."""
    is_put, month = divmod(ord(letter) - ord("A"), 12)
    return "", f"20{year}-{month + 1:02}-{day}", "CP"[is_put], strike


_FORMS: list[tuple[str, Callable[..., Parts]]] = [
    (  # OCC: SPXW220520C03820000
        rf"(?:O:)?{_ROOT} *(\d{{6}})([CP])(\d{{8}})",
        lambda root, day, kind, strike: (root, _iso(day), kind, f"{int(strike) / 1000}e0"),
    ),
    (  # brokers: .SPXW220520C3820
        rf"[-.]?{_ROOT} *(\d{{6}})([CP]){_STRIKE}",
        lambda root, day, kind, strike: (root, _iso(day), kind, strike),
    ),
    (  # Deribit: BTC-27DEC24-60000-C
        rf"{_ROOT}-(\d\d?)([A-Z]{{3}})(\d\d)-{_STRIKE}-([CP])(?:-USD[TC])?",
        lambda root, day, month, year, strike, kind: (
            root,
            f"{day} {month} 20{year}",
            kind,
            strike,
        ),
    ),
    (  # OKX and Binance: BTC-USD-241227-60000-C; Barchart: SPY|20241220|600.00C
        rf"\$?{_ROOT}(?:-USD)?[-|]((?:20)?\d{{6}})[-|]{_STRIKE}[-W]?([CP])",
        lambda root, day, strike, kind: (root, _iso(day), kind, strike),
    ),
    (  # Bloomberg: SPX US 12/20/24 C6000 Index
        rf"{_ROOT}(?: [A-Z]{{2}})? (\d\d?)/(\d\d?)/(\d\d) ([CP]){_STRIKE}(?: INDEX| EQUITY)?",
        lambda root, m, d, y, kind, strike: (root, f"20{y}-{m:0>2}-{d:0>2}", kind, strike),
    ),
    (  # Cboe before 2019: 18 Dec 2700.00 (SPX1821L2700)
        rf".*\([A-Z]+\d?(\d\d)(\d\d)([A-X]){_STRIKE}(?:-\w+)?\)",
        _old_cboe,
    ),
]
_PATTERNS = [(re.compile(pattern), parts) for pattern, parts in _FORMS]


def parse_symbol(symbol: str) -> Parts | None:
    text = symbol[:80].upper()
    for pattern, parts in _PATTERNS:
        if found := pattern.fullmatch(text):
            root, expiry, kind, strike = parts(*found.groups())
            # The exponent marks a true number, whatever the file's decimal mark.
            return root, expiry, kind, re.sub(r"(\.\d+)$", r"\1e0", strike)
    return None


def parse_symbols(cells: pd.Series) -> pd.DataFrame:
    """The parts of each symbol as text, empty where a cell is no symbol."""
    places, symbols = cells.factorize()
    parts = [parse_symbol(symbol) or ("",) * len(PARTS) for symbol in symbols]
    return pd.DataFrame(parts, columns=PARTS, dtype=cells.dtype).iloc[places].set_axis(cells.index)
