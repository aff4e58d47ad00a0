"""Read a file of option quotes."""

import datetime
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from mpsfin.base import accuracy
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.checks import InputError
from mpsfin.base.reading import File, read_bytes, using_pandas
from mpsfin.files import limits
from mpsfin.files.quotes import coins, forwards, parity, stale, underlyings, units, volatilities
from mpsfin.files.quotes.american import as_european
from mpsfin.files.quotes.columns.roles import STRIKES
from mpsfin.files.quotes.exercise_style import find_style
from mpsfin.files.quotes.expiries import read_expiries
from mpsfin.files.quotes.layouts.captions import stated_facts
from mpsfin.files.quotes.layouts.listing import Listing, Preview
from mpsfin.files.quotes.layouts.sheets import find_listing, find_preview
from mpsfin.files.quotes.options import ReadOptions
from mpsfin.files.quotes.plausibility import doubts_about
from mpsfin.files.quotes.volatilities import without
from mpsfin.files.tables.grid import read_grids
from mpsfin.market.calibration.selection import MAX_EXPIRIES
from mpsfin.market.curves import MAX_YEARS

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

    The file may be a long table, a chain with calls and puts side by side, or a grid. The result
    has the columns maturity (in years), strike, forward and vol (0.2 for 20%), and where they are
    known bid_vol, ask_vol, kind, expiry, rate and spot. Its `attrs` hold `s0`, `date`, `exercise`,
    `columns` (the headings that were read, by role), `notes` on what was assumed, and `dropped`,
    which counts the quotes that were left out, by reason. A suspect reading gives a warning.

    `columns` overrides the roles that are guessed from the headings. It maps a role to a heading,
    to a column's number from 1, to a list of them, or to None for no column:

        read_quotes("chain.csv", columns={"bid": "Highest Closing Bid", "vol": None})

    `exercise` is "american" or "european"; by default the file, its ticker and put-call parity
    decide. `s0`, `date` (of the quotes), `rate` and `dividend` override the file's own. These and
    the rest are needed only if the file is silent or ambiguous, and the error then says so.
    """
    given = (s0, date, rate, dividend, expiry, ticker, sheet, kind, date_order, decimal)
    data = read_bytes(file, limits.MAX_BYTES)
    with using_pandas():
        options = ReadOptions(*given, time_unit, vol_unit, strike_unit, values, exercise, columns)
        read = read_quote_file(data, options)
        accuracy.warn(read.doubts)
    facts = {name: getattr(read, name) for name in ("s0", "date", "exercise", "dropped", "notes")}
    read.quotes.attrs.update(facts, columns=read.preview.by_role())
    return read.quotes


@using_pandas()
def preview_quote_file(data: bytes, options: ReadOptions) -> Preview:
    return find_preview(list(read_grids(data)), options)


@using_pandas()
def read_quote_file(data: bytes, options: ReadOptions) -> QuoteFile:
    listing = find_listing(list(read_grids(data)), options)
    try:
        return _read(listing, options)
    except InputError as error:
        if "=" in str(error):  # it names the argument that settles it
            raise
        if listing.preview.is_grid:
            hint = (
                f"It was read as {listing.layout}; values=, strike_unit= and columns= change that."
            )
        else:
            hint = f"The columns were read as columns={listing.preview.by_role()!r:.400}."
        raise InputError(f"{error} {hint}") from None


def _read(listing: Listing, options: ReadOptions) -> QuoteFile:
    dropped: Counter[str] = Counter()
    listing = underlyings.of_one_underlying(listing, options.ticker, dropped)
    notes, asset_class = list(listing.notes), underlyings.asset_class(listing.cells)
    quotes, today = _todays_quotes(listing, options, dropped, notes)
    quotes, spot = _with_strikes(forwards.with_futures_as_forwards(quotes), listing, options, notes)

    quotes = volatilities.without_fillers(quotes, notes)
    quotes = volatilities.with_mids(quotes, options.source, dropped)
    quotes = volatilities.with_kinds(quotes, options.kind, notes)
    from_prices = volatilities.uses_prices(quotes, options.source)
    if from_prices and quotes["bid"].isna().all() and not _are_marks(listing):
        quotes = stale.without_old_trades(quotes, dropped)
    exercise = options.exercise or _stated_exercise(listing.cells)
    if coins.are_in_coins(quotes, asset_class == "coin"):
        quotes, exercise = coins.in_currency(quotes, spot, options.rate), "european"
        notes.append("The premiums were read as amounts of the underlying coin.")
    quotes = stale.without_other_contracts(quotes, spot, dropped, notes)

    quotes, curve, exercise = _with_forwards(quotes, spot, options, exercise, asset_class)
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


def _median(values: pd.Series) -> float:
    return float(values.median()) if values.notna().any() else np.nan


def _are_marks(listing: Listing) -> bool:
    """Mid and settlement prices are of today, whenever the option last traded."""
    return bool(re.search("(?i)mid|mark|sett|sttl", listing.headings.get("price", "")))


def _stated_exercise(cells: pd.DataFrame) -> str | None:
    initials = (
        {text[:1].upper() for text in cells["exercise"].unique()} if "exercise" in cells else ()
    )
    return "american" if "A" in initials else "european" if "E" in initials else None


def _todays_quotes(
    listing: Listing, options: ReadOptions, dropped: Counter[str], notes: list[str]
) -> tuple[pd.DataFrame, str | None]:
    """The live quotes of one day as numbers, and that day."""
    facts = stated_facts(listing.outside, listing.cells)
    decimal = options.decimal or units.find_decimal_mark(listing)
    expiries = read_expiries(listing, facts, options, decimal)
    notes += expiries.notes
    quotes = units.read_numbers(listing, facts, options, decimal, notes).reset_index(drop=True)
    quotes = quotes.assign(
        maturity=expiries.maturities,
        expiry=expiries.days,
        traded=expiries.traded,
        root=underlyings.roots_of(listing.cells).factorize()[0],
        moment=pd.factorize(expiries.moments, sort=True)[0],
    )
    reasons = {
        "of other days": ~expiries.is_today,
        "with no expiry": quotes["maturity"].isna(),
        "expired": quotes["maturity"] <= 0,
        "with no strike": quotes["strike"] <= 0,
    }
    quotes = without(quotes, reasons, dropped)
    if quotes["moment"].nunique() > 1:
        option = ["maturity", *STRIKES, "sign", "root", *quotes.filter(["kind_code"])]
        latest = quotes.groupby(option, dropna=False)["moment"].transform("max")
        quotes = without(quotes, {"of earlier times": quotes["moment"] < latest}, dropped)
    maturities = quotes["maturity"]
    if maturities.max() > MAX_YEARS or maturities.nunique() > MAX_EXPIRIES:
        raise InputError(
            f"The file has {maturities.nunique():,} maturities of up to {maturities.max():,.4g} "
            f"years; the limits are {MAX_EXPIRIES:,} maturities and {MAX_YEARS} years. Check the "
            "expiries and their unit."
        )
    return quotes, None if np.isnat(expiries.today) else str(expiries.today)


def _with_strikes(
    quotes: pd.DataFrame, listing: Listing, options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, float]:
    """The quotes with strikes for their moneyness, and the spot, which is NaN if unknown."""
    spot = options.s0 or _median(quotes["spot"])
    level = _median(quotes["forward"]) if np.isnan(spot) else spot
    quotes = units.resolve_strikes(quotes, level, listing.headings, options.strike_unit, notes)
    if quotes["moneyness"].notna().any() and np.isnan(spot):
        raise InputError(
            "The strikes are relative to the spot, which the file does not give. "
            f"{forwards.NO_SPOT} With s0=100, prices are in percent of the spot."
        )
    return quotes.assign(strike=quotes["strike"].fillna(spot * quotes["moneyness"])), spot


def _with_forwards(
    quotes: pd.DataFrame,
    spot: float,
    options: ReadOptions,
    exercise: str | None,
    asset_class: str | None,
) -> tuple[pd.DataFrame, forwards.Forwards, str]:
    """European quotes with their forwards and rates, and the style that the file's were of."""
    rates = forwards.stated_rates(quotes, options.rate)
    dividend = options.dividend or np.nan_to_num(_median(quotes["dividend"]))
    if asset_class in ("us index", "coin", "coin in dollars"):
        exercise = exercise or "european"
    parity.check_slopes(quotes)
    style = find_style(quotes, rates, spot, dividend, exercise, asset_class == "us stock")
    if style.is_american and style.rate is not None:
        rates = rates.fillna(style.rate)
    find = partial(forwards.find_forwards, spot=spot, rates=rates, options=options)
    if style.is_american:
        quotes, curve = as_european(quotes, find, spot, dividend)
    else:
        curve = find(quotes)
    curve = replace(curve, doubts=[*style.doubts, *curve.doubts])
    by_expiry = {"forward": curve.forwards, "rate": curve.rates}
    quotes = quotes.assign(**{name: quotes["maturity"].map(c) for name, c in by_expiry.items()})
    quotes["strike"] = quotes["strike"].fillna(quotes["forward"] * quotes["forward_moneyness"])
    return quotes, curve, "american" if style.is_american else "european"


def _check_scale(quotes: pd.DataFrame) -> None:
    if not 0.2 < (ratio := (quotes["strike"] / quotes["forward"]).median()) < 5:
        raise InputError(
            f"The strikes are about {ratio:.3g} times the forward of "
            f"{quotes['forward'].median():g}, so they are not in the same unit. Check the spot and "
            "the decimal mark, or set strike_unit='percent' for percentages of the spot."
        )
