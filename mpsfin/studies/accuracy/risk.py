"""Risk as a desk quotes it: Greeks for moves of a usual size, and prices in moved markets."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mpsfin.base import accuracy
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats
from mpsfin.base.checks import InputError
from mpsfin.base.progress import Report, silent
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.bumps import bumped_payoffs
from mpsfin.market.contracts import Option, notional_of
from mpsfin.market.paths import Estimate
from mpsfin.market.processes.basket import Basket, shared_process, with_shared_process
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.mps.bumping.spot_curve import SpotCurve, spreads_of
from mpsfin.mps.greeks import against_the_spot
from mpsfin.mps.lattice.making import closed_form_warnings, has_lattice, lattice
from mpsfin.mps.path_model import PathModel
from mpsfin.studies.accuracy.greeks import asset_delta
from mpsfin.studies.accuracy.prices import priced_part
from mpsfin.studies.setup.training import Run

_ROUND_MOVES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1)
_SPOT_STEPS, _VOLATILITY_STEPS = range(-3, 4), range(-2, 3)
_SPOT_STEP, _VOLATILITY_STEP = 0.4, 0.125  # shares of the last date's spread, and of the volatility
ROWS = len(_VOLATILITY_STEPS)
SAMPLED_PATHS = 2**14  # in each row of a basket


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
    if process and isinstance(shared_process(process), Heston):
        vegas = [
            Measure(
                "Parallel vega",
                "Price change for +1 vol point on √v₀ and √θ",
                "parallel_vega",
                0.01,
            ),
            Measure("Vega", "Price change for +1 vol point on √v₀ alone", "vega", 0.01),
        ]
    by_asset, correlation = [], []
    if isinstance(process, Basket):
        by_asset = [
            Measure(
                f"Delta, asset {index + 1}",
                "The same when only this asset moves",
                asset_delta(index),
                share * spot / s0,
                "%",
            )
            for index, spot in enumerate(process.composition.spots)
        ]
        meaning = "Price change for +0.01 on every pair's correlation"
        correlation = [Measure("Correlation", meaning, "correlation", 0.01)]
    return [
        Measure("Delta", "Cash delta as a share of the notional", "delta", share, "%"),
        *by_asset,
        Measure("Cash delta", "Value of the underlying with the same exposure", "delta", s0),
        Measure("Cash gamma", "Change of cash delta for +1% on the spot", "gamma", s0**2 / 100),
        *vegas,
        *correlation,
        Measure("Rho", "Price change for +1 bp on the whole rate curve", "rho", 1e-4),
    ]


@dataclass(frozen=True, eq=False)
class Ladder:
    """`prices[shift][k]` is the price with the volatility higher by `shift`, and the spot higher
    by the share `moves[k]`. Without a lattice, the only shift is 0. `stderr` is the largest
    standard error, if the prices are sampled."""

    moves: tuple[float, ...]
    prices: dict[float, Floats]
    warnings: tuple[AccuracyWarning, ...] = ()
    stderr: float = 0


@one_blas_thread()
@accuracy.unchecked()  # the ladder carries the warnings
def ladder(option: Option, subject: Run | PathModel, report: Report = silent) -> Ladder:
    """Each row is one backward sweep of the lattice of a shifted process, or one sample of a
    basket's. The levels in the terms stay where today's spot put them."""
    model = priced_part(subject)
    assert isinstance(model, PathModel)
    process, spread = model.process, spreads_of(model)[-1]
    moves = tuple(round(k * _round_move(_SPOT_STEP * spread), 6) for k in _SPOT_STEPS)

    spots, errors = [model.market.s0 * (1 + move) for move in moves], [0.0]

    def row(on: PathModel) -> Floats:
        if on.market.composition:
            sampled = _sampled_prices(option, on, spots)
            errors.extend(price.stderr for price in sampled)
            return np.array([price.value for price in sampled])
        return np.array([at.price.mean() for at in against_the_spot(SpotCurve(option, on), spots)])

    if not (process and has_lattice(process)):
        return Ladder(moves, {0.0: row(model)}, (), max(errors))
    step = _round_move(_VOLATILITY_STEP * spread / math.sqrt(model.maturity))
    prices, warnings = {}, list[AccuracyWarning]()
    for done, shift in enumerate(round(k * step, 6) for k in _VOLATILITY_STEPS):
        report(done / ROWS)
        if shifted := _shifted(process, shift):
            made = lattice(shifted, model.times)
            prices[shift] = row(made)
            warnings += closed_form_warnings(made)
    return Ladder(moves, prices, tuple(warnings), max(errors))


def _sampled_prices(option: Option, model: PathModel, spots: list[float]) -> list[Estimate]:
    paths, market = model.sample(SAMPLED_PATHS), model.market
    moved = (replace(market, s0=spot) for spot in spots)
    return [paths.mean(bumped_payoffs(option, market.s0, paths, there)) for there in moved]


def _round_move(wanted: float) -> float:
    return min(_ROUND_MOVES, key=lambda move: abs(math.log(move / wanted)))


def _shifted(process: Process, shift: float) -> Process | None:
    """σ, or both √v0 and √θ, higher by `shift`. None if that leaves the process's range."""
    if isinstance(process, Basket):
        with suppress(InputError):  # an asset's own volatility would leave the range
            shared = _shifted(process.process, shift)
            return with_shared_process(process, shared) if shared else None
        return None
    if isinstance(process, Heston):
        now, later = math.sqrt(process.v0) + shift, math.sqrt(process.theta) + shift
        if min(now, later) < 0 or max(now, later) ** 2 > Heston.ranges["v0"][1]:
            return None
        return replace(process, v0=now**2, theta=later**2) if shift else process
    assert isinstance(process, BlackScholes)
    (low, high), sigma = process.ranges["sigma"], process.sigma + shift
    return replace(process, sigma=sigma) if low <= sigma <= high else None
