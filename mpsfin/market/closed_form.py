"""European prices without simulation."""

import math

import numpy as np

from mpsfin.base import checks
from mpsfin.market.contracts import European
from mpsfin.market.paths import MAX_YEARS
from mpsfin.market.processes.process import Process, check_process


def closed_form(option: European, process: Process, maturity: float) -> float:
    """The discounted price of a European. For SABR it is Hagan's approximation."""
    checks.instance("option", option, European, "a European, or price it on simulated paths")
    check_process(process)
    return european_prices([option], process, checks.positive("maturity", maturity, MAX_YEARS))[0]


def european_prices(options: list[European], process: Process, maturity: float) -> list[float]:
    """A whole smile at the cost of one price."""
    forward = process.forward(maturity)
    strikes = np.array([option.strike for option in options])
    signs = np.array([option.sign for option in options])
    time_values = process.time_values(np.where(strikes > 0, strikes, forward), maturity)
    # The bounds hold in every model; clipping removes rounding and gives a zero strike its value.
    time_values = np.clip(time_values, 0, np.minimum(forward, strikes))
    intrinsic = np.maximum(signs * (forward - strikes), 0)
    return list(map(float, math.exp(-process.rate * maturity) * (intrinsic + time_values)))
