"""The Black-Scholes model: dS = (r − q) S dt + σ S dW."""

import math
from dataclasses import dataclass
from typing import ClassVar

from mpsfin.base.arrays import Floats
from mpsfin.market import black
from mpsfin.market.market import Market
from mpsfin.market.processes.process import Process, State, Stepper, euler_price, lognormal_price


@dataclass(frozen=True)
class BlackScholes(Process):
    """`sigma` is the yearly volatility: 0.2 for 20%."""

    sigma: float = 0.2

    ranges: ClassVar = {"sigma": (0, 5)}

    def is_exact(self, scheme: str) -> bool:
        return scheme == "qe"

    def certain_variances(self, market: Market) -> Floats:
        return self.sigma**2 * market.periods

    def stepper(self, scheme: str, h: float, horizon: float) -> Stepper:
        def advance(state: State, draws: Floats, time: float) -> State:
            price, normal = state[0], draws[0]
            if scheme == "euler":
                return (euler_price(price, price * self.sigma * math.sqrt(h) * normal),)
            return (lognormal_price(price, self.sigma**2 * h, normal),)

        return Stepper((1.0,), 1, advance)

    def time_values(self, strikes: Floats, maturity: float) -> Floats:
        return black.time_value(self.forward(maturity), strikes, self.sigma * math.sqrt(maturity))
