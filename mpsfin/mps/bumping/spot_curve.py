"""A contract's price as a smooth function of the spot.

One backward sweep gives the price at every spot. But a bin is a single point, so that curve is
ragged: it jumps a little whenever a bin crosses a barrier. A quartic is therefore fitted to it over
a window that holds several bins, and yet is short against the distance over which the price bends.
"""

import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.bumps import batch_means, bumped_payoffs
from mpsfin.market.closed_form import value_at_the_forward
from mpsfin.market.contracts import Option, normal_form
from mpsfin.market.market import Market
from mpsfin.market.paths import PathLaw, Scenarios
from mpsfin.mps.contraction.levels import price_levels
from mpsfin.mps.expectations import plan_of, scenarios_of
from mpsfin.mps.model import Model
from mpsfin.mps.path_model import PathModel

_DEGREE = 4
# Half the window, as a share of the distance over which the price bends, and at least in bins.
_WINDOW, _WINDOW_AT_A_LEVEL, _WINDOW_IN_BINS = 0.25, 0.8, 3.0
_BEND_AT_A_DISTANCE = 0.4  # of the distance to a level
# Spots in half a window, if one sweep prices them all and if each is priced on its own.
_SWEPT_SPOTS, _SEPARATE_SPOTS = 200, 6
_MOST_WINDOWS, _MOST_SPOTS = 12, 1600
_OTHER_WINDOW = 0.75
_LEAST_SPREAD, _MOST_SPREAD = 1e-4, 0.5


@dataclass(frozen=True)
class Derivatives:
    """Each has one entry, or one for each independent batch of a sample. `raggedness` says how
    much a shorter window would change delta and gamma."""

    price: Floats
    delta: Floats
    gamma: Floats
    raggedness: tuple[float, float]


