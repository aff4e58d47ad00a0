"""Delta, gamma, vega and rho, from backward sweeps of the model and of slightly different ones."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from mpsfin.base import accuracy, checks, progress
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, part, silent
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.bumps import GREEKS, Bump, elasticity, rate_bump
from mpsfin.market.contracts import Option, check_option, is_described
from mpsfin.market.market import Market
from mpsfin.market.paths import Estimate, PathSource
from mpsfin.market.processes.basket import Basket
from mpsfin.mps.bumping.baskets import correlation_bump, price_on_a_neighbour
from mpsfin.mps.bumping.greek_checks import warnings_of_greeks
from mpsfin.mps.bumping.neighbours import TRAINED_BUMP, neighbours_of
from mpsfin.mps.bumping.spot_curve import Derivatives, SpotCurve
from mpsfin.mps.expectations import model_of, pricer, prices
from mpsfin.mps.lattice.making import has_lattice
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.path_model import PathModel
from mpsfin.mps.validation import price_warnings

_LEAST_DRIFT, _MOST_DRIFT = 0.05, 0.3  # of the last date's spread
_ALL = (*GREEKS, "correlation")
_COMES_WITH = {"parallel_vega": "vega", "deltas": "delta"}


@dataclass(frozen=True)
class Greeks:
    """Derivatives of the price: `delta` and `gamma` in the spot, `vega` in today's volatility and
    `rho` in the interest rate. `parallel_vega` moves Heston's √v0 and √θ together, and is `vega`
    under a process with one volatility. These three are per unit, so divide them by 100 for one
    point.

    For a basket, `delta` and `gamma` move all spots in proportion, and `deltas` has each asset's
    own. The vegas move the shared volatility. `correlation` is per unit of all pairs' correlation.

    `reasons` says, by name, why a Greek is NaN. `notes` state any assumption or method that differs
    from the usual. `stderr` has the standard errors by name if paths were sampled, and is empty
    otherwise. `raggedness` estimates the errors that the bins leave in delta and gamma.
    """

    price: float
    delta: float
    gamma: float
    vega: float
    rho: float
    reasons: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = field(default=(), repr=False)
    stderr: Mapping[str, float] = field(default_factory=dict, repr=False)
    raggedness: Mapping[str, float] = field(default_factory=dict, repr=False)
    parallel_vega: float = math.nan
    deltas: tuple[float, ...] = ()
    correlation: float = math.nan


@one_blas_thread()
def greeks(
    option: Option,
    model: PathSource,
    *,
    only: Iterable[str] = _ALL,
    seed: int = 0,
    on_progress: Report = silent,
) -> Greeks:
    """The option's price and Greeks, without sampling noise.

    When the spot moves, the strike and every other level stay where they were. A Greek that the
    model cannot give is NaN.

    Args:
        option: Any contract. A payoff of your own is sampled, on the same paths in every market.
        model: A model or a loader.
        only: The Greeks to compute. "vega" also gives `parallel_vega`, and "delta" `deltas`.
        seed: It matters only where paths are sampled.
        on_progress: Called with the share that is done.

    >>> model = mf.build(mf.BlackScholes(100, 0.2), dates=12, dt=1 / 12)
    >>> round(mf.greeks(mf.European(100), model, only="delta").delta, 2)
    0.54
    """
    check_option(option)
    if (own := model_of(model)) is None:
        raise checks.InputError(
            f"model of type {type(model).__name__} is not allowed. Pass a model from fit, build or "
            "lattice, or a loader."
        )
    seed, reasons, report = (
        checks.seed(seed),
        why_missing(model, only),
        progress.checked(on_progress),
    )
    is_basket, curve, s0 = own.market.assets > 1, SpotCurve(option, own, seed), own.market.s0
    wanted = set(_ALL if is_basket else GREEKS) - reasons.keys()
    if curve.is_sampled:
        (price,) = prices([option], model, seed)
    else:  # without the sweep that only estimates its error
        price = Estimate(pricer(model)(option), 0)
    process, near = own.process, {}
    if process and (wanted & {"vega", "correlation"} or (wanted and elasticity(process))):
        near = neighbours_of(own, process, part(report, 0.1, 0.4))

    def across(bump: Bump[PathModel]) -> Floats:
        report(0.7)
        if is_basket:
            return bump.derivative(lambda moved: price_on_a_neighbour(option, moved, seed))
        high = SpotCurve(option, bump.high, seed)
        return bump.derivative(lambda moved: high.on(moved).at([s0], rough=True)[0].price)

    def price_in(market: Market) -> Floats:
        report(0.5)
        return curve.at([s0], market, rough=True)[0].price

    found, ragged = dict[str, Floats](), {}
    if wanted & {"delta", "gamma"}:
        (today,) = against_the_spot(curve, [s0])
        found |= {"delta": today.delta, "gamma": today.gamma}
        ragged = dict(zip(GREEKS, today.raggedness))
    by_asset = [f"deltas[{index}]" for index in range(own.market.assets)] if is_basket else []
    if is_basket and "delta" in wanted:
        found |= {name: curve.asset_delta(index) for index, name in enumerate(by_asset)}
    if "correlation" in wanted:
        found["correlation"] = across(near["correlation"])
    if "rho" in wanted:
        found["rho"] = _rate_bump(curve).derivative(price_in)
        if "rho" in near:
            found["rho"] += across(near["rho"])
    if "vega" in wanted:
        found["vega"] = found["parallel_vega"] = across(near["vega"])
        if "parallel_vega" in near:
            found["parallel_vega"] = across(near["parallel_vega"])
    report(1)

    # Vega may come from other models, which are contracted even if this one is sampled.
    stderr = {name: x.std(ddof=1) / math.sqrt(len(x)) for name, x in found.items() if len(x) > 1}
    if curve.is_sampled:
        stderr["price"] = price.stderr
    values = {name: float(x.mean()) + 0.0 for name, x in found.items() if name not in reasons}
    result = Greeks(
        price.value,
        **{name: values.get(name, math.nan) for name in (*_ALL, "parallel_vega")},
        deltas=tuple(values.get(name, math.nan) for name in by_asset or ["delta"]),
        reasons=reasons,
        notes=tuple(_notes(option, curve, wanted)),
        stderr={name: float(error) for name, error in stderr.items()},
        raggedness=ragged,
    )
    accuracy.check(price_warnings(option, model, price))
    accuracy.check(greek_warnings(option, own, result))
    return result


def against_the_spot(curve: SpotCurve, spots: list[float]) -> list[Derivatives]:
    """The price, delta and gamma at each of the rising spots.

    A model's paths scale with the spot S. Under a local volatility, today's volatility moves too,
    by the share u = (S / S_0)^p − 1. The price is then P(S) + A(S) u + B(S) u², where A and B are
    differences between the models of a lower and a higher volatility.
    """
    model, scaled = curve.model, curve.at(spots)
    process = model.process
    if process is None or not (power := elasticity(process)):
        return scaled
    bump = neighbours_of(model, process, silent)["vega"]
    low, high = (curve.on(end).at(spots) for end in (bump.low, bump.high))
    found = []
    for spot, here, down, up in zip(spots, scaled, low, high):
        p, lower, higher = (np.array([x.price, x.delta, x.gamma]) for x in (here, down, up))
        a, b = (
            (higher - lower) / (2 * TRAINED_BUMP),
            (higher + lower - 2 * p) / (2 * TRAINED_BUMP**2),
        )
        ratio = (spot / model.market.s0) ** power
        u = np.array([[ratio - 1], [power * ratio / spot], [power * (power - 1) * ratio / spot**2]])
        price, delta, gamma = p + _product(a + _product(b, u), u)
        found.append(Derivatives(price, delta, gamma, here.raggedness))
    return found


def _product(f: Floats, g: Floats) -> Floats:
    """Leibniz's rule, for functions that are given with their first two derivatives."""
    return np.array(
        [f[0] * g[0], f[1] * g[0] + f[0] * g[1], f[2] * g[0] + 2 * f[1] * g[1] + f[0] * g[2]]
    )


