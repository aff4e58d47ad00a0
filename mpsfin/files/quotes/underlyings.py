"""Keep the options of one underlying, and say what its symbol implies."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace

import pandas as pd

from mpsfin.base.checks import InputError
from mpsfin.files.quotes.layouts.listing import Listing

# Roots that an exchange lists beside the usual one, for another time of settlement.
_SAME_UNDERLYING = {
    **dict.fromkeys(("SPXW", "SPXPM", "SPXQ"), "SPX"),
    **dict.fromkeys(("RUTW", "RUTQ"), "RUT"),
    "NDXP": "NDX",
    "VIXW": "VIX",
    "DJXW": "DJX",
}
SETTLED_AT_THE_OPEN = {"SPX", "NDX", "RUT", "DJX", "VIX", "VIXW"}
_US_INDICES = {*_SAME_UNDERLYING, *_SAME_UNDERLYING.values(), "XSP", "XEO", "XND", "MRUT", "GSPC"}
_COINS = {"BTC", "ETH", "SOL", "XRP", "BNB", "DOGE", "MATIC"}
_OTHER_INDICES = {"DAX", "ODAX", "OESX", "SMI", "OSMI", "FTSE", "UKX", "CAC", "AEX", "IBEX", "NKY"}
_OTHER_INDICES |= {"HSI", "NIFTY", "KOSPI", "TXO", "XJO", "OMX"}


def _bare(ticker: str) -> str:
    """Without the marks of an index, as in ^SPX, $SPX, I:SPX and SPX Index."""
    ticker = unicodedata.normalize("NFKC", ticker).strip().upper()
    return re.sub(r"^(?:[\^$.]|I:)|\.X?$| INDEX$|(?: US)? EQUITY$", "", ticker)


def _underlying(ticker: str) -> str:
    return _SAME_UNDERLYING.get(_bare(ticker), _bare(ticker))


def _tickers(cells: pd.DataFrame) -> pd.Series:
    return cells.get("ticker", cells.get("root", pd.Series("", cells.index)))


def of_one_underlying(listing: Listing, ticker: str | None, dropped: Counter[str]) -> Listing:
    tickers = _tickers(listing.cells)
    spellings = [text for text in tickers.unique() if text]
    names = sorted(set(map(_underlying, spellings)))
    if not names or (ticker is None and len(names) == 1):
        return listing
    wanted = [t for t in spellings if _bare(ticker or "") in (_bare(t), _underlying(t))]
    if not wanted:
        raise InputError(
            f"The file has options on {', '.join(name[:20] for name in names[:8])}"
            f"{' and others' if len(names) > 8 else ''}. Set the ticker to one of them, as in "
            f"ticker={names[0][:20]!r}."
        )
    chosen = tickers.isin(wanted).to_numpy(bool)
    dropped["of other tickers"] = int((~chosen).sum())
    return replace(listing, cells=listing.cells[chosen])


def roots_of(cells: pd.DataFrame) -> pd.Series:
    """Each option's root. A ticker such as SPX is one only beside another, such as SPXW."""
    tickers = _tickers(cells)
    are_roots = any(_bare(text) in _SAME_UNDERLYING for text in tickers.unique())
    roots = cells.get("root", tickers if are_roots else pd.Series("", cells.index))
    return roots.map({text: _bare(text) for text in roots.unique()})


def asset_class(cells: pd.DataFrame) -> str | None:
    """ "us index", "us stock", "coin" or "coin in dollars", if the ticker suggests one."""
    name = _underlying(next(filter(None, _tickers(cells).unique()), ""))
    if name in _US_INDICES:
        return "us index"
    if re.fullmatch(r"\w+_USD[CT]", name):
        return "coin in dollars"
    if name in _COINS:
        return "coin"
    is_stock = re.fullmatch(r"[A-Z]{1,5}(?:[./][A-Z])?", name) and name not in _OTHER_INDICES
    return "us stock" if is_stock else None
