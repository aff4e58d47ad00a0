"""Quotes that belong to another time: old last trades, and contracts from before a split."""

from collections import Counter

import numpy as np
import pandas as pd

from mpsfin.files.quotes import parity
from mpsfin.files.quotes.volatilities import without

_FRESH_DAYS = 4  # since the file's latest trade, which allows for a long weekend
_SPLIT, _FASTEST_GROWTH = np.log(1.4), 0.08  # a 3-for-2 split is the smallest that is common


def _is_old(quotes: pd.DataFrame) -> pd.Series:
    return quotes["traded"] < quotes["traded"].max() - _FRESH_DAYS


def without_old_trades(quotes: pd.DataFrame, dropped: Counter[str]) -> pd.DataFrame:
    """For last prices only: a bid and an ask are live, however long ago the last trade was."""
    return without(quotes, {"last traded days ago": _is_old(quotes)}, dropped)


def without_other_contracts(
    quotes: pd.DataFrame, spot: float, dropped: Counter[str], notes: list[str]
) -> pd.DataFrame:
    """Drop the strikes whose call and put imply quite another price of the underlying."""
    pairs = parity.parity_pairs(quotes)
    if not pairs or quotes["forward"].notna().any():
        return quotes
    implied = {maturity: gap.index.to_series() + gap for maturity, gap in pairs.items()}
    fresh = parity.parity_pairs(quotes[~_is_old(quotes)]) or pairs
    levels = [np.median(gap.index + gap) for gap in fresh.values()]
    # The lower median, because a split leaves the old strikes above the new ones.
    level = np.nanquantile([*levels, spot], 0.5, method="lower")
    if not level > 0:
        return quotes
    is_other = np.zeros(len(quotes), bool)
    for maturity, forwards in implied.items():
        distance = np.abs(np.log(forwards.clip(lower=1e-3 * level) / level))
        far = forwards[distance > _SPLIT + _FASTEST_GROWTH * maturity]
        other = far.median()
        if len(far) < 2 or not other > 0 or (np.abs(far / other - 1) < 0.15).mean() < 0.7:
            continue
        is_nearer = np.abs(np.log(quotes["strike"] / other)) < np.abs(
            np.log(quotes["strike"] / level)
        )
        is_paired = quotes["strike"].isin(forwards.index)
        of_strike = np.where(is_paired, quotes["strike"].isin(far.index), is_nearer)
        is_other |= (quotes["maturity"] == maturity).to_numpy() & of_strike
        notes.append(
            f"At {365 * maturity:.0f} days, {len(far)} strikes imply a forward of {other:.4g} and "
            f"not about {level:.4g}, as contracts from before a split do. They were left out."
        )
    return without(quotes, {"of another contract size": is_other}, dropped)
