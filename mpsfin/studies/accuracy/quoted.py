"""The quotes behind a calibrated market, and what the fit's error does to a price."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpsfin.base import accuracy
from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, silent
from mpsfin.market.black import implied_deviation, time_value
from mpsfin.market.calibration.fitting import Calibration
from mpsfin.market.contracts import Option, is_european
from mpsfin.market.market import Market
from mpsfin.market.paths import Estimate
from mpsfin.mps.greeks import greeks
from mpsfin.studies.setup.training import Run

_SAME_EXPIRY = 0.02  # a maturity this near to the first or the last expiry counts as that expiry
_DEVIATIONS = np.linspace(-1.5, 1.5, 13)  # the part of the smile over which the fit is judged


def quoted_vols(fitted: Calibration, market: Market, date: int, strikes: Floats) -> Floats:
    """The quoted volatilities, interpolated to this date and these strikes. NaN beyond the quotes.

    Each expiry's smile is linear in k = log(strike / forward) between its quotes. At a fixed k, the
    total variance σ² T is linear in T between the two expiries around the date.
    """
    maturity, moneyness = market.time(date), np.log(strikes / market.forward(date))
    if not is_quoted(fitted, maturity):
        return np.full(len(strikes), np.nan)
    weights = _expiries_around(fitted.quotes, maturity)
    total_variance = sum(
        weight * expiry * _smile(fitted.quotes, "vol", expiry, moneyness) ** 2
        for expiry, weight in weights.items()
    )
    return np.sqrt(total_variance / sum(weight * expiry for expiry, weight in weights.items()))


def is_quoted(fitted: Calibration, maturity: float) -> bool:
    expiries = fitted.quotes["maturity"]
    return (1 - _SAME_EXPIRY) * expiries.min() <= maturity <= (1 + _SAME_EXPIRY) * expiries.max()


def _expiries_around(quotes: pd.DataFrame, maturity: float) -> dict[float, float]:
    """The weights of linear interpolation. Beyond the expiries, the nearest has all the weight."""
    expiries = np.unique(quotes["maturity"])
    place = float(np.interp(maturity, expiries, np.arange(len(expiries))))
    weights = 1 - np.abs(np.arange(len(expiries)) - place)
    return {float(t): float(weight) for t, weight in zip(expiries, weights) if weight > 1e-9}


def _smile(quotes: pd.DataFrame, column: str, expiry: float, moneyness: Floats) -> Floats:
    rows = quotes[quotes["maturity"] == expiry]
    by_strike = rows[column].groupby(np.log(rows["strike"] / rows["forward"]).to_numpy()).mean()
    return np.interp(moneyness, by_strike.index, by_strike, left=np.nan, right=np.nan)


@dataclass(frozen=True)
class FitError:
    """The process's `price` less the market's. `miss` is the process's volatility less the quoted.

    If the contract itself `is_quoted`, both are measured. Otherwise `miss` is the mean over the
    smile at the maturity, with their root mean square as its `stderr`, and `price` is that times
    the parallel vega. It gives the size of the error, and no correction.
    """

    price: Estimate
    miss: Estimate
    is_quoted: bool
    is_extrapolated: bool = False


@accuracy.unchecked()  # the price has its own warnings
def fit_error(
    option: Option, run: Run, fitted: Calibration, report: Report = silent
) -> FitError | None:
    """None if no quote near the money has a volatility under the fit."""
    market, process = run.model.market, run.model.process
    maturity, forward = market.maturity, market.forward(market.dates)
    assert process
    if is_european(option) and option.strike:
        strike = np.array([option.strike])
        deviation = quoted_vols(fitted, market, market.dates, strike) * math.sqrt(maturity)
        ours = process.time_values(strike, maturity)
        miss = (implied_deviation(forward, strike, ours) - deviation)[0] / math.sqrt(maturity)
        if math.isfinite(miss):
            gap = (ours - time_value(forward, strike, deviation))[0] * market.discounts[-1]
            return FitError(Estimate(float(gap), 0), Estimate(float(miss), 0), is_quoted=True)

    misses, shares = [], []
    vol = run.settings.source.spread / math.sqrt(maturity)
    for expiry, weight in _expiries_around(fitted.quotes, maturity).items():
        smile = _smile(fitted.quotes, "residual", expiry, _DEVIATIONS * vol * math.sqrt(expiry))
        misses += smile[np.isfinite(smile)].tolist()
        shares += [weight] * int(np.isfinite(smile).sum())
    if not misses:
        return None
    mean, square = (np.average(np.power(misses, k), weights=shares) for k in (1, 2))
    typical = Estimate(float(mean), math.sqrt(square))
    vega = greeks(option, run.model, only="vega", on_progress=report).parallel_vega
    return FitError(typical.scaled(vega), typical, False, not is_quoted(fitted, maturity))
