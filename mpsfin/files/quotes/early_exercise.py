"""The early-exercise premium: the value of an American option less that of its European twin."""

import numpy as np
from scipy.stats import binom

from mpsfin.base.arrays import Floats
from mpsfin.market.black import implied_deviation
from mpsfin.market.calibration.curves import implied_spot

_STEPS = 50
_OPTIONS_AT_ONCE = 1000  # so that a tree stays in the processor's cache
_SHORT_YEARS = 0.05  # over less time, noise in a forward would look like a huge yield


def premiums(
    sign: Floats,
    strike: Floats,
    years: Floats,
    forward: Floats,
    rate: Floats | float,
    dividend: Floats,
    vol: Floats,
) -> Floats:
    """Under Black-Scholes with a continuous yield. `sign` is 1 for a call and −1 for a put.

    The arguments broadcast. An option whose volatility is NaN has no premium.
    """
    terms = np.broadcast_arrays(sign, strike, years, forward, rate, dividend, vol)
    table = np.reshape(terms, (len(terms), -1))
    # Exercise earns a call the yield and costs it the rate; for a put it is the other way round.
    gain, cost = np.where(sign > 0, dividend, rate), np.where(sign > 0, rate, dividend)
    rows = np.flatnonzero(((gain > 0) | (cost < 0)) & np.isfinite(terms).all(axis=0))
    found = np.zeros(table.shape[1])
    for start in range(0, len(rows), _OPTIONS_AT_ONCE):
        some = rows[start : start + _OPTIONS_AT_ONCE]
        found[some] = _on_a_tree(*table[:, some])
    return found.reshape(terms[0].shape)


def _on_a_tree(
    sign: Floats,
    strike: Floats,
    years: Floats,
    forward: Floats,
    rate: Floats,
    dividend: Floats,
    vol: Floats,
) -> Floats:
    """Both options on one binomial tree, so that most of its error cancels.

    Over a step dt the price is multiplied by e^{(r − q) dt ± σ√dt} / cosh(σ√dt), with equal
    probabilities, which keeps the forward exact. Arrays are (node, option).
    """
    dt = years / _STEPS
    move, ups = np.minimum(vol * np.sqrt(dt), 2), np.arange(_STEPS + 1)
    prices = sign * forward * np.exp(move * (2 * ups[:, None] - _STEPS)) / np.cosh(move) ** _STEPS
    undo_down = np.cosh(move) * np.exp(move - (rate - dividend) * dt)
    strike, weight = sign * strike, np.exp(-rate * dt) / 2
    values = np.maximum(prices - strike, 0)
    european = np.exp(-rate * years) * (binom.pmf(ups, _STEPS, 0.5) @ values)
    for _ in range(_STEPS):
        prices = prices[:-1] * undo_down
        values = np.maximum(weight * (values[1:] + values[:-1]), prices - strike)
    return np.maximum(values[0] - european, 0)


def black_vols(
    prices: Floats, sign: Floats, strike: Floats, years: Floats, forward: Floats, rate: Floats
) -> Floats:
    """The implied volatilities of European prices; NaN where there is none."""
    time_values = prices * np.exp(rate * years) - np.maximum(sign * (forward - strike), 0)
    resolved = np.where(time_values > 1e-12 * forward, time_values, np.nan)
    return implied_deviation(forward, strike, resolved) / np.sqrt(years)


def dividend_yields(
    years: Floats, forwards: Floats, rates: Floats | float, spot: float, dividend: float
) -> Floats:
    """The yield up to each expiry that the forwards imply, or `dividend` if they imply none.

    The spot is that of the nearest forwards where there are any, as a stated one may be stale.
    """
    if len(years) > 1 and (np.isnan(spot) or years[0] < 0.1) and np.ptp(years) > 0.1 * years[-1]:
        spot = implied_spot(years, forwards)
    if np.isnan(spot) or not (long := years >= _SHORT_YEARS).any():
        return np.full(len(years), dividend)
    growth = np.interp(years, years[long], np.log(forwards[long] / spot) / years[long])
    return np.clip(rates - growth, -0.05, 0.5)
