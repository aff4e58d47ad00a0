"""Adjust an encoding's points to the codes that a state really produces.

Rounding to a cell's mean narrows a distribution, and a fit leaves a small drift that adds up over
the dates. Both are removed in the classical table that turns codes into prices, at no cost in
gates. Date by date, the price gets the target's mean and, under "returns", its mean absolute
deviation. Matching the whole smile this way was measured too: it bends the daily returns to make
up for missing dependence, and the path-dependent prices get worse.
"""

from dataclasses import replace

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.market.paths import Scenarios
from mpsfin.mps import network, sampling
from mpsfin.mps.contraction.forward import ForwardSweep
from mpsfin.mps.contraction.transfer import transfer_for
from mpsfin.mps.encodings import Encoding, by_site
from mpsfin.mps.sampling import CodeSet

_LEAST_SCALE, _MOST_SCALE = 0.7, 1.5
_SECANT_STEPS = 4


def calibrate(encoding: Encoding, drawn: CodeSet, moments: Floats) -> Encoding:
    """Give the prices of `drawn` the `moments` that `date_moments` returns."""
    weights, points = drawn.weights, encoding.points.copy()
    previous = np.full(len(weights), encoding.s0 if encoding.compounds else 1.0)
    for date, (codes, (mean, deviation)) in enumerate(zip(drawn.codes, moments, strict=True)):
        price = _Price(previous, codes, weights, points[date], mean)
        points[date] = price.points(price.scale_for(deviation) if encoding.compounds else 1.0)
        if encoding.compounds:
            previous = previous * points[date].take(codes)
    return encoding.moved_to(points)


def calibrate_to_state(encoding: Encoding, tensors: network.Tensors, moments: Floats) -> Encoding:
    """The same for all paths of a right canonical MPS, and for each asset of a basket."""
    assets = encoding.assets
    if len(assets) == 1 and sampling.can_list(tensors):
        return _calibrate_to_listing(encoding, np.abs(network.dense(tensors)) ** 2, moments)
    compounds, points = encoding.compounds, encoding.points.copy()
    transfer, unmoved = transfer_for(tensors, compounds), np.ones(points.shape[1])
    for index, asset in enumerate(assets):
        sweep = ForwardSweep(transfer, replace(encoding, s0=asset.s0))
        for site, (mean, deviation) in enumerate(moments):
            if site % len(assets) != index:
                sweep.advance(unmoved)
                continue
            masses = sweep.probabilities
            rows, codes = np.indices(masses.shape).reshape(2, -1)
            price = _Price(sweep.scales[rows], codes, masses.ravel(), points[site], mean)
            points[site] = price.points(price.scale_for(deviation) if compounds else 1.0)
            sweep.advance(points[site])
    return encoding.moved_to(points)


def _calibrate_to_listing(encoding: Encoding, probabilities: Floats, moments: Floats) -> Encoding:
    """A price depends on no later code, so each date sums only over the paths up to it."""
    points, size = encoding.points.copy(), len(probabilities)
    previous = np.full(1, encoding.s0 if encoding.compounds else 1.0)
    for date, (mean, deviation) in enumerate(moments):
        weights = probabilities.reshape(size ** (date + 1), -1).sum(axis=1)
        codes, previous = np.tile(np.arange(size), size**date), previous.repeat(size)
        price = _Price(previous, codes, weights, points[date], mean)
        points[date] = price.points(price.scale_for(deviation) if encoding.compounds else 1.0)
        if encoding.compounds:
            previous = previous * points[date].take(codes)
    return encoding.moved_to(points)


def date_moments(values: Floats, weights: Floats | None = None) -> Floats:
    """Each date's mean price and mean absolute deviation: (dates, 2)."""
    moments = np.empty((values.shape[1], 2))
    for date, column in enumerate(values.T):
        mean = np.average(column, weights=weights)
        moments[date] = mean, np.average(np.abs(column - mean), weights=weights)
    return moments


def site_moments(paths: Scenarios) -> Floats:
    """The same for each site of an MPS: each date, or each date and asset of a basket."""
    if paths.assets is None:
        return date_moments(paths.values)
    return by_site([date_moments(asset.T, paths.probabilities) for asset in paths.assets.T])


class _Price:
    """One date's price, `previous * points[code]`, as the points' logarithms are scaled."""

    def __init__(
        self, previous: Floats, codes: Ints, weights: Floats, points: Floats, mean: float
    ) -> None:
        self._previous, self._codes, self._weights = previous, codes, weights
        self._points, self._mean = points, mean
        self._mass = np.bincount(codes, weights * previous, len(points))

    def points(self, scale: float) -> Floats:
        points = self._points**scale
        reached = self._mass @ points
        return points * (self._mean / reached) if reached > 0 and self._mean > 0 else points

    def scale_for(self, deviation: float) -> float:
        """The deviation is nearly linear in the scale, so a few secant steps find it."""

        def excess(scale: float) -> float:
            prices = self._previous * self.points(scale).take(self._codes)
            return float(self._weights @ np.abs(prices - self._mean)) - deviation

        scale, miss, trial = 1.0, excess(1.0), 1.02
        for _ in range(_SECANT_STEPS):
            if abs(miss) <= 1e-6 * deviation + 1e-12 * self._mean or trial == scale:
                break
            trial_miss = excess(trial)
            slope = (trial_miss - miss) / (trial - scale)
            if slope <= 1e-8 * self._mean:
                break
            scale, miss = trial, trial_miss
            trial = float(np.clip(scale - miss / slope, _LEAST_SCALE, _MOST_SCALE))
        return scale
