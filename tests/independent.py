"""A small Heston simulator that shares no code with mpsfin, for the tests' reference prices.

The variance is drawn from its exact noncentral chi-squared transition, and its integral is taken by
the trapezoid rule (Broadie and Kaya's scheme with drift interpolation).

`python -m tests.independent 12 6000000` prints the one-year prices on 12 dates from so many paths.
"""

import sys

import numpy as np

INDEX = {"v0": 0.04, "kappa": 2, "theta": 0.04, "xi": 0.6, "rho": -0.7}
_PATHS_A_BLOCK = 50_000


def heston_paths(times, n, seed, v0, kappa, theta, xi, rho, carry=0.0, step=0.005):
    """Prices from a spot of 100, with shape (n, dates)."""
    rng, v, log = np.random.default_rng(seed), np.full(n, float(v0)), np.zeros(n)
    prices = np.empty((n, len(times)))
    for date, period in enumerate(np.diff(times, prepend=0)):
        steps = int(np.ceil(period / step - 1e-9))
        h = period / steps
        scale = xi**2 * -np.expm1(-kappa * h) / (4 * kappa)
        for _ in range(steps):
            noncentrality = v * np.exp(-kappa * h) / scale
            after = scale * rng.noncentral_chisquare(4 * kappa * theta / xi**2, noncentrality)
            integral = h * (v + after) / 2
            driven = (after - v - kappa * theta * h + kappa * integral) / xi  # ∫ √v dW₂
            own = np.sqrt((1 - rho**2) * integral) * rng.standard_normal(n)
            log, v = log + carry * h - integral / 2 + rho * driven + own, after
        prices[:, date] = 100 * np.exp(log)
    return prices


def payoffs(prices):
    """Of one year's contracts, at zero rates. The notes are observed quarterly, or five times."""
    last, high, low, dates = prices[:, -1], prices.max(1), prices.min(1), prices.shape[1]
    every = dates // (5 if dates % 4 else 4)
    call, observed = np.maximum(last - 100, 0), prices[:, every - 1 :: every]
    years = (np.argmax(observed >= 100, axis=1) + 1) * every / dates
    repaid = np.where(low <= 70, np.minimum(last, 100), 100)
    gains = np.minimum(np.cumsum(np.maximum(prices - 100, 0), axis=1), 20)
    losses = 2 * (prices - 100) * (prices < 90) * (gains < 20)
    returns = observed / np.c_[np.full(len(last), 100), observed[:, :-1]] - 1
    return {
        "call": call,
        "Asian": np.maximum(prices.mean(1) - 100, 0),
        "lookback": np.maximum(high - 100, 0),
        "up-and-out at 130": call * (high < 130),
        "call at 120": np.maximum(last - 120, 0),
        "put at 80": np.maximum(80 - last, 0),
        "up-and-out at 115": call * (high < 115),
        "down-and-in at 70": np.maximum(100 - last, 0) * (low <= 70),
        "digital": 1.0 * (last > 100),
        "autocallable": np.where((observed >= 100).any(1), 100 + 8 * years, repaid),
        "TARF": gains[:, -1] + losses.sum(1),
        "cliquet": 100 * np.maximum(np.clip(returns, -0.03, 0.03).sum(1), 0),
    }


def index_prices(dates, n):
    """By name, the price in the index market and its standard error."""
    times, blocks = np.arange(1, dates + 1) / dates, range(0, n, _PATHS_A_BLOCK)
    paid = [payoffs(heston_paths(times, min(_PATHS_A_BLOCK, n - k), k, **INDEX)) for k in blocks]
    joined = {name: np.concatenate([block[name] for block in paid]) for name in paid[0]}
    return {name: (x.mean(), x.std() / np.sqrt(n)) for name, x in joined.items()}


if __name__ == "__main__":
    for name, (price, error) in index_prices(*map(int, sys.argv[1:3])).items():
        print(f"{name}: {price:.6g} ± {error:.2g}")
