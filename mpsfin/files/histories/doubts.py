"""Signs that a history, though read correctly, is not what its owner takes it for."""

import numpy as np
import pandas as pd

from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats
from mpsfin.market.windows import MOST_MISSING

_RATIOS = np.log([2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000])
_SPLITS = np.concatenate([-_RATIOS, _RATIOS, [-np.log(1.5)]])
# A crash is likelier the smaller the ratio, so the small ones must be met more exactly.
_TOLERANCES = np.minimum(0.06 * np.abs(_SPLITS), 0.12)
_LEAST_MISSING = 3
_MANY_DIGITS = 5


def splits(prices: pd.Series) -> list[str]:
    moves = np.diff(np.log(prices.to_numpy()))
    if not len(moves):
        return []
    usual = np.maximum(np.median(np.abs(moves)), _rounding(prices.to_numpy()))
    large = np.flatnonzero(np.abs(moves) > np.maximum(0.3, 12 * usual))
    near = (np.abs(moves[large, None] - _SPLITS) < _TOLERANCES).any(axis=1)
    return [
        f"The price goes from {prices.iloc[k]:g} to {prices.iloc[k + 1]:g} on "
        f"{prices.index[k + 1].date()}, which looks like a split. Use adjusted prices."
        for k in large[near][:3]
    ]


def _rounding(prices: Floats) -> Floats:
    """For each step, one unit in the history's last digit, relative to the higher of its prices.

    Prices may be rounded to a number of decimal places or of significant digits.
    """
    exponents = np.floor(np.log10(prices))
    digits = np.full(len(prices), _MANY_DIGITS)
    for count in range(_MANY_DIGITS - 1, 0, -1):
        scaled = prices / 10 ** (exponents + 1 - count)
        digits[np.abs(scaled - np.rint(scaled)) < 1e-6] = count
    higher = np.maximum(prices[1:], prices[:-1])
    by_digits = np.floor(np.log10(higher)) + 1 - digits.max()
    return 10 ** np.maximum(by_digits, (exponents + 1 - digits).min()) / higher


def missing_prices(rows: pd.Series) -> list[AccuracyWarning]:
    """Blanks before the first price or after the last do no harm, nor do a closed market's."""
    if (priced := (rows > 0).to_numpy()).all():
        return []
    dates = rows.index[priced]
    inside = (rows.index >= dates.min()) & (rows.index <= dates.max())
    moments = rows.index[inside & (priced | ~rows.index.isin(dates))]
    priced = moments.isin(dates)
    hour_of_week = np.asarray(24 * moments.day_of_week + moments.hour)
    listed, traded = (np.bincount(hour_of_week, w)[hour_of_week] for w in (None, priced))
    closed = (traded <= 0.1 * listed) & ((moments.day_of_week >= 5) | (listed >= 4))
    blank = ~priced & ~closed
    share = blank.sum() / (blank.sum() + priced.sum())
    if blank.sum() < _LEAST_MISSING or share <= MOST_MISSING:
        return []
    message = (
        f"{blank.sum():,} rows, or {share:.0%} of those in the history, have no price, the first "
        f"on {moments[blank].min().date()}. They were left out, so the steps are uneven and their "
        f"mean, dt, is {share / (1 - share):.0%} too long. Fill them in, or keep a stretch that "
        "has its prices."
    )
    return [AccuracyWarning(message, share / (1 - share))]