def _rate_bump(curve: SpotCurve) -> Bump[Market]:
    """Large enough to move the prices by half a bin. A cap on each date's return is crossed bin by
    bin, so there the drift must move every single date that far."""
    model, spread = curve.model, curve.spreads[-1]
    dates = model.dates if curve.ignores_the_spot else 1
    drift = np.clip(dates * curve.gap / 2, _LEAST_DRIFT * spread, _MOST_DRIFT * spread)
    return rate_bump(model.market, float(drift) / model.maturity)


def why_missing(source: PathSource, only: Iterable[str] = _ALL) -> dict[str, str]:
    """For each Greek that will be NaN, the reason."""
    only = [only] if isinstance(only, str) else only
    checks.instance("only", only, Iterable, "the names of some Greeks, such as ('delta', 'gamma')")
    asked = {checks.choice("only", name, (*_ALL, *_COMES_WITH)) for name in only}
    asked = {_COMES_WITH.get(name, name) for name in asked}
    model = model_of(source)
    assert model
    process, reasons = model.process, {}
    if process is None:
        reasons["vega"] = (
            "Vega is not available, because the model was trained on paths that name no process, "
            "and nothing says how they would change with the volatility."
        )
    elif model is not source and elasticity(process):
        reason = (
            f"Under {type(process).__name__} with beta below 1, the volatility changes with the "
            "spot and the rate, and a loader is compiled for one volatility. Pass the model."
        )
        reasons = dict.fromkeys(GREEKS, reason)
    elif model is not source:
        reasons["vega"] = (
            "A loader is compiled for one volatility, so it has no vega. Pass the model."
        )
    names = _ALL if model.market.composition else GREEKS
    if "correlation" in names and "vega" in reasons:
        reasons["correlation"] = (
            "The sensitivity to the correlation needs lattices at other correlations. Pass a model "
            "that was made from a Basket, or from its simulated paths."
        )
    elif isinstance(process, Basket) and correlation_bump(process) is None:
        reasons["correlation"] = "The correlations cannot all move together from where they are."
    return {name: "It was not asked for." for name in names if name not in asked} | reasons


