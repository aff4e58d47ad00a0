"""Check a table of quotes, and choose the ones to fit."""

import numpy as np
import pandas as pd

from mpsfin.base import checks
from mpsfin.base.arrays import Floats, Ints
from mpsfin.market.black import time_value
from mpsfin.market.curves import MAX_YEARS

MAX_QUOTES, MAX_EXPIRIES, MAX_VOL = 1_000_000, 1000, 10.0
_COLUMNS = {
    "maturity": (MAX_YEARS, "in years"),
    "strike": (1e12, "as prices"),
    "forward": (1e12, "as prices"),
    "vol": (MAX_VOL, "as decimals, such as 0.2 for 20%"),
}
_WORTHLESS = 1e-10  # of the forward: the Fourier integral's rounding would move such a volatility
_SHORTEST = 14 / 365  # shorter smiles come from jumps and events, which Heston does not have
_WIDEST = 2.0  # standard deviations from the forward, or a delta of about 2%
_EXPIRIES = 12
_OFF_THE_SMILE = 0.05  # of the volatility
_FEWEST_STRIKES = 5


def checked_quotes(quotes: pd.DataFrame) -> pd.DataFrame:
    """A copy whose four required columns are floats."""
    wanted = "a DataFrame with the columns maturity, strike, forward and vol, as from read_quotes"
    checks.instance("quotes", quotes, pd.DataFrame, wanted)
    if missing := [name for name in _COLUMNS if list(quotes.columns).count(name) != 1]:
        raise checks.InputError(f"quotes needs one column named {missing[0]!r}. Pass {wanted}.")
    if not 0 < len(quotes) <= MAX_QUOTES:
        raise checks.InputError(
            f"quotes has {len(quotes):,} rows. Pass from 1 to {MAX_QUOTES:,} quotes of one day."
        )
    quotes = quotes.copy()
    for name, (high, unit) in _COLUMNS.items():
        values = pd.to_numeric(quotes[name], errors="coerce").to_numpy(float, na_value=np.nan)
        if (wrong := ~((values > 1e-9) & (values <= high))).any():
            row = wrong.argmax()
            raise checks.InputError(
                f"Row {quotes.index[row]} of quotes has {name} = {quotes[name].iloc[row]!s:.40}. "
                f"Give values above 0 and up to {high:g}, {unit}, or leave that row out."
            )
        quotes[name] = values
    if (expiries := quotes["maturity"].nunique()) > MAX_EXPIRIES:
        raise checks.InputError(
            f"quotes has {expiries:,} different maturities; the limit is {MAX_EXPIRIES:,}. Give "
            "all quotes of one expiry the same maturity."
        )
    return quotes


def chosen_quotes(
    quotes: pd.DataFrame, max_quotes: int, wanted_maturity: float | None
) -> np.ndarray:
    """A mask: all quotes that have a value, or an even spread of at most `max_quotes` of them.

    An exchange lists most of its strikes at the shortest expiries and far out of the money, so a
    fit to a whole chain would be decided by the quotes that matter least. The expiries on either
    side of `wanted_maturity` are always among those chosen.
    """
    maturity = quotes["maturity"].to_numpy()
    moneyness = (quotes["strike"] / quotes["forward"]).to_numpy()
    deviation = quotes["vol"].to_numpy() * np.sqrt(maturity)
    usable = time_value(1.0, moneyness, deviation) > _WORTHLESS
    if not usable.any():
        raise checks.InputError(
            "Every strike is so far from its forward that the option is worthless. Give strikes "
            "and forwards in the same unit."
        )
    if usable.sum() <= max_quotes:
        return usable

    distance = np.log(moneyness) / deviation
    usable = _narrowed(usable, np.abs(distance) <= _WIDEST)
    usable = _narrowed(usable, _are_on_the_smile(maturity, moneyness, quotes["vol"].to_numpy()))
    usable = _narrowed(usable, maturity >= min(_SHORTEST, (wanted_maturity or np.inf) / 2))
    strikes = pd.Series(usable).groupby(maturity).transform("sum").to_numpy()
    usable = _narrowed(usable, strikes >= _FEWEST_STRIKES)

    expiries, counts = np.unique(maturity[usable], return_counts=True)
    wanted = max(_EXPIRIES, round(max_quotes / 3 / counts.mean()))  # more, if each has few quotes
    places = _spread(np.sqrt(expiries), min(wanted, max(max_quotes // 3, 1)))
    if wanted_maturity is not None:
        after = np.searchsorted(expiries, wanted_maturity)
        places = np.union1d(places, np.clip([after - 1, after], 0, len(expiries) - 1))
    expiries = expiries[places]
    chosen = np.zeros(len(quotes), bool)
    for expiry in expiries:
        rows = np.flatnonzero(usable & (maturity == expiry))
        chosen[rows[_spread(distance[rows], max_quotes // len(expiries))]] = True
    return chosen


def weights_for(maturity: float | None, years: Floats, moneyness: Floats, vols: Floats) -> Floats:
    """The factor of each quote's error, with a mean square of 1.

    With d = |log(T / maturity)| less its least value, and z the strike's distance from the forward
    in standard deviations, it is proportional to 1 / ((1 + 8d)(1 + 2z²)). The other expiries keep
    enough weight to fix the mean reversion.
    """
    if maturity is None:
        return np.ones(len(years))
    distance = np.abs(np.log(years / maturity))
    deviations = np.log(moneyness) / (vols * np.sqrt(years))
    weights = 1 / ((1 + 8 * (distance - distance.min())) * (1 + 2 * deviations**2))
    return weights / np.sqrt(np.mean(weights**2))


def _are_on_the_smile(maturity: Floats, moneyness: Floats, vols: Floats) -> np.ndarray:
    """A stale quote stands off from the median of the five strikes around it."""
    order = np.lexsort((moneyness, maturity))
    smiles = pd.Series(vols[order]).groupby(maturity[order])
    medians = smiles.rolling(5, center=True).median().to_numpy()
    return ~(np.abs(vols[order] / medians - 1) > _OFF_THE_SMILE)[order.argsort()]


def _narrowed(mask: np.ndarray, condition: np.ndarray) -> np.ndarray:
    """A condition is waived if it would leave almost nothing."""
    return mask & condition if (mask & condition).sum() >= 4 * _FEWEST_STRIKES else mask


def _spread(values: Floats, most: int) -> Ints:
    """The places of the values that are nearest to `most` equally spaced targets."""
    if len(values) <= most:
        return np.arange(len(values))
    targets = np.linspace(values.min(), values.max(), most)
    return np.unique([np.abs(values - target).argmin() for target in targets])
