"""Sample files for the Data page, and paths as CSV. The samples are simulated."""

import io
from functools import cache

import numpy as np
import pandas as pd

from mpsfin.market.black import implied_deviation, time_value
from mpsfin.market.paths import Paths
from mpsfin.market.processes.heston import Heston
from mpsfin.market.simulation import simulate


@cache
def history_csv() -> bytes:
    process = Heston(kappa=20, xi=1.1, rho=-0.7, rate=0.06)
    years = simulate(process, 2000, 1 / 261, 5, sampler="random").values / process.s0
    prices = process.s0 * np.exp(np.cumsum(np.diff(np.log(years), prepend=0)))  # end to end
    days = pd.bdate_range("1985-01-01", periods=len(prices))
    frame = pd.DataFrame({"Date": days, "Close": prices.round(2)})
    return (
        b"Simulated from a Heston model; these are not market prices\n"
        + frame.to_csv(index=False).encode()
    )


@cache
def paths_csv() -> bytes:
    paths = simulate(Heston(), 5, 1 / 250, 20_000, sampler="random")
    return b"Simulated Heston paths; daily dates\n" + as_csv(paths, "%.4f")


@cache
def quotes_csv() -> bytes:
    """A chain of bids and asks around Heston's prices, whose volatilities are disturbed."""
    process = Heston(5000, 0.028, 2.2, 0.048, 0.7, -0.7, rate=0.04, dividend=0.015)
    today, rng, rows = pd.Timestamp("2025-01-17"), np.random.default_rng(0), []
    for days in (35, 63, 91, 182, 364, 728, 1099):
        years = days / 365
        forward, discount = process.forward(years), process.discount(years)
        strikes = (
            np.unique((forward * np.exp(np.linspace(-0.45, 0.22, 21) * years**0.5) / 25).round())
            * 25
        )
        deviations = implied_deviation(forward, strikes, process.time_values(strikes, years))
        deviations += rng.normal(0, 0.0015, len(strikes)) * years**0.5
        chain = {"Expiry": (today + pd.Timedelta(days=days)).date(), "Strike": strikes}
        for kind, sign in (("Call", 1), ("Put", -1)):
            intrinsic = np.maximum(sign * (forward - strikes), 0)
            mid = discount * (intrinsic + time_value(forward, strikes, deviations))
            spread = 0.2 + 0.004 * mid
            chain |= {f"{kind} bid": np.maximum(mid - spread, 0), f"{kind} ask": mid + spread}
        rows.append(pd.DataFrame(chain).round(2))
    title = (
        f"Made-up options; these are not market prices\nSpot,{process.s0:g}\nDate,{today.date()}\n"
    )
    return (title + pd.concat(rows).to_csv(index=False)).encode()


def as_csv(paths: Paths, digits: str = "%.10g") -> bytes:
    buffer = io.BytesIO()
    heads = ",".join(["spot", *(f"date {date + 1}" for date in range(paths.dates))])
    np.savetxt(
        buffer, np.insert(paths.values, 0, paths.s0, axis=1), digits, ",", header=heads, comments=""
    )
    return buffer.getvalue()
