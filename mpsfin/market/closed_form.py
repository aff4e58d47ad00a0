"""European prices without simulation."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from mpsfin.base import accuracy, checks
from mpsfin.base.accuracy import FAR_OFF, AccuracyWarning, how_far
from mpsfin.market.contracts import European, check_european
from mpsfin.market.curves import MAX_YEARS
from mpsfin.market.paths import Estimate, Paths
from mpsfin.market.processes.process import Process, check_process
from mpsfin.market.simulation import simulate

_CHECKING_PATHS, _MOST_CHECKING_STEPS = 2**14, 128
_BROKEN_DOWN = 2  # times too high or too low
_NEGLIGIBLE = 1e-4  # of the forward: the simulation cannot judge a smaller gap


def closed_form(option: European, process: Process, maturity: float) -> float:
    """The discounted price of the European `option` under `process`, at `maturity` years.

    For SABR it is Hagan's approximation, checked against a quick simulation. Where that is far off
    it comes with an `AccuracyWarning`, and where it has broken down the result is NaN.

    >>> round(mf.closed_form(mf.European(100), mf.BlackScholes(100, 0.2), 1), 4)
    7.9656
    """
    check_european(option, ", or price it on simulated paths")
    check_process(process)
    maturity = checks.positive("maturity", maturity, MAX_YEARS)
    accuracy.check(approximation_warnings(option, process, maturity))
    return european_prices([option], process, maturity)[0]


def european_prices(options: list[European], process: Process, maturity: float) -> list[float]:
    """A whole smile at the cost of one price."""
    if _has_broken_down(process, maturity):
        return [math.nan] * len(options)
    forward = process.forward(maturity)
    strikes = np.array([option.strike for option in options])
    signs = np.array([option.sign for option in options])
    time_values = process.time_values(np.where(strikes > 0, strikes, forward), maturity)
    # The bounds hold in every model; clipping removes rounding and gives a zero strike its value.
    time_values = np.clip(time_values, 0, np.minimum(forward, strikes))
    intrinsic = np.maximum(signs * (forward - strikes), 0)
    return list(map(float, process.discount(maturity) * (intrinsic + time_values)))


@lru_cache(maxsize=256)
def value_at_the_forward(process: Process, maturity: float) -> float:
    """The undiscounted European at the forward: exact, or else simulated."""
    forward = process.forward(maturity)
    if process.closed_form_is_exact:
        return float(process.time_values(np.array([forward]), maturity)[0])
    if not process.has_closed_form:  # a basket's mean price need not be its forward
        forward = _last_prices(process, maturity).values.mean()
    return _simulated_put(process, maturity, forward).value


def approximation_warnings(
    option: European, process: Process, maturity: float
) -> Iterator[AccuracyWarning]:
    if process.closed_form_is_exact or not process.has_closed_form:
        return
    forward, discount = process.forward(maturity), process.discount(maturity)
    put = _simulated_put(process, maturity, option.strike)
    parity = forward - option.strike if option.kind == "call" else 0
    simulated = Estimate(put.value + parity, put.stderr).scaled(discount)
    value = european_prices([option], process, maturity)[0]
    remedy = f"A quick simulation gives {simulated.value:.3g}. Price it on paths from simulate."
    if math.isnan(value):
        yield AccuracyWarning(
            f"Hagan's approximation breaks down for these parameters at a maturity of "
            f"{maturity:g} years, so it gives no price. {remedy}"
        )
    elif Estimate(value, 0).differs_from(
        simulated, max(FAR_OFF * simulated.value, _NEGLIGIBLE * forward) + 2 * simulated.stderr
    ):
        error = value / max(simulated.value, 1e-12 * forward) - 1
        yield AccuracyWarning(
            f"Hagan's approximation is about {how_far(error)} here: it holds for short maturities "
            f"and for strikes near the forward. {remedy}",
            error,
        )


def _has_broken_down(process: Process, maturity: float) -> bool:
    if process.closed_form_is_exact:
        return False
    forward = process.forward(maturity)
    approximate = process.time_values(np.array([forward]), maturity)[0]
    simulated = value_at_the_forward(process, maturity)
    low, high = sorted((approximate, simulated))
    return high > _BROKEN_DOWN * low + _NEGLIGIBLE * forward


def _simulated_put(process: Process, maturity: float, strike: float) -> Estimate:
    """Undiscounted. Its payoff is bounded, so its standard error can be trusted."""
    paths = _last_prices(process, maturity)
    return paths.mean(np.maximum(strike - paths.values[:, 0], 0))


@lru_cache(maxsize=16)
@accuracy.unchecked()
def _last_prices(process: Process, maturity: float) -> Paths:
    steps = min(math.ceil(process.accurate_steps(maturity)), _MOST_CHECKING_STEPS)
    return simulate(process, 1, maturity, _CHECKING_PATHS, substeps=max(steps, 1))
