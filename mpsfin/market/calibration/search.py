"""Least squares over Heston's five parameters, from several starts."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, part
from mpsfin.market.calibration.smiles import Smiles
from mpsfin.market.processes.heston import Heston

BOUNDS = {
    "v0": (1e-5, 16.0),
    "kappa": (0.01, 50.0),
    "theta": (1e-5, 16.0),
    "xi": (0.01, 15.0),
    "rho": (-0.999, 0.999),
}
# (κ, ξ over the volatility, ρ): a usual equity skew, fast reversion, and a slow, symmetric smile.
_STARTS = ((2.0, 4.0, -0.6), (10.0, 10.0, -0.4), (0.5, 2.0, 0.1))
_BUMP = 1e-5
_MOST_STEPS, _USUAL_STEPS = 80, 12
_AT_BOUND = np.array([0.05, 0.05, 0.05, 0.05, 0.002])
_NO_EFFECT = 1e-5  # in volatility, when a parameter changes by a factor of e


@dataclass(frozen=True, eq=False)
class Optimum:
    """`point` holds ρ and the logarithms of the other parameters, where valleys are straighter."""

    point: Floats
    cost: float
    residuals: Floats
    jacobian: Floats
    has_converged: bool

    @property
    def process(self) -> Heston:
        return _process(self.point)

    @property
    def at_bounds(self) -> list[str]:
        room = np.minimum(self.point - _LOW, _HIGH - self.point)
        return [name for name, is_near in zip(BOUNDS, room < _AT_BOUND) if is_near]

    @property
    def undetermined(self) -> str | None:
        """The main parameter of a direction in which the volatilities do not change."""
        squares, directions = np.linalg.eigh(self.jacobian.T @ self.jacobian / len(self.jacobian))
        weakest = list(BOUNDS)[np.abs(directions[:, 0]).argmax()]
        return weakest if squares[0] < _NO_EFFECT**2 else None


def _point(parameters: Floats) -> Floats:
    return np.append(np.log(parameters[:4]), parameters[4])


def _process(point: Floats) -> Heston:
    return Heston(**dict(zip(BOUNDS, np.append(np.exp(point[:4]), point[4]))))


_LOW, _HIGH = map(_point, np.array(list(BOUNDS.values())).T)


def best_fit(smiles: Smiles, vols: Floats, weights: Floats, report: Report) -> Optimum:
    """Minimise Σ (weight × (model less market volatility))²."""
    first, last = (_variance_at(smiles, vols, end(smiles.maturities)) for end in (min, max))
    optima = []
    for done, (kappa, xi, rho) in enumerate(_STARTS):
        start = _point(np.array([first, kappa, last, xi * np.sqrt(last), rho]))
        inside = np.clip(start, _LOW + _AT_BOUND, _HIGH - _AT_BOUND)
        stretch = part(report, done / len(_STARTS), (done + 1) / len(_STARTS))
        optima.append(_descend(smiles, vols, weights, inside, stretch))
    return min(optima, key=lambda optimum: optimum.cost)


def _variance_at(smiles: Smiles, vols: Floats, maturity: float) -> float:
    """That of the quote nearest to the forward."""
    distance = np.where(smiles.maturities == maturity, np.abs(np.log(smiles.moneyness)), np.inf)
    return float(vols[distance.argmin()] ** 2)


def _descend(
    smiles: Smiles, vols: Floats, weights: Floats, start: Floats, report: Report
) -> Optimum:
    @lru_cache(maxsize=1)  # SciPy asks for the residuals and then for their derivatives
    def linearised(*point: float) -> tuple[Floats, Floats]:
        report(1 - 0.5 ** (linearised.cache_info().misses / _USUAL_STEPS))
        bumped = [_process(row) for row in point + _BUMP * np.eye(len(point))]
        fitted, changes = smiles.vols_and_changes(_process(np.array(point)), bumped)
        return weights * (fitted - vols), weights[:, None] * changes / _BUMP

    found = least_squares(
        lambda point: linearised(*point)[0],
        start,
        lambda point: linearised(*point)[1],
        (_LOW, _HIGH),
        ftol=1e-7,
        xtol=1e-7,
        gtol=1e-13,
        max_nfev=_MOST_STEPS,
    )
    return Optimum(found.x, found.cost, found.fun / weights, found.jac, found.success)
