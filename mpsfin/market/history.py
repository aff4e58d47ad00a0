"""Cut a price history into paths, and split paths into those to train on and those to judge by."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.market.paths import MAX_DATES, Market, Paths, check_size, paths_in

HELD_OUT_SHARE = 0.25
LEAST_HELD_OUT = 8
_WINDOWS_A_BLOCK = 5  # a block this many windows long is nearly independent of the next


def windows(
    prices: pd.Series | ArrayLike,
    dates: int = 5,
    dt: float | None = None,
    rate: float = 0.0,
    dividend: float = 0.0,
    *,
    risk_neutral: bool = True,
) -> tuple[Paths, Paths]:
    """Every window of `dates` steps, started from the last price: (training, held out).

    The held-out windows are the latest, and share no step with the training ones. Overlapping
    windows are not independent, so standard errors come from blocks of them. With `risk_neutral`,
    each date is scaled so that its mean price is the forward. `dt=None` takes it from the index.
    """
    dates = checks.integer("dates", dates, 1, MAX_DATES)
    history = checks.table("prices", np.reshape(np.asarray(prices, object), (-1, 1)))[:, 0]
    checks.positive("the lowest price", history.min())
    least_held_out = max(LEAST_HELD_OUT, 2 * dates)
    if len(history) < (needed := 4 * least_held_out + 2 * dates):
        raise checks.InputError(
            f"Windows of {dates} dates need at least {needed} prices, and there are "
            f"{len(history)}. Use fewer dates or a longer history."
        )
    market = Market(history[-1], years_a_step(prices) if dt is None else dt, rate, dividend)
    check_size(len(history), dates, market.dt)
    every = sliding_window_view(history, dates + 1)
    held_out = round(HELD_OUT_SHARE * (len(every) - dates + 1))
    parts = every[: -held_out - dates + 1], every[-held_out:]
    training, judged = (
        _as_paths(part, market, checks.flag("risk_neutral", risk_neutral)) for part in parts
    )
    return training, judged


def _as_paths(rows: Floats, market: Market, risk_neutral: bool) -> Paths:
    values = np.asfortranarray(market.s0 * rows[:, 1:] / rows[:, :1])
    n, dates = values.shape
    if risk_neutral:
        times = market.dt * np.arange(1, dates + 1)
        values *= market.s0 * np.exp((market.rate - market.dividend) * times) / values.mean(axis=0)
    return paths_in(market, values, int(np.clip(n // (_WINDOWS_A_BLOCK * dates), 2, 32)))


def years_a_step(prices: pd.Series | ArrayLike) -> float:
    """The mean, so that weekends and holidays count: about 1 / 252 for daily prices."""
    if not isinstance(prices, pd.Series) or not isinstance(prices.index, pd.DatetimeIndex):
        raise checks.InputError(
            "These prices have no dates. Set dt to the years between two of them."
        )
    span = (prices.index[-1] - prices.index[0]).total_seconds()
    return checks.positive("dt", span / (365.25 * 86_400) / max(len(prices) - 1, 1))


def yearly_volatility(prices: pd.Series) -> float:
    return float(np.diff(np.log(prices.to_numpy())).std() / np.sqrt(years_a_step(prices)))
