"""The early-exercise premium: the value of an American option less that of its European twin."""

import numpy as np
from scipy.stats import binom

from mpsfin.base.arrays import Floats, Ints
from mpsfin.market.black import implied_deviation
from mpsfin.market.calibration.curves import implied_spot

_STEPS = 50
_OPTIONS_AT_ONCE = 1000  # so that a tree stays in the processor's cache
_SHORT_YEARS = 0.05  # over less time, a slightly stale spot would look like a large dividend


def forward_paths(
    years: Floats, forwards: Floats, rates: Floats, spot: float, dividend: float
) -> Floats:
    """log F(t) / F(T) at the steps of each expiry's tree, as (expiry, step).

    It is linear between the quoted expiries, so each dividend is spread only over the interval in
    which the forwards show it. Today's price is that of the nearest forwards where there are any,
    as a stated spot may be stale. `dividend` is the yield to assume if there is neither.
    """
    if len(years) > 1 and (np.isnan(spot) or years[0] < 0.1) and np.ptp(years) > 0.1 * years[-1]:
        spot = implied_spot(years, forwards)
    if np.isnan(spot) or years[-1] < _SHORT_YEARS:
        spot = forwards[0] * np.exp((dividend - rates[0]) * years[0])
    times = np.outer(years, np.linspace(0, 1, _STEPS + 1))
    return np.interp(times, [0, *years], np.log([spot, *forwards])) - np.log(forwards)[:, None]


def premiums(
    sign: Floats,
    strike: Floats,
    years: Floats,
    forward: Floats,
    rate: Floats,
    vol: Floats,
    paths: Floats,
    row: Ints,
) -> Floats:
    """Under Black-Scholes. `sign` is 1 for a call and −1 for a put.

    `row` is each option's row of `paths`, from `forward_paths`; it broadcasts with the arguments
    before them. An option whose volatility is NaN has no premium.
    """
    *terms, row = np.broadcast_arrays(sign, strike, years, forward, rate, vol, row)
    table = np.reshape(terms, (len(terms), -1))
    known, found = np.flatnonzero(np.isfinite(table).all(axis=0)), np.zeros(row.size)
    for start in range(0, len(known), _OPTIONS_AT_ONCE):
        some = known[start : start + _OPTIONS_AT_ONCE]
        found[some] = _on_a_tree(paths[row.ravel()[some]].T, *table[:, some])
    return found.reshape(row.shape)


def _on_a_tree(
    paths: Floats,
    sign: Floats,
    strike: Floats,
    years: Floats,
    forward: Floats,
    rate: Floats,
    vol: Floats,
) -> Floats:
    """Both options on one binomial tree, so that most of its error cancels.

    Over a step dt the price is multiplied by e^{±σ√dt} / cosh(σ√dt), with equal probabilities, and
    by F(t + dt) / F(t), which keeps every forward exact. Arrays are (node or step, option).
    """
    dt = years / _STEPS
    move, ups = np.minimum(vol * np.sqrt(dt), 2), np.arange(_STEPS + 1)
    prices = sign * forward * np.exp(move * (2 * ups[:, None] - _STEPS)) / np.cosh(move) ** _STEPS
    strike, weight = sign * strike, np.exp(-rate * dt) / 2
    values = np.maximum(prices - strike, 0)
    european = np.exp(-rate * years) * (binom.pmf(ups, _STEPS, 0.5) @ values)
    for undo_down in np.cosh(move) * np.exp(move - np.diff(paths, axis=0)[::-1]):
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
