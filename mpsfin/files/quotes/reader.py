"""Read a file of option quotes."""

import datetime
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mpsfin.base import accuracy
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.checks import InputError
from mpsfin.base.reading import File, read_bytes
from mpsfin.files import limits
from mpsfin.files.quotes import forwards, units
from mpsfin.files.quotes.expiries import read_expiries
from mpsfin.files.quotes.layouts.captions import stated_facts
from mpsfin.files.quotes.layouts.listing import Listing
from mpsfin.files.quotes.layouts.sheets import find_listing
from mpsfin.files.quotes.options import ReadOptions
from mpsfin.files.quotes.volatilities import with_kinds, with_mids, with_vols, without
from mpsfin.market.calibration.selection import MAX_EXPIRIES
from mpsfin.market.paths import MAX_YEARS

COLUMNS = [
    "maturity",
    "strike",
    "forward",
    "vol",
    "bid_vol",
    "ask_vol",
    "kind",
    "expiry",
    "rate",
    "spot",
]


@dataclass(frozen=True, eq=False)
class QuoteFile:
    """What was read, and how. `dropped` counts quotes by the reason for leaving them out."""

    quotes: pd.DataFrame
    s0: float | None
    date: str | None
    layout: str
    forwards_from: str
    vols_from: str
    dropped: dict[str, int]
    notes: list[str]
    doubts: list[AccuracyWarning]


def read_quotes(
    file: File,
    s0: float | None = None,
    date: str | datetime.date | None = None,
    rate: float | None = None,
    dividend: float | None = None,
    *,
    expiry: str | datetime.date | None = None,
    ticker: str | None = None,
    sheet: str | None = None,
    kind: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    time_unit: str | None = None,
    vol_unit: str | None = None,
    strike_unit: str | None = None,
) -> pd.DataFrame:
    """The implied volatilities in a CSV, text, xlsx or xls file, one for each expiry and strike.

    The file may be a long table, a chain with calls and puts side by side, or a grid. The result
    has the columns maturity (in years), strike, forward and vol (0.2 for 20%), and where they are
    known bid_vol, ask_vol, kind, expiry, rate and spot. Its `attrs` hold `s0`, `date`, `notes` on
    what was assumed, and `dropped`, which counts the quotes that were left out, by reason.

    `s0`, `date` (of the quotes), `rate` and `dividend` override the file's own. They and the other
    arguments are needed only if the file is silent or ambiguous, and the error then says so.
    """
    given = (s0, date, rate, dividend, expiry, ticker, sheet, kind, date_order, decimal)
    options = ReadOptions(*given, time_unit, vol_unit, strike_unit)
    read = read_quote_file(read_bytes(file, limits.MAX_BYTES), options)
    accuracy.warn(read.doubts)
    facts = {name: getattr(read, name) for name in ("s0", "date", "dropped", "notes")}
    read.quotes.attrs.update(facts)
    return read.quotes


def read_quote_file(data: bytes, options: ReadOptions) -> QuoteFile:
    dropped: Counter[str] = Counter()
    listing = _of_one_underlying(find_listing(data, options.sheet), options.ticker, dropped)
    notes = list(listing.notes)
    quotes, today = _todays_quotes(listing, options, dropped, notes)

    quotes = forwards.with_futures_as_forwards(quotes)
    spot = options.s0 or _median(quotes["spot"])
    level = _median(quotes["forward"]) if np.isnan(spot) else spot
    quotes = units.resolve_strikes(quotes, level, listing.headings, options.strike_unit, notes)
    if quotes["moneyness"].notna().any() and np.isnan(spot):
        raise InputError(
            "The strikes are relative to the spot, which the file does not give. "
            f"{forwards.NO_SPOT} With s0=100, prices are in percent of the spot."
        )
    quotes["strike"] = quotes["strike"].fillna(spot * quotes["moneyness"])
    quotes = with_kinds(with_mids(quotes, dropped), options.kind, notes)
    quotes = forwards.in_currency(quotes, spot, notes)

    curve = forwards.find_forwards(quotes, spot, options)
    by_expiry = {"forward": curve.forwards, "rate": curve.rates}
    quotes = quotes.assign(**{name: quotes["maturity"].map(c) for name, c in by_expiry.items()})
    quotes["strike"] = quotes["strike"].fillna(quotes["forward"] * quotes["forward_moneyness"])
    quotes = without(quotes, {"with no forward": quotes["forward"].isna()}, dropped)
    if quotes["delta"].notna().any():
        notes.append("The deltas were read as forward deltas with no premium adjustment.")
    quotes, vols_from = with_vols(quotes, dropped)
    _check_scale(quotes)

    quotes = quotes.assign(kind=quotes["sign"].map({1: "call", -1: "put"}), spot=spot)
    return QuoteFile(
        quotes[COLUMNS].reset_index(drop=True),
        None if np.isnan(spot) else spot,
        today,
        listing.layout,
        curve.source,
        vols_from,
        {reason: count for reason, count in dropped.items() if count},
        notes,
        curve.doubts,
    )


