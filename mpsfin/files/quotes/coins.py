"""Premiums that are quoted in the underlying coin, as on Deribit and OKX."""

import numpy as np
import pandas as pd

from mpsfin.files.quotes import parity
from mpsfin.files.quotes.units import PRICES
from mpsfin.market.calibration.curves import implied_spot

_SHORTEST = 1 / 12  # years: a nearer future's basis is mostly noise


def are_in_coins(quotes: pd.DataFrame, is_coin: bool) -> bool:
    """In coins, a call is worth less than 1, and C − P = 1 − K / F has the slope −1 / F."""
    if quotes["mid"].isna().all():  # volatilities alone, beside Deribit's rate of zero
        return is_coin and not quotes["rate"].abs().max() > 0 and quotes["forward"].notna().any()
    if not quotes["mid"][quotes["sign"] != -1].max() <= 1:
        return False
    pairs = parity.parity_pairs(quotes)
    slopes = [parity.fall_per_strike(gap) for gap in pairs.values() if len(gap) > 1]
    strike = quotes["strike"].median()
    if not slopes or 0.6 < strike < 1.6:
        return is_coin or strike > 500
    return bool(0.5 < np.median(slopes) * strike < 2 and not 0.7 < np.median(slopes) < 1.4)


def in_currency(quotes: pd.DataFrame, spot: float, rate: float | None) -> pd.DataFrame:
    """The premium in coins is Black's undiscounted price over the forward.

    In currency it is worth the premium times the spot, so the discount factor is spot / forward:
    unless a rate is given, the futures' basis is the interest rate.
    """
    implied = {
        maturity: (gap.index / (1 - gap)).loc[gap.abs().nsmallest(5).index].median()
        for maturity, gap in parity.parity_pairs(quotes).items()
    }
    years = quotes["maturity"]
    forwards = quotes["forward"].fillna(years.map(implied).astype(float))
    known = forwards.groupby(years).median().dropna()
    times, basis = known.index.to_numpy(), np.zeros(len(quotes))
    if len(known):
        spot = implied_spot(times, known.to_numpy()) if np.isnan(spot) else spot
        if (long := times >= min(_SHORTEST, max(times[-1], 0.02))).any():
            basis = np.interp(years, times[long], np.log(known[long] / spot) / times[long])
    forwards = forwards.fillna(years.map(known)).fillna(spot * np.exp(basis * years))
    rates = basis if rate is None else rate
    scale = forwards * np.exp(-rates * years)
    scaled = {name: quotes[name] * scale for name in (*PRICES, "mid")}
    return quotes.assign(**scaled, forward=forwards, rate=rates, discount=np.nan)
