"""Risk as a desk quotes it: Greeks for moves of a usual size, and prices in moved markets."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpsfin.base import accuracy
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, silent
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.contracts import Option, notional_of
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.mps.bumping.spot_curve import SpotCurve, spreads_of
from mpsfin.mps.greeks import against_the_spot
from mpsfin.mps.lattice.making import closed_form_warnings, has_lattice, lattice
from mpsfin.mps.path_model import PathModel
from mpsfin.studies.accuracy.prices import priced_part
from mpsfin.studies.setup.training import Run

_ROUND_MOVES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1)
_SPOT_STEPS, _VOLATILITY_STEPS = range(-3, 4), range(-2, 3)
_SPOT_STEP, _VOLATILITY_STEP = 0.4, 0.125  # shares of the last date's spread, and of the volatility
ROWS = len(_VOLATILITY_STEPS)


@dataclass(frozen=True)
class Measure:
    """The library's Greek of the name `greek`, times `scale`."""

    label: str
    meaning: str
    greek: str
    scale: float
    unit: str = ""


def measures(option: Option, s0: float, process: Process | None) -> list[Measure]:
    """Only Heston has a second volatility, and so two vegas."""
    share = 100 * s0 / notional_of(option, s0)
    vegas = [Measure("Vega", "Price change for +1 vol point", "vega", 0.01)]
    if isinstance(process, Heston):
        vegas = [
            Measure(
                "Parallel vega",
                "Price change for +1 vol point on √v₀ and √θ",
                "parallel_vega",
                0.01,
            ),
            Measure("Vega", "Price change for +1 vol point on √v₀ alone", "vega", 0.01),
        ]
    return [
        Measure("Delta", "Cash delta as a share of the notional", "delta", share, "%"),
        Measure("Cash delta", "Value of the underlying with the same exposure", "delta", s0),
        Measure("Cash gamma", "Change of cash delta for +1% on the spot", "gamma", s0**2 / 100),
        *vegas,
        Measure("Rho", "Price change for +1 bp on the whole rate curve", "rho", 1e-4),
    ]


@dataclass(frozen=True, eq=False)
class Ladder:
    """`prices[shift][k]` is the price with the volatility higher by `shift`, and the spot higher
    by the share `moves[k]`. Without a lattice, the only shift is 0."""

    moves: tuple[float, ...]
    prices: dict[float, Floats]
    warnings: tuple[AccuracyWarning, ...] = ()


@one_blas_thread()
@accuracy.unchecked()  # the ladder carries the warnings
def ladder(option: Option, subject: Run | PathModel, report: Report = silent) -> Ladder:
    """Each row is one backward sweep of the lattice of a shifted process. The levels in the terms
    stay where today's spot put them."""
    model = priced_part(subject)
    assert isinstance(model, PathModel)
    process, spread = model.process, spreads_of(model)[-1]
    moves = tuple(round(k * _round_move(_SPOT_STEP * spread), 6) for k in _SPOT_STEPS)

    def row(on: PathModel) -> Floats:
        spots = [model.market.s0 * (1 + move) for move in moves]
        return np.array([at.price.mean() for at in against_the_spot(SpotCurve(option, on), spots)])

    if not (process and has_lattice(process)):
        return Ladder(moves, {0.0: row(model)})
    step = _round_move(_VOLATILITY_STEP * spread / math.sqrt(model.maturity))
    prices, warnings = {}, list[AccuracyWarning]()
    for done, shift in enumerate(round(k * step, 6) for k in _VOLATILITY_STEPS):
        report(done / ROWS)
        if shifted := _shifted(process, shift):
            made = lattice(shifted, model.times)
            prices[shift] = row(made)
            warnings += closed_form_warnings(made)
    return Ladder(moves, prices, tuple(warnings))


def _round_move(wanted: float) -> float:
    return min(_ROUND_MOVES, key=lambda move: abs(math.log(move / wanted)))


def _shifted(process: Process, shift: float) -> Process | None:
    """σ, or both √v0 and √θ, higher by `shift`. None if that leaves the process's range."""
    if isinstance(process, Heston):
        now, later = math.sqrt(process.v0) + shift, math.sqrt(process.theta) + shift
        if min(now, later) < 0 or max(now, later) ** 2 > Heston.ranges["v0"][1]:
            return None
        return replace(process, v0=now**2, theta=later**2) if shift else process
    assert isinstance(process, BlackScholes)
    (low, high), sigma = process.ranges["sigma"], process.sigma + shift
    return replace(process, sigma=sigma) if low <= sigma <= high else None