def _notes(option: Option, curve: SpotCurve, wanted: set[str]) -> Iterator[str]:
    model, process = curve.model, curve.model.process
    if curve.is_sampled:
        yield (
            "This contract cannot be contracted with the model, so its Greeks are sampled, with "
            "the same random numbers in every market."
        )
    held = model.market.composition
    is_tied = held and held.kind != "average" and held.spots.count(held.spot) > 1
    if is_tied and curve.fixes_todays_price:
        yield (
            "Today's price is one of the fixings, and several assets share it. Each asset's delta "
            "is then the mean of a move up and a move down, and they need not add up to delta."
        )
    if not is_described(option):
        yield "The payoff is given the bumped spot as s0, so levels that it sets from s0 move too."
    if curve.ignores_the_spot:
        yield "The contract pays on returns, and the first is measured from the bumped spot. " + (
            "So the spot matters only through the local volatility."
            if elasticity(process)
            else "So the spot does not matter, and delta and gamma are zero."
        )
    if process is None:
        yield (
            "The paths name no process. Delta and gamma assume that their returns do not depend on "
            "the spot, and rho assumes that their drift moves with the interest rate."
        )
    elif elasticity(process) and wanted:
        yield (
            f"Under {type(process).__name__} the volatility depends on the price, so the Greeks "
            "also use models that were trained at nearby volatilities from the same random numbers."
        )
    elif "vega" in wanted and not isinstance(model, Lattice):
        made = "lattices of the process" if has_lattice(process) else "trained again"
        yield (
            "This MPS knows only one volatility, so vega comes from two other models, "
            f"{made} at a lower and a higher one."
        )


def greek_warnings(option: Option, model: PathModel, found: Greeks) -> Iterator[AccuracyWarning]:
    estimates = {name: Estimate(getattr(found, name), found.stderr.get(name, 0)) for name in GREEKS}
    return warnings_of_greeks(option, model, estimates, found.raggedness)
