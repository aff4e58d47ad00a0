"""Several assets on one variance: dSᵢ = (r − qᵢ) Sᵢ dt + sᵢ √v Sᵢ dWᵢ."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.market.composition import Composition, one_for_each_asset
from mpsfin.market.correlation import as_matrix, checked_correlation, mixing
from mpsfin.market.curves import Rate, forward_price
from mpsfin.market.market import DAILY, Dates, Market
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process, State, Stepper

MAX_SCALE = 10


@dataclass(frozen=True)
class Basket(Process):
    """A process whose price is the worst, the best or the average of two to five assets.

    Args:
        process: The Heston or BlackScholes process whose variance v and interest rate the assets
            share. Each asset has its correlation ρ with that variance.
        scales: Asset i has the volatility `scales[i]` × √v.
        correlation: Between the assets' returns: one number for all pairs, or a matrix.
        kind: "worst-of", "best-of" or "average". It compares prices, so for a note on the worst
            performance give each asset's price as a percentage of its initial fixing.
        spots: Today's prices. By default all assets start at the process's spot.
        dividends: Yields or curves. By default all assets have the process's.
        weights: Of an average. They are equal by default, and are scaled to sum to 1.

    >>> mf.Basket(mf.BlackScholes(), scales=[1, 1.2], correlation=0.75, spots=[104, 97]).s0
    97.0
    """

    s0: float = field(init=False, repr=False)
    rate: Rate = field(init=False, repr=False)
    dividend: Rate = field(init=False, repr=False)

    process: Heston | BlackScholes = field(default_factory=Heston)
    scales: Any = (1.0, 1.0)
    correlation: Any = 0.75
    kind: str = "worst-of"
    spots: Any = None
    dividends: Any = None
    weights: Any = None

    ranges: ClassVar = {}
    has_closed_form: ClassVar = False
    closed_form_is_exact: ClassVar = False

    def __post_init__(self) -> None:
        shared = self.process
        if not isinstance(shared, Heston | BlackScholes):
            checks.instance("process", shared, Heston, "a Heston or BlackScholes process")
        listed = one_for_each_asset("scales", self.scales)
        most = _largest_scale(self._as_heston)
        scales = tuple(checks.positive(f"scales[{i}]", x, most) for i, x in enumerate(listed))
        held = Composition(
            one_for_each_asset("spots", _given(self.spots, shared.s0), len(scales)),
            _given(self.dividends, shared.dividend),
            self.kind,
            self.weights,
        )
        checks.store(
            self,
            s0=held.spot,
            rate=shared.rate,
            dividend=shared.dividend,
            scales=scales,
            correlation=checked_correlation(self.correlation, len(scales), self.rho),
            spots=None if self.spots is None else held.spots,
            dividends=None if self.dividends is None else held.dividends,
            weights=held.weights,
            _composition=held,
        )

    @property
    def composition(self) -> Composition:
        return vars(self)["_composition"]

    @property
    def rho(self) -> float:
        """Each asset's correlation with the variance."""
        return self._as_heston.rho

    @property
    def correlations(self) -> Floats:
        return as_matrix(self.correlation, len(self.scales))

    def asset(self, index: int) -> Heston | BlackScholes:
        """One asset on its own, counted from 0."""
        scale, held = self.scales[index], self.composition
        own = replace(self.process, s0=held.spots[index], dividend=held.dividends[index])
        if isinstance(own, BlackScholes):
            return replace(own, sigma=scale * own.sigma)
        return replace(own, v0=scale**2 * own.v0, theta=scale**2 * own.theta, xi=scale * own.xi)

    def forward(self, time: float) -> float:
        """The basket of the assets' forwards. Only for an average is that its mean price."""
        held = self.composition
        forwards = [
            forward_price(s, self.rate, q, time) for s, q in zip(held.spots, held.dividends)
        ]
        return float(held.price(np.array(forwards)))

    def market(self, dates: Dates, dt: float = DAILY) -> Market:
        return replace(super().market(dates, dt), composition=self.composition)

    def is_exact(self, scheme: str) -> bool:
        return self.process.is_exact(scheme)

    def fewest_substeps(self, scheme: str, dt: float) -> int:
        return max(self.asset(i).fewest_substeps(scheme, dt) for i in range(len(self.scales)))

    def accurate_steps(self, maturity: float) -> float:
        return self.asset(int(np.argmax(self.scales))).accurate_steps(maturity)

    def stepper(self, scheme: str, h: float, horizon: float) -> Stepper:
        """The first entry of its state has a row for each asset."""
        heston, scales = self._as_heston, np.array(self.scales)[:, None]
        factor = mixing(self.correlations, self.rho**2)

        def advance(state: State, draws: Floats, time: float) -> State:
            return heston.step_assets(scheme, state, draws[0], factor @ draws[1:], h, scales)

        return Stepper((1.0, heston.v0), 1 + len(scales), advance)

    def time_values(self, strikes: Floats, maturity: float) -> Floats:
        raise checks.InputError(
            "A Basket has no closed form. Price it on lattice(basket) or on simulate(basket), or "
            "pass one of its assets, such as basket.asset(0)."
        )

    @property
    def _as_heston(self) -> Heston:
        if isinstance(self.process, Heston):
            return self.process
        return Heston(v0=self.process.sigma**2, kappa=0, theta=0, xi=0, rho=0)


def shared_process(process: Process) -> Process:
    """The process of one asset that sets the volatility: a basket's, or else this one."""
    return process.process if isinstance(process, Basket) else process


def with_shared_process(process: Process, shared: Any) -> Process:
    return replace(process, process=shared) if isinstance(process, Basket) else shared


def _given(value: Any, default: Any) -> Any:
    return default if value is None else value


def _largest_scale(heston: Heston) -> float:
    """Each asset must be a process of its own, with parameters inside their ranges."""
    volatility = math.sqrt(max(heston.v0, heston.theta, 1e-12) / Heston.ranges["v0"][1])
    most = 1 / max(volatility, heston.xi / Heston.ranges["xi"][1], 1 / MAX_SCALE)
    return max(math.floor(100 * most) / 100, 1)
