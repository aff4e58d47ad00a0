"""Europeans on the lower or the higher of two Black-Scholes assets, by Stulz's formula."""

import numpy as np
from scipy.stats import multivariate_normal

import mpsfin as mf

# (kind, call or put, strike, spots, yields, maturity, volatilities, correlation, price), all at a
# rate of 5%. The prices are Firth's and Haug's (1998), as QuantLib's test suite quotes them.
PUBLISHED = [
    ("worst-of", "call", 100, (100, 100), (0, 0), 1, (0.3, 0.3), 0.9, 10.898),
    ("worst-of", "call", 100, (100, 100), (0, 0), 1, (0.5, 0.3), 0.0, 4.159),
    ("best-of", "call", 100, (80, 80), (0, 0), 1, (0.3, 0.3), 0.3, 8.049),
    ("worst-of", "put", 100, (100, 100), (0, 0), 0.25, (0.3, 0.3), 0.1, 8.881),
    ("best-of", "put", 100, (100, 100), (0, 0), 1, (0.3, 0.3), 0.1, 3.223),
    ("worst-of", "put", 98, (100, 105), (0.06, 0.09), 0.5, (0.11, 0.16), 0.63, 3.5224),
]


def published_case(kind, side, strike, spots, yields, maturity, vols, correlation, price):
    shared = mf.BlackScholes(sigma=vols[0], rate=0.05)
    basket = mf.Basket(shared, [1, vols[1] / vols[0]], correlation, kind, spots, yields)
    return mf.European(strike, side), basket, maturity, price


def call_on_the_lower(s1, s2, vol1, vol2, correlation, rate, strike=100, maturity=1):
    def both_below(a, b, rho):
        return multivariate_normal(cov=[[1, rho], [rho, 1]], abseps=1e-10, releps=0).cdf([a, b])

    a, b = vol1 * np.sqrt(maturity), vol2 * np.sqrt(maturity)
    spread = np.sqrt(a**2 + b**2 - 2 * correlation * a * b)
    d = np.log(s1 / s2) / spread + spread / 2
    y1, y2 = ((np.log(s / strike) + rate * maturity) / x + x / 2 for s, x in ((s1, a), (s2, b)))
    return (
        s1 * both_below(y1, -d, (correlation * b - a) / spread)
        + s2 * both_below(y2, d - spread, (correlation * a - b) / spread)
        - strike * np.exp(-rate * maturity) * both_below(y1 - a, y2 - b, correlation)
    )
