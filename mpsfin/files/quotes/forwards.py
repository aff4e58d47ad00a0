"""Each expiry's forward and interest rate, from the best source that the file offers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.checks import InputError
from mpsfin.files.quotes import parity
from mpsfin.files.quotes.options import ReadOptions
from mpsfin.market.calibration.curves import implied_spot

NO_SPOT = "Set the spot price, as in s0=4500."
# How far the spot may lie from the one that the forwards imply. More is allowed for each year to
# the nearest expiry, and much more if no second expiry shows how fast the forwards grow.
_SPOT_GAP, _GAP_A_YEAR, _FASTEST_GROWTH = 0.004, 0.02, 0.2
_NEAR_YEARS = 0.1  # forwards this near fix the spot better than a stated one that disagrees


@dataclass(frozen=True, eq=False)
class Forwards:
    """`forwards` and `rates` are by maturity, and NaN where they are unknown."""

    forwards: pd.Series
    rates: pd.Series
    spot: float
    source: str
    rate_is_implied: bool
    doubts: list[AccuracyWarning]

    @property
    def are_futures(self) -> bool:
        return self.source == "the file" and bool(np.isnan(self.spot))


def with_futures_as_forwards(quotes: pd.DataFrame) -> pd.DataFrame:
    """An "underlying price" that depends on the expiry is that of a future."""
    name = "underlying" if quotes["underlying"].notna().any() else "spot"
    by_expiry = np.log(quotes[name]).groupby(quotes["maturity"])
    between, within = by_expiry.median(), by_expiry.max() - by_expiry.min()
    if not between.max() - between.min() > max(0.002, 5 * within.median()):
        return quotes.assign(spot=quotes["spot"].fillna(quotes[name]))
    return quotes.assign(forward=quotes["forward"].fillna(quotes[name]), **{name: np.nan})


def stated_rates(quotes: pd.DataFrame, rate: float | None) -> pd.Series:
    """By maturity: the user's rate, or else the file's; NaN if there is neither."""
    stated = quotes.groupby("maturity")[["rate", "discount"]].median()
    times = stated.index.to_series()
    sources = (pd.Series(rate, times, float), -np.log(stated["discount"]) / times, stated["rate"])
    return _interpolated(next((s for s in sources if s.notna().any()), sources[0]), times)


def find_forwards(
    quotes: pd.DataFrame, spot: float, rates: pd.Series, options: ReadOptions, rough: bool = False
) -> Forwards:
    """If `rates` are unknown, they come from parity. `rough` accepts strikes that disagree."""
    stated = quotes.groupby("maturity")[["forward", "dividend"]].median()
    times, pairs = stated.index.to_series(), parity.parity_pairs(quotes)
    if rate_is_implied := rates.isna().all():
        rates = _interpolated(parity.implied_rates(pairs), times)
    dividends = _interpolated(stated["dividend"], times)
    if options.dividend is not None:
        dividends[:] = options.dividend

    doubts: list[AccuracyWarning] = []
    from_parity = parity.implied_forwards(pairs, rates.fillna(0), rough).reindex(times)
    forwards = stated["forward"].fillna(from_parity)
    if forwards.notna().any():
        source = "the file" if stated["forward"].notna().any() else "put-call parity"
        spot, doubts = _checked_spot(spot, forwards.dropna(), is_typed=options.s0 is not None)
        forwards = _filled(forwards, spot)
    elif np.isnan(spot):
        raise InputError(
            "The file gives no spot and no forwards, and has no calls and puts at the same strike "
            f"from which to imply them. {NO_SPOT}"
        )
    else:
        source = "the spot and the rates"
        forwards = spot * np.exp((rates.fillna(0) - dividends.fillna(0)) * times)
    needs_rates = source == "the spot and the rates" or quotes["mid"].notna().any()
    if needs_rates and rates.isna().all() and times.max() > 0.1:
        doubts.append(
            AccuracyWarning(
                "The file neither gives nor implies an interest rate, so it was taken as zero. "
                "Set the rate and the dividend yield, as in rate=0.04, dividend=0.015."
            )
        )
    return Forwards(forwards, rates, spot, source, rate_is_implied, doubts)


def _interpolated(known: pd.Series, times: pd.Series) -> pd.Series:
    known = known.dropna()
    return pd.Series(np.interp(times, known.index, known) if len(known) else np.nan, times, float)


def _filled(forwards: pd.Series, spot: float) -> pd.Series:
    """Log-linear between the known forwards, and continued for up to twice as long."""
    known, times = forwards.dropna(), forwards.index.to_numpy()
    start = implied_spot(known.index.to_numpy(), known.to_numpy()) if np.isnan(spot) else spot
    growth, end = np.log(known / start), known.index[-1]
    inside = np.interp(times, [0, *known.index], [0, *growth])
    beyond = np.where(times <= 2 * end, growth.iloc[-1] * times / end, np.nan)
    return forwards.fillna(pd.Series(start * np.exp(np.where(times <= end, inside, beyond)), times))


def _checked_spot(
    spot: float, forwards: pd.Series, is_typed: bool
) -> tuple[float, list[AccuracyWarning]]:
    """A file's spot is often the last close, and then gives way to that of the short expiries."""
    times = forwards.index.to_numpy()
    implied = implied_spot(times, forwards.to_numpy())
    a_year = _GAP_A_YEAR if np.ptp(times) >= 0.1 * times[-1] else _FASTEST_GROWTH
    gaps = np.log([implied / spot, forwards.iloc[0] / spot])
    if not abs(gaps[0]) > _SPOT_GAP + a_year * times[0] or abs(gaps[1]) < _SPOT_GAP:
        return spot, []
    is_replaced = not is_typed and times[0] < _NEAR_YEARS and abs(gaps[0]) < 0.1
    message = (
        f"The spot is given as {spot:g}, but the nearest forward is {forwards.iloc[0]:.6g}. The "
        "spot may be from another time than the quotes, or a dividend may be due. "
    )
    if is_replaced:
        remedy = f"The spot that the forwards imply, {implied:.6g}, was taken."
    else:
        remedy = f"Short options will be mispriced unless you set s0 to about {implied:.6g}."
    return implied if is_replaced else spot, [AccuracyWarning(message + remedy, gaps[0])]
