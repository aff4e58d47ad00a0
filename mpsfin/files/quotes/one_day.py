"""From a listing's text to one day's quotes as numbers, with maturities and strikes."""

from collections import Counter

import numpy as np
import pandas as pd

from mpsfin.base.checks import InputError
from mpsfin.files.quotes import forwards, underlyings, units
from mpsfin.files.quotes.columns.roles import STRIKES
from mpsfin.files.quotes.expiries import read_expiries
from mpsfin.files.quotes.layouts.captions import stated_facts
from mpsfin.files.quotes.layouts.listing import Listing
from mpsfin.files.quotes.options import ReadOptions
from mpsfin.files.quotes.volatilities import without
from mpsfin.market.calibration.selection import MAX_EXPIRIES
from mpsfin.market.curves import MAX_YEARS


def todays_quotes(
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
        "with no strike": (quotes[list(STRIKES[:3])] == 0).any(axis=1) | (quotes["strike"] < 0),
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


def with_strikes(
    quotes: pd.DataFrame, listing: Listing, options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, float]:
    """The quotes with strikes for their moneyness, and the spot, which is NaN if unknown."""
    spot = options.s0 or float(quotes["spot"].median())
    level = quotes["forward"].median() if np.isnan(spot) else spot
    quotes = units.resolve_strikes(quotes, level, listing.headings, options.strike_unit, notes)
    if quotes["moneyness"].notna().any() and np.isnan(spot):
        raise InputError(
            "The strikes are relative to the spot, which the file does not give. "
            f"{forwards.NO_SPOT} With a spot of 100, prices are in percent of the spot."
        )
    return quotes.assign(strike=quotes["strike"].fillna(spot * quotes["moneyness"])), spot
