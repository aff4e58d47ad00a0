"""The constant-elasticity model: dS = (r − q) S dt + σ S^β dW, absorbed at zero."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import exprel, gammainccinv, ndtr
from scipy.stats import ncx2

from mpsfin.base.arrays import Floats
from mpsfin.market import black
from mpsfin.market.curves import knots_of
from mpsfin.market.processes.process import Process, State, Stepper, euler_price, lognormal_price

# Past this noncentrality the chi-squared functions stall, and the price is lognormal to 1e-9.
_NEARLY_LOGNORMAL = 1e7


@dataclass(frozen=True)
class CEV(Process):
    """The volatility at price S is `sigma * S**(beta - 1)`: 20% at the defaults."""

    sigma: float = 2.0
    beta: float = 0.5

    ranges: ClassVar = {"sigma": (0, 1e6), "beta": (0, 1)}

    def is_exact(self, scheme: str) -> bool:
        return scheme == "qe"

    def stepper(self, scheme: str, h: float, horizon: float) -> Stepper:
        transition = CevTransition(self.beta)

        def advance(state: State, draws: Floats, time: float) -> State:
            price, variance = state[0], self._variance(time, h)
            if scheme == "euler":
                shock = price**self.beta * math.sqrt(variance) * draws[0]
                return (euler_price(price, shock),)
            return (transition(price, variance, draws),)

        return Stepper((1.0,), 1 if scheme == "euler" else transition.draws, advance)

    def time_values(self, strikes: Floats, maturity: float) -> Floats:
        """Schroder's (1989) formula in noncentral chi-squared probabilities."""
        forward, variance, b = self.forward(maturity), self._variance(0, maturity), 1 - self.beta
        moneyness = strikes / forward
        if b**2 * variance * _NEARLY_LOGNORMAL <= 1:
            return black.time_value(forward, strikes, math.sqrt(variance) * moneyness ** (-b / 2))
        start = 1 / (b**2 * variance)
        # Forty deviations out the price is zero in double precision.
        end = np.minimum(start * moneyness ** (2 * b), (math.sqrt(start + 1 / b) + 40) ** 2)
        call = ncx2.sf(end, 1 / b + 2, start) - moneyness * ncx2.cdf(start, 1 / b, end)
        return forward * (call - np.maximum(1 - moneyness, 0))

    def _variance(self, time: float, h: float) -> float:
        """The clock of X = S / forward over [time, time + h], on which dX = X^β dW.

        It is ∫ σ² F(t)^(2β − 2) dt, and the forward F is exponential between a curve's knots.
        """
        inner = [knot for knot in knots_of(self.rate, self.dividend) if time < knot < time + h]
        times = np.array([time, *inner, time + h])
        logs = 2 * (self.beta - 1) * np.log([self.forward(t) for t in times])
        return float(self.sigma**2 * np.exp(logs[:-1]) @ (np.diff(times) * exprel(np.diff(logs))))


class CevTransition:
    """An exact step of dX = X^β dW, absorbed at zero.

    With b = 1 − β and clock time τ, z = X^(2b) / (b² τ) is a squared Bessel process. Draw G from
    a gamma law of shape 1 / (2b): the path is absorbed if 2G ≥ z, and otherwise ends at a
    chi-squared value with two degrees of freedom and noncentrality z − 2G. An Euler step clipped
    at zero would add to the mean instead.
    """

    def __init__(self, beta: float) -> None:
        self._b = 1 - beta
        self._lognormal = self._b < 1e-7
        self.draws = 1 if self._lognormal else 3
        if not self._lognormal:
            # Inverting the gamma law for every path would cost more than the rest of the step.
            self._grid = np.linspace(-8, 8, 2**12 + 1)
            self._gamma = gammainccinv(0.5 / self._b, ndtr(-self._grid))

    def __call__(self, price: Floats, variance: Floats | float, draws: Floats) -> Floats:
        if self._lognormal:
            return lognormal_price(price, variance, draws[0])
        unit = self._b**2 * variance
        remaining = price ** (2 * self._b) - 2 * unit * self._gamma_quantile(draws[1])
        along = np.sqrt(np.maximum(remaining, 0)) + np.sqrt(unit) * draws[0]
        ended = along**2 + unit * draws[2] ** 2
        return np.where(remaining > 0, ended, 0.0) ** (0.5 / self._b)

    def _gamma_quantile(self, normal: Floats) -> Floats:
        position = (normal - self._grid[0]) / (self._grid[1] - self._grid[0])
        cell = np.clip(position.astype(np.intp), 0, len(self._grid) - 2)
        low = self._gamma[cell]
        return np.maximum(low + (position - cell) * (self._gamma[cell + 1] - low), 0)
