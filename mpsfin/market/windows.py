"""Cut a price history into paths, and split paths into those to train on and those to judge by."""

from contextlib import suppress

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from mpsfin.base import accuracy, checks
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats
from mpsfin.market.curves import Rate
from mpsfin.market.market import MAX_DATES, Market, times_of
from mpsfin.market.paths import Estimate, Paths, check_size

HELD_OUT_SHARE = 0.25
LEAST_HELD_OUT = 8
_WINDOWS_A_BLOCK = 5  # a block this many windows long is nearly independent of the next
_FEWEST_BLOCKS = 16  # fewer would give a standard error that is itself mostly noise
MOST_MISSING = 0.1  # holidays take up to 7% of weekdays
_LONGEST_HOLIDAY_DAYS = 12
_DATE_FORMATS = ("ISO8601", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y")


class Windows(Paths):
    """Paths that overlap: each starts one step after the one before."""

    def mean(self, per_path: Floats) -> Estimate:
        """In a short history, as if only the n / dates windows that share no step had been seen."""
        independent = self.n / self.dates
        if independent >= _FEWEST_BLOCKS * _WINDOWS_A_BLOCK:
            return super().mean(per_path)
        return Estimate(float(per_path.mean()), float(per_path.std() / np.sqrt(independent - 1)))


def windows(
    prices: pd.Series | ArrayLike,
    dates: int = 5,
    dt: float | None = None,
    rate: Rate = 0.0,
    dividend: Rate = 0.0,
    *,
    risk_neutral: bool = True,
) -> tuple[Paths, Paths]:
    """Every window of `dates` steps, started from the last price: (training, validation).

    The validation windows are the latest, and share no step with the training ones. Overlapping
    windows are not independent, and their standard errors allow for that. With `risk_neutral`,
    each date is scaled so that its mean price is the forward. `dt=None` takes it from the index.
    Prices with dates are put in order of time; those without must come oldest first.
    """
    prices = _by_date(prices)
    dates = checks.integer("dates", dates, 1, MAX_DATES)
    history = checks.table("prices", np.reshape(np.asarray(prices, object), (-1, 1)))[:, 0]
    checks.positive("the lowest price", history.min())
    least_held_out = max(LEAST_HELD_OUT, 2 * dates)
    if len(history) < (needed := 4 * least_held_out + 2 * dates):
        raise checks.InputError(
            f"Windows of {dates} dates need at least {needed} prices, and there are "
            f"{len(history)}. Use fewer dates or a longer history."
        )
    times = times_of(dates, years_a_step(prices) if dt is None else dt)
    market = Market(history[-1], times, rate, dividend)
    check_size(len(history), dates)
    if dt is None:
        accuracy.warn(uneven_steps(prices))
    every = sliding_window_view(history, dates + 1)
    held_out = round(HELD_OUT_SHARE * (len(every) - dates + 1))
    parts = every[: -held_out - dates + 1], every[-held_out:]
    training, judged = (
        _as_paths(part, market, checks.flag("risk_neutral", risk_neutral)) for part in parts
    )
    return training, judged


def _by_date(prices: pd.Series | ArrayLike) -> pd.Series | ArrayLike:
    if isinstance(prices, pd.DataFrame) and prices.shape[1] == 1:
        prices = prices.iloc[:, 0]
    if not isinstance(prices, pd.Series) or (index := _as_dates(prices.index)) is None:
        return prices
    if index.hasnans:
        raise checks.InputError(
            f"Price number {index.isna().argmax() + 1} has no date. Give it one, or leave it out."
        )
    newest_first = index.is_monotonic_decreasing
    return prices.set_axis(index).iloc[:: -1 if newest_first else 1].sort_index(kind="stable")


def _as_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """Text counts as dates where it can be read in only one way."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.inferred_type in ("datetime64", "datetime", "date"):
        return pd.to_datetime(index, utc=True)
    readings = []
    for form in _DATE_FORMATS if index.inferred_type == "string" else ():
        with suppress(ValueError):
            readings.append(pd.to_datetime(index, format=form, utc=True))
    return readings[0] if len(readings) == 1 else None


def _as_paths(rows: Floats, market: Market, risk_neutral: bool) -> Paths:
    values = np.asfortranarray(market.s0 * rows[:, 1:] / rows[:, :1])
    n, dates = values.shape
    if risk_neutral:
        values *= market.forwards / values.mean(axis=0)
    blocks = np.clip(n // (_WINDOWS_A_BLOCK * dates), min(n // dates, _FEWEST_BLOCKS), 32)
    return Windows(values, market.s0, market.dt, market.rate, market.dividend, int(blocks))


def years_a_step(prices: pd.Series | ArrayLike) -> float:
    """The mean, so that weekends and holidays count: about 1 / 252 for daily prices."""
    if not isinstance(prices, pd.Series) or not isinstance(prices.index, pd.DatetimeIndex):
        raise checks.InputError(
            "These prices have no dates. Set dt to the years between two of them."
        )
    span = (prices.index[-1] - prices.index[0]).total_seconds()
    return checks.positive("dt", span / (365.25 * 86_400) / max(len(prices) - 1, 1))


def uneven_steps(prices: pd.Series) -> list[AccuracyWarning]:
    """A warning if so many dates are absent that the mean step is not the usual one."""
    moments = prices.index.tz_localize(None).to_numpy()
    gaps = np.diff(moments) / np.timedelta64(1, "D")
    if len(gaps) < LEAST_HELD_OUT or not gaps.any():
        return []
    usual = np.quantile(gaps, 0.25)
    absent = gaps[gaps > max(_LONGEST_HOLIDAY_DAYS, 1.5 * np.median(gaps))].sum() / gaps.sum()
    if 0.9 < usual < 1.1:
        weekdays = np.busday_count(*moments[[0, -1]].astype("datetime64[D]"))
        absent = max(absent, 1 - len(gaps) / max(weekdays, 1))
    if absent <= MOST_MISSING:
        return []
    message = (
        f"About {absent:.0%} of this history has no prices; the longest gap is {gaps.max():,.0f} "
        f"days, from {prices.index[gaps.argmax()].date()}. The mean step, dt, is therefore longer "
        "than the usual one. Fill the gaps, or keep a stretch that has none."
    )
    return [AccuracyWarning(message, 1 / max(1 - absent, 1e-9) - 1)]


def yearly_volatility(prices: pd.Series) -> float:
    return float(np.diff(np.log(prices.to_numpy())).std() / np.sqrt(years_a_step(prices)))
