"""Heston's model: dS = (r − q) S dt + √v S dW₁,  dv = κ (θ − v) dt + ξ √v dW₂,  dW₁ dW₂ = ρ dt."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from scipy import special
from scipy.linalg import expm
from scipy.special import exprel, ndtr

from mpsfin.base.arrays import Complexes, Floats
from mpsfin.market import black
from mpsfin.market.fourier import lewis_time_values
from mpsfin.market.market import Market
from mpsfin.market.processes.process import (
    Process,
    State,
    Stepper,
    correlated,
    euler_price,
    lognormal_price,
)

_NO_VOL_OF_VOL = 1e-8  # below it ρ / ξ loses more digits than ξ changes
_NEGLIGIBLE_VOL_OF_VOL = 5e-4  # ξ √T over the volatility: about what it does to a price
_PSI_SWITCH = 1.5  # Andersen's ψ_c
_TINY = 1e-100
_STEPPING_BIAS = 0.0025
_NO_VALUE = 1e-9  # of the forward


@dataclass(frozen=True)
class Heston(Process):
    """`v0` and `theta` are variances, `kappa` the speed of reversion, `xi` the vol of variance."""

    v0: float = 0.04
    kappa: float = 1.0
    theta: float = 0.04
    xi: float = 2.0
    rho: float = -0.7

    ranges: ClassVar = {
        "v0": (0, 25),
        "kappa": (0, 100),
        "theta": (0, 25),
        "xi": (0, 20),
        "rho": (-1, 1),
    }

    @property
    def feller(self) -> bool:
        """Whether 2κθ ≥ ξ², which keeps the variance away from zero."""
        return 2 * self.kappa * self.theta >= self.xi**2 * (1 - 1e-12)

    def stepper(self, scheme: str, h: float, horizon: float) -> Stepper:
        if scheme == "euler":
            step = self._euler_step
        else:
            step = self._certain_variance_step if self.xi < _NO_VOL_OF_VOL else self._qe_step
        return Stepper((1.0, self.v0), 2, lambda state, draws, _: step(state, draws, h))

    def step_assets(
        self, scheme: str, state: State, shared: Floats, own: Floats, h: float, scales: Floats
    ) -> State:
        """A step of assets with the volatilities `scales` × √v, a column. The normals `shared`
        drive the variance, and `own`, a row for each asset, are independent of them."""
        if scheme == "qe" and self.xi >= _NO_VOL_OF_VOL:
            return self._qe_step(state, (shared, own), h, scales)
        (prices, variance), normals = state, correlated(self.rho, shared, own)
        if scheme == "euler":
            changes = prices * scales * np.sqrt(variance * h) * normals
            return euler_price(prices, changes), self._euler_variance(variance, shared, h)
        integrals = scales**2 * self._mean_integral(variance, h)
        return lognormal_price(prices, integrals, normals), self._mean_variance(variance, h)

    def fewest_substeps(self, scheme: str, dt: float) -> int:
        """QE's correction needs E[exp(A v)], which a long step with ρ > 0 can make infinite.

        It is finite for every v if A ξ² (1 − e^(−κh)) / κ < 1.2. Half of that keeps the
        variance of a step's return finite too.
        """
        if scheme == "euler" or self.xi < _NO_VOL_OF_VOL:
            return 1
        substeps = 1
        while self._qe_exponent(h := dt / substeps) * self.xi**2 * self._memory(h) >= 0.6:
            substeps += 1 + substeps // 8
        return substeps

    def accurate_steps(self, maturity: float) -> float:
        """QE's relative bias after N steps stays below the sum of these two terms over N².

        One comes from reversion within a step, the other from how far the variance moves in it,
        measured against the variance that the price implies. The constants are an envelope of
        measured biases, which the accuracy benchmark checks.
        """
        forward = self.forward(maturity)
        value = self.time_values(np.array([forward]), maturity)[0] / forward
        if self.xi < _NO_VOL_OF_VOL or value < _NO_VALUE:
            return 1
        reversion = self.kappa * maturity
        roughness = (self.xi * maturity) ** 2 / (2 * math.pi * value**2)
        # Near |ρ| = 0.7 two biases cancel, as long as neither term is large.
        weight = max(abs(1 - 1.9 * self.rho**2), 0.25) + 0.7 * min(reversion + roughness / 100, 1)
        bias = 0.05 * reversion * (1 + reversion)
        bias += 0.07 * weight * roughness * math.sqrt(1 + roughness / 500)
        return math.sqrt(bias / _STEPPING_BIAS)

    def time_values(self, strikes: Floats, maturity: float) -> Floats:
        forward = self.forward(maturity)
        variance = self._mean_integral(self.v0, maturity)
        if self.xi < _NO_VOL_OF_VOL or variance == 0:
            return black.time_value(forward, strikes, math.sqrt(variance))
        log_characteristic = partial(self.log_characteristic, maturity=maturity)
        return lewis_time_values([log_characteristic], forward, strikes)[0]

    def certain_variances(self, market: Market) -> Floats | None:
        totals = np.array([self._mean_integral(self.v0, time) for time in (0, *market.times)])
        is_random = self.xi * market.maturity > _NEGLIGIBLE_VOL_OF_VOL * math.sqrt(totals[-1]) > 0
        return None if is_random else np.maximum(np.diff(totals), 0)

    def step_moments(self, variance: float, h: float) -> tuple[Floats, Floats]:
        """The mean and covariance of (x, v) after h years, x being the log of price over forward.

        The generator maps polynomials of degree two to themselves, so its exponential gives them.
        """
        kappa, drift, xi = self.kappa, self.kappa * self.theta, self.xi
        generator = np.array(
            [  # on 1, v, x, v², xv and x²
                [0, 0, 0, 0, 0, 0],
                [drift, -kappa, 0, 0, 0, 0],
                [0, -0.5, 0, 0, 0, 0],
                [0, 2 * drift + xi**2, 0, -2 * kappa, 0, 0],
                [0, self.rho * xi, drift, -0.5, -kappa, 0],
                [0, 1, 0, 0, -1, 0],
            ]
        )
        _, v, x, vv, xv, xx = expm(h * generator) @ [1, variance, 0, variance**2, 0, 0]
        return np.array([x, v]), np.array([[xx - x * x, xv - x * v], [xv - x * v, vv - v * v]])

    def _memory(self, h: float) -> float:
        """(1 − e^(−κh)) / κ, also at κ = 0."""
        return float(h * exprel(-self.kappa * h))

    def _mean_integral(self, variance: Floats | float, h: float) -> Floats | float:
        """E ∫ v dt over h years."""
        memory = self._memory(h)
        return variance * memory + self.theta * (h - memory)

    def _mean_variance(self, variance: Floats, h: float) -> Floats:
        return variance * math.exp(-self.kappa * h) + self.theta * self.kappa * self._memory(h)

    def _euler_step(self, state: State, draws: Floats, h: float) -> State:
        """The scheme of Kobayashi, Suimon and Miyamoto: a negative variance is reflected."""
        price, variance = state
        normal, independent = draws
        next_variance = self._euler_variance(variance, correlated(self.rho, normal, independent), h)
        return euler_price(price, price * np.sqrt(variance * h) * normal), next_variance

    def _euler_variance(self, variance: Floats, normal: Floats, h: float) -> Floats:
        shock = self.xi * np.sqrt(variance * h) * normal
        next_variance = np.abs(variance + self.kappa * (self.theta - variance) * h + shock)
        # With κh > 2 the recursion diverges; the cap only keeps it inside floating point.
        return np.minimum(next_variance, 1e6)

    def _certain_variance_step(self, state: State, draws: Floats, h: float) -> State:
        price, variance = state
        integral = self._mean_integral(variance, h)
        return lognormal_price(price, integral, draws[0]), self._mean_variance(variance, h)

    def _qe_exponent(self, h: float, scale: Any = 1.0) -> Any:
        """Andersen's A = K₂ + K₄ / 2, with γ₁ = γ₂ = 1/2."""
        rho = scale * self.rho
        return rho / self.xi * (1 + self.kappa * h / 2) - rho**2 * h / 4

    def _qe_step(self, state: State, draws: Floats | State, h: float, scale: Any = 1.0) -> State:
        """Andersen (2008): the quadratic-exponential step with the martingale correction."""
        price, variance = state
        exponent, memory = self._qe_exponent(h, scale), self._memory(h)
        mean = np.maximum(self._mean_variance(variance, h), _TINY)
        spread = self.xi**2 * memory * (mean - self.theta * self.kappa * memory / 2)
        psi = spread / mean**2

        # Far from zero: v' = a (b + Z)².
        inverse = 2 / np.minimum(psi, _PSI_SWITCH)
        b_squared = inverse - 1 + np.sqrt(inverse * (inverse - 1))
        a = mean / (1 + b_squared)
        quadratic = a * (np.sqrt(b_squared) + draws[0]) ** 2
        # Near zero: v' is 0, or else exponential with mean `tail`.
        survival = 2 / (np.maximum(psi, _PSI_SWITCH) + 1)
        tail = mean / survival
        exponential = tail * np.log(np.maximum(survival / ndtr(-draws[0]), 1))

        near_zero = psi > _PSI_SWITCH
        next_variance = np.where(near_zero, exponential, quadratic)
        scaled = exponent * np.where(near_zero, tail, 2 * a)
        log_moment = np.where(  # log E[exp(A v')]
            near_zero,
            np.log1p(survival * scaled / (1 - scaled)),
            (b_squared * scaled / (1 - scaled) - np.log1p(-scaled)) / 2,
        )
        price = price * np.exp(exponent * next_variance - log_moment)
        independent_variance = (1 - self.rho**2) * h * (variance + next_variance) / 2
        return lognormal_price(price, scale**2 * independent_variance, draws[1]), next_variance

    def log_characteristic(self, u: Floats, maturity: float) -> Complexes:
        """log E[(S / F)^(iu + 1/2)], in a form with no branch jump and no division by ξ."""
        xi, rho = self.xi, self.rho
        w = u**2 + 0.25
        b0 = self.kappa - rho * xi / 2
        b = b0 - 1j * rho * xi * u
        d = np.sqrt(b0**2 + xi**2 * (0.25 + (1 - rho**2) * u**2) - 2j * b0 * rho * xi * u)
        memory = -special.expm1(-d * maturity) / d
        root = -w / (b + d)  # (b − d) / ξ²
        y = xi**2 * root * memory / 2
        from_theta = self.kappa * self.theta * root * (maturity - memory * special.log1p(y) / y)
        return from_theta - self.v0 * w * memory / (2 * (1 + y))