def _median(values: pd.Series) -> float:
    return float(values.median()) if values.notna().any() else np.nan


def _of_one_underlying(listing: Listing, ticker: str | None, dropped: Counter[str]) -> Listing:
    """SPXW and SPX are one underlying: an exchange adds a letter for another kind of settlement."""
    if "ticker" not in listing.cells:
        return listing
    tickers = listing.cells["ticker"].str.upper()
    names = sorted(set(tickers.unique()) - {""})
    roots = [name for name in names if not (name[-1] in "WPQ" and name[:-1] in names)]
    if ticker is None and len(roots) <= 1:
        return listing
    if ticker is None or ticker.upper() not in names:
        raise InputError(
            f"The file has options on {', '.join(name[:20] for name in roots[:8])}"
            f"{' and others' * (len(roots) > 8)}. Set the ticker to one of them, as in "
            f"ticker={next(iter(roots), '')[:20]!r}."
        )
    chosen = tickers.isin([ticker.upper() + ending for ending in ("", *"WPQ")]).to_numpy(bool)
    dropped["of other tickers"] = int((~chosen).sum())
    return replace(listing, cells=listing.cells[chosen])


def _todays_quotes(
    listing: Listing, options: ReadOptions, dropped: Counter[str], notes: list[str]
) -> tuple[pd.DataFrame, str | None]:
    """The live quotes of one day as numbers, and that day."""
    cells = listing.cells
    facts = stated_facts(listing.outside, cells)
    decimal = options.decimal or units.find_decimal_mark(listing)
    expiries = read_expiries(cells, listing.headings, facts.get("date"), options, decimal)
    notes += expiries.notes
    quotes = units.read_numbers(listing, facts, options, decimal, notes).reset_index(drop=True)
    quotes = quotes.assign(maturity=expiries.maturities, expiry=expiries.days)
    reasons = {
        "of other days": ~expiries.is_today,
        "with no expiry": quotes["maturity"].isna(),
        "expired": quotes["maturity"] <= 0,
        "with no strike": quotes["strike"] <= 0,
    }
    quotes = without(quotes, reasons, dropped)
    maturities = quotes["maturity"]
    if maturities.max() > MAX_YEARS or maturities.nunique() > MAX_EXPIRIES:
        raise InputError(
            f"The file has {maturities.nunique():,} maturities of up to {maturities.max():,.4g} "
            f"years; the limits are {MAX_EXPIRIES:,} maturities and {MAX_YEARS} years. Check the "
            "expiries and their unit."
        )
    return quotes, None if np.isnat(expiries.today) else str(expiries.today)


def _check_scale(quotes: pd.DataFrame) -> None:
    if not 0.2 < (ratio := (quotes["strike"] / quotes["forward"]).median()) < 5:
        raise InputError(
            f"The strikes are about {ratio:.3g} times the forward of "
            f"{quotes['forward'].median():g}, so they are not in the same unit. Check the spot and "
            "the decimal mark, or set strike_unit='percent' for percentages of the spot."
        )
