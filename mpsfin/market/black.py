"""Black's formula and its inverse, the implied volatility."""

import math
import numbers

import numpy as np
from scipy.special import erfcx, ndtr

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.market.contracts import European, check_european
from mpsfin.market.curves import MAX_YEARS, Rate, checked_rate, discount_factor, forward_price

_ROOT_TWO, _ROOT_TWO_PI = math.sqrt(2), math.sqrt(2 * math.pi)
_MOST_STEPS = 100


def time_value(forward: float, strikes: Floats, deviation: Floats | float) -> Floats:
    """The undiscounted out-of-the-money price, at total volatility `deviation` = σ √T."""
    deviation = np.maximum(deviation, 1e-150)
    sign = np.where(strikes >= forward, 1.0, -1.0)
    d1 = np.log(forward / strikes) / deviation + deviation / 2
    return np.maximum(
        sign * (forward * ndtr(sign * d1) - strikes * ndtr(sign * (d1 - deviation))), 0
    )


def deviation_vega(forward: Floats | float, strikes: Floats, deviation: Floats) -> Floats:
    """The derivative of `time_value` in the deviation."""
    d1 = np.log(forward / strikes) / deviation + deviation / 2
    return forward * np.exp(-(d1**2) / 2) / _ROOT_TWO_PI


def implied_deviation(
    forward: Floats | float, strikes: Floats | float, time_values: Floats | float
) -> Floats:
    """The inverse of `time_value`, for whole arrays; NaN where there is none.

    The logarithm of the price is concave in the deviation, so Newton's method rises to the root
    from a lower bound and never overshoots. With erfcx, the smallest prices do not underflow.
    """
    exists = (time_values > 0) & (time_values < np.minimum(forward, strikes))
    log_price = np.log(np.where(exists, time_values, np.nan)) - np.log(forward * strikes) / 2
    distance = np.abs(np.log(forward / strikes))
    deviation = np.maximum(distance / np.sqrt(-2 * log_price), _ROOT_TWO_PI * np.exp(log_price))
    for _ in range(_MOST_STEPS):
        h, t = distance / deviation, deviation / 2
        scaled = np.maximum(erfcx((h - t) / _ROOT_TWO) - erfcx((h + t) / _ROOT_TWO), 1e-300) / 2
        step = (log_price + (h**2 + t**2) / 2 - np.log(scaled)) * _ROOT_TWO_PI * scaled
        deviation = deviation + step
        if not np.any(step > 1e-10 * deviation):
            break
    return deviation


def implied_vol(
    price: float,
    option: European,
    s0: float,
    maturity: float,
    rate: Rate = 0.0,
    dividend: Rate = 0.0,
) -> float:
    """The Black-Scholes volatility at which a European has this price; NaN where there is none.

    `price` is discounted, `s0` is the spot and `maturity` is in years. `rate` and `dividend` are
    numbers or curves.

    >>> round(mf.implied_vol(7.9656, mf.European(100), s0=100, maturity=1), 4)
    0.2
    """
    check_european(option, ": no other has an implied volatility")
    if not isinstance(price, numbers.Real) or not math.isfinite(price):
        raise checks.refusal("price", price, "a finite number")
    maturity = checks.positive("maturity", maturity, MAX_YEARS)
    rate, dividend = checked_rate("rate", rate), checked_rate("dividend", dividend)
    forward = forward_price(checks.positive("s0", s0), rate, dividend, maturity)

    intrinsic = max(option.sign * (forward - option.strike), 0.0)
    target = price / discount_factor(rate, maturity) - intrinsic
    rounding = 1e-14 * max(forward, option.strike) if intrinsic else 0.0
    if not rounding < target < min(forward, option.strike) * (1 - 1e-14):
        return math.nan
    return float(implied_deviation(forward, option.strike, target) / math.sqrt(maturity))
