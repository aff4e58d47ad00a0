"""Read a file of option quotes."""

import datetime
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpsfin.base import accuracy
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.checks import InputError
from mpsfin.base.reading import File, using_pandas
from mpsfin.files.quotes import coins, forwards, stale, underlyings, volatilities
from mpsfin.files.quotes.european_prices import with_forwards
from mpsfin.files.quotes.layouts.listing import Listing, Preview
from mpsfin.files.quotes.layouts.sheets import find_listing
from mpsfin.files.quotes.one_day import todays_quotes, with_strikes
from mpsfin.files.quotes.options import ReadOptions
from mpsfin.files.quotes.plausibility import doubts_about
from mpsfin.files.quotes.volatilities import without
from mpsfin.files.tables.grid import read_grids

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
    exercise: str
    preview: Preview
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
    columns: Mapping[str, str | int | Sequence[str | int] | None] | None = None,
    exercise: str | None = None,
    expiry: str | datetime.date | None = None,
    ticker: str | None = None,
    sheet: str | None = None,
    kind: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    time_unit: str | None = None,
    vol_unit: str | None = None,
    strike_unit: str | None = None,
    values: str | None = None,
) -> pd.DataFrame:
    """The implied volatilities in a CSV, text, xlsx or xls file, one for each expiry and strike.

    The file may be a long table, a chain with calls and puts side by side, or a grid. The other
    arguments override it, and are needed only if it is silent or ambiguous; the error then says so.

    Args:
        s0: The spot.
        date: The day of the quotes, with their time if it matters. It also picks one day of
            several. If the file states none, that of its latest trade is taken.
        rate: The continuously compounded interest rate.
        dividend: The dividend yield, which is used only where there are no forwards.
        columns: Maps a role to a heading, to a column's number from 1, to a list of them, or to
            None for no column, as in {"bid": "Highest Closing Bid", "vol": None}. Naming a price
            or a vol, and no bid or ask, makes it the source of the volatilities. The roles are:
            - of the option: expiry, term (the time to expiry), kind, symbol, ticker, root,
              exercise, am_settled, and one of strike, moneyness, forward_moneyness and delta;
            - of its quote: bid, ask, price, vol, bid_vol and ask_vol, which take a prefix, as in
              call_bid, where calls and puts stand side by side; date, time and last_trade;
            - of the market: spot, underlying (a spot, or a future if it varies with the expiry),
              forward, rate, dividend and discount;
            - ignore.
        exercise: "american" or "european". By default the file, its ticker and parity decide.
        expiry: The date, for a file of one expiry that does not name it.
        ticker: One underlying of several.
        sheet: One sheet of a workbook.
        kind: "call", "put" or "otm", for prices that are not marked as calls or puts.
        date_order: "dmy", "mdy" or "ymd".
        decimal: "." or ",".
        time_unit: "years", "months" or "days", for maturities that are bare numbers.
        vol_unit: "decimal" or "percent".
        strike_unit: "price", "percent" (of the spot) or "delta".
        values: "vol" or "price", for the cells of a grid.

    Returns:
        The columns maturity (in years), strike, forward and vol (0.2 for 20%), and where they are
        known bid_vol, ask_vol, kind, expiry, rate and spot. Its `attrs` hold `s0`, `date`,
        `exercise`, `columns` (the headings that were read, by role), `notes` on what was assumed,
        and `dropped`, which counts the quotes that were left out, by reason.
    """
    given = (s0, date, rate, dividend, expiry, ticker, sheet, kind, date_order, decimal)
    with using_pandas():
        options = ReadOptions(*given, time_unit, vol_unit, strike_unit, values, exercise, columns)
        read = read_quote_file(file, options)
        accuracy.warn(read.doubts)
    facts = {name: getattr(read, name) for name in ("s0", "date", "exercise", "dropped", "notes")}
    read.quotes.attrs.update(facts, columns=read.preview.by_role())
    return read.quotes


@using_pandas()
def read_quote_file(file: File, options: ReadOptions) -> QuoteFile:
    listing = find_listing(list(read_grids(file)), options)
    try:
        return _read(listing, options)
    except InputError as error:
        if "=" in str(error):  # it names the argument that settles it
            raise
        hint = f"Check the roles of the columns: columns={listing.preview.by_role()!r:.400}."
        if listing.preview.is_grid:
            hint = f"Check that it is {listing.layout}: values= and strike_unit= change that."
        raise InputError(f"{error} {hint}") from None


def _read(listing: Listing, options: ReadOptions) -> QuoteFile:
    dropped: Counter[str] = Counter()
    listing = underlyings.of_one_underlying(listing, options.ticker, dropped)
    notes, asset_class = list(listing.notes), underlyings.asset_class(listing.cells)
    quotes, today = todays_quotes(listing, options, dropped, notes)
    quotes, spot = with_strikes(forwards.with_futures_as_forwards(quotes), listing, options, notes)

    quotes = volatilities.without_fillers(quotes, notes)
    quotes = volatilities.with_mids(quotes, options.source, dropped)
    quotes = volatilities.with_kinds(quotes, options.kind, notes)
    from_prices = volatilities.uses_prices(quotes, options.source)
    if from_prices and quotes["bid"].isna().all() and not _are_marks(listing):
        quotes = stale.without_old_trades(quotes, dropped)
    exercise = options.exercise or _stated_exercise(listing.cells)
    if coins.are_in_coins(quotes, asset_class == "coin"):
        quotes, exercise = coins.in_currency(quotes, spot, options.rate), "european"
        notes.append("The options were read as quoted in the underlying coin.")
    quotes = stale.without_other_contracts(quotes, spot, dropped, notes)

    quotes, curve, exercise = with_forwards(quotes, spot, options, exercise, asset_class)
    quotes = without(quotes, {"with no forward": quotes["forward"].isna()}, dropped)
    if quotes["delta"].notna().any():
        notes.append("The deltas were read as forward deltas with no premium adjustment.")
    quotes, vols_from = volatilities.with_vols(quotes, from_prices, dropped)
    _check_scale(quotes)

    doubts = [*map(AccuracyWarning, listing.skipped), *curve.doubts]
    doubts += doubts_about(quotes, curve, dropped)
    quotes = quotes.assign(kind=quotes["sign"].map({1: "call", -1: "put"}), spot=curve.spot)
    return QuoteFile(
        quotes[COLUMNS].reset_index(drop=True),
        None if np.isnan(curve.spot) else curve.spot,
        today,
        listing.layout,
        curve.source,
        vols_from,
        exercise,
        listing.preview,
        {reason: count for reason, count in dropped.items() if count},
        notes,
        doubts,
    )


def _are_marks(listing: Listing) -> bool:
    """Mid and settlement prices are of today, whenever the option last traded."""
    return bool(re.search("(?i)mid|mark|sett|sttl", listing.headings.get("price", "")))


def _stated_exercise(cells: pd.DataFrame) -> str | None:
    initials = (
        {text[:1].upper() for text in cells["exercise"].unique()} if "exercise" in cells else ()
    )
    return "american" if "A" in initials else "european" if "E" in initials else None


def _check_scale(quotes: pd.DataFrame) -> None:
    if not 0.2 < (ratio := (quotes["strike"] / quotes["forward"]).median()) < 5:
        raise InputError(
            f"The strikes are about {ratio:.3g} times the forward of "
            f"{quotes['forward'].median():g}, so they are not in the same unit. Check the spot and "
            "the decimal mark, or set strike_unit='percent' for percentages of the spot."
        )