class SpotCurve:
    """The levels in the terms stay where the model's own spot put them."""

    def __init__(self, option: Option, model: PathModel, seed: int = 0) -> None:
        self._option, self.model, self._seed = option, model, seed
        self._form = normal_form(option, model.market)
        self._plan = plan_of(self._form, model)
        self.ignores_the_spot = self._form is not None and not self._form.reads_the_price
        self.spreads = spreads_of(model)
        self.gap = min(_gap_between_bins(model), self.spreads[0])

    @property
    def is_sampled(self) -> bool:
        return self._plan is None and not self.model.can_list

    @property
    def fixes_todays_price(self) -> bool:
        if self._form is None:
            return False
        moves = (x.start_at(1.0) != x.start_at(2.0) for x in self._form.running)
        return bool(self._form.returns) or any(moves)

    def window(self, spot: float) -> float:
        """Half its width, in the logarithm of the spot."""
        if self._form is None or self.ignores_the_spot:
            # It may jump anywhere, and earlier than on the last date.
            bends = [self.spreads[(self.model.dates - 1) // 3]]
        else:
            bends = [
                math.hypot(self.spreads[x.date - 1], _BEND_AT_A_DISTANCE * math.log(x.at / spot))
                for x in price_levels(self._form)
            ]
        widest = min([_WINDOW * self.spreads[-1], *(_WINDOW_AT_A_LEVEL * x for x in bends)])
        return max(widest, _WINDOW_IN_BINS * self.gap)

    def on(self, model: PathModel) -> "SpotCurve":
        """The curve of a nearby model. It keeps these grids and windows, so that their errors
        cancel in a difference."""
        nearby = copy.copy(self)
        vars(nearby).pop("_scenarios", None)
        nearby.model, nearby._plan = model, self._plan if model.steps else None
        return nearby

    def at(
        self, spots: list[float], market: Market | None = None, rough: bool = False
    ) -> list[Derivatives]:
        """At each of the rising `spots`, under the rates of `market`."""
        market = market or self.model.market
        if self.ignores_the_spot:
            price = self._prices(np.array([market.s0]), market, rough)[0]
            return [Derivatives(price, 0 * price, 0 * price, (0.0, 0.0))] * len(spots)
        windows, logs = np.array([self.window(spot) for spot in spots]), np.log(spots)
        windows = np.maximum(windows, np.ptp(logs) / (2 * _MOST_WINDOWS))
        is_swept = self._plan and self.model.steps and self.model.steps.compounds
        low, high = (logs - windows).min(), (logs + windows).max()
        count = round(
            (high - low) / windows.min() * (_SWEPT_SPOTS if is_swept else _SEPARATE_SPOTS)
        )
        priced = np.exp(np.linspace(low, high, min(count, _MOST_SPOTS) + 1)[1:-1])
        prices = self._prices(priced, market, rough)
        return [_derivatives(priced, prices, *around) for around in zip(spots, windows)]

    def asset_delta(self, index: int) -> Floats:
        """One asset of a basket scales with its spot, and the others stay."""
        paths, market = self._scenarios, self.model.market
        held, window = market.composition, self.window(market.s0)
        assert held and paths.assets is not None
        shares, prices = np.exp(np.linspace(-window, window, 2 * _SEPARATE_SPOTS + 1)[1:-1]), []
        for share in shares:
            factors = np.where(np.arange(len(held)) == index, share, 1)
            moved = replace(market, s0=float(held.price(factors * held.spots)))
            values = held.price(paths.assets * factors)
            scaled = PathLaw(values, paths.probabilities, moved)
            prices.append(
                batch_means(bumped_payoffs(self._option, market.s0, scaled, moved), paths)
            )
        spot = held.spots[index]
        return _fitted(spot * shares, np.array(prices), spot, window)[1]

    def _prices(self, spots: Floats, market: Market, rough: bool) -> Floats:
        """With legs (spot, batch)."""
        if self._plan and self.model.steps:
            steps = self.model.steps
            steps = steps if market == steps.market else steps.in_market(market)
            return self._plan.smooth_prices(steps, spots, rough)[:, None]
        paths, found = self._scenarios, []
        for spot in spots:
            payoffs = bumped_payoffs(self._option, market.s0, paths, replace(market, s0=spot))
            found.append(batch_means(payoffs, paths))
        return np.array(found)

    @cached_property
    def _scenarios(self) -> Scenarios:
        """The same paths serve every spot and rate, each of which only scales them."""
        return scenarios_of(self.model, self._seed)


def _gap_between_bins(model: PathModel) -> float:
    """Between two neighbouring log returns of the first date, or 0 where they lie densely."""
    if model.steps:
        return model.steps.gap
    if not isinstance(model, Model):
        return 0.0
    points, probabilities = model.codebook.points[0], np.sum(model.tensors[0][0] ** 2, axis=1)
    return float(probabilities @ np.gradient(points) / (probabilities @ points))


def spreads_of(model: PathModel) -> Floats:
    """The typical size of the log return up to each date.

    Under heavy tails that is far less than the standard deviation, so where a closed form gives the
    last price's mean absolute deviation, that sets the scale. A normal's is √(2/π) deviations.
    """
    process, forward = model.process, model.market.forwards[-1]
    if model.steps is None:
        means, deviations = model.moments().T
        spreads = math.sqrt(math.pi / 2) * deviations / means
    elif process and process.closed_form_is_exact and model.steps.spreads[-1] > 0:
        last = math.sqrt(2 * math.pi) * value_at_the_forward(process, model.maturity) / forward
        spreads = model.steps.spreads * last / model.steps.spreads[-1]
    else:
        spreads = model.steps.spreads
    return np.clip(spreads, _LEAST_SPREAD, _MOST_SPREAD)


def _derivatives(spots: Floats, prices: Floats, spot: float, window: float) -> Derivatives:
    found, other = (_fitted(spots, prices, spot, w) for w in (window, _OTHER_WINDOW * window))
    changes = found - other
    # A sample's noise is stated as a standard error, and is not the fault of the bins.
    noise = 2 * changes.std(axis=1) / math.sqrt(changes.shape[1])
    _, delta_error, gamma_error = np.maximum(np.abs(changes.mean(axis=1)) - noise, 0).tolist()
    return Derivatives(found[0], found[1], found[2], (delta_error, gamma_error))


def _fitted(spots: Floats, prices: Floats, spot: float, window: float) -> Floats:
    """The quartic's value and two derivatives, by least squares. Weights that fall smoothly to zero
    at the window's ends let a ripple cancel."""
    roots = np.maximum(1 - (np.log(spots / spot) / window) ** 2, 0)
    prices, spots, roots = prices[roots > 0], spots[roots > 0], roots[roots > 0, None]
    unit = spot * window
    powers = np.vander((spots - spot) / unit, _DEGREE + 1, increasing=True)
    middle = prices[len(prices) // 2]  # taken out, so that a flat curve has no derivative at all
    coefficients = np.linalg.lstsq(roots * powers, roots * (prices - middle))[0]
    coefficients[0] += middle
    return coefficients[:3] * np.array([[1], [1 / unit], [2 / unit**2]])
