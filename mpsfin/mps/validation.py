"""Tell when a price is far off, by pricing the same contract on something more accurate.

| The model comes from              | The same contract is priced                        |
|-----------------------------------|----------------------------------------------------|
| Heston or Black-Scholes           | By the closed form if it has one, else on a lattice |
| The same, and is a lattice itself | By the closed form, else on a finer lattice         |
| A basket of them                  | On its automatic lattice, else on simulated paths   |
| Any other paths                   | On the paths that it was trained on                 |

Simulated paths take the lattice's place for a contract on returns over very few of its steps.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mpsfin.base.accuracy import AccuracyWarning, how_far, unchecked
from mpsfin.base.randomness import Stream, child_seed
from mpsfin.market.bumps import closed_form_price, has_closed_form
from mpsfin.market.closed_form import value_at_the_forward
from mpsfin.market.contracts import (
    European,
    Option,
    can_be_negative,
    describe,
    is_note,
    levels,
    normal_form,
    notional_of,
)
from mpsfin.market.paths import Estimate, Paths, PathSource, paths_in
from mpsfin.market.pricing import expected_payoff
from mpsfin.market.processes.process import Process
from mpsfin.market.simulation import simulate
from mpsfin.mps import tolerances
from mpsfin.mps.expectations import is_sampled, model_of, pricer, prices
from mpsfin.mps.lattice.making import has_lattice, lattice
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.mps.path_model import PathModel

OWN_PATHS = "its training paths"
_IN_BASIS_POINTS = 0.0099
_LATTICE_SIZES = ("substeps", "levels", "m")
_STEPS_FOR_A_RETURN, _SIMULATED_PATHS = 8, 2**14
_TAIL_MATTERS = 0.015  # the bins next to it lose about twice as much again


@dataclass(frozen=True)
class Check:
    """A better `price` of a contract, and that of a call at the money on the same notional."""

    price: Estimate
    at_the_money: float
    source: str
    tolerance: float = tolerances.PRICE


def price_warnings(
    option: Option, source: PathSource, found: Estimate, reference: Paths | None = None
) -> Iterator[AccuracyWarning]:
    """Judge the price that was `found` on a model or a loader. Given `reference` paths, they are
    the check."""
    if (model := model_of(source)) is None:
        return
    subject = (
        "loader" if model is not source else "lattice" if isinstance(model, Lattice) else "model"
    )
    stated = f"The {subject}'s price of the {describe(option)}"
    paths = reference or (model.training_paths if isinstance(model, Model) else None)
    if not is_sampled(option, model):
        size = max(abs(found.value), tolerances.SMALL_PRICE * notional_of(option, model.market.s0))
        if found.stderr > tolerances.PRICE * size:
            yield AccuracyWarning(
                f"{stated} has an estimated numerical error of {found.stderr / size:.0%}. Sample "
                "it instead, by giving the number of paths n.",
                found.stderr / size,
            )
        found = Estimate(found.value, 0)  # that estimate must not excuse a wrong price
    check = None
    if reference is None and has_lattice(model.process):
        check = _check_on_the_process(option, model, found)
    elif paths is not None:
        check = check_on_paths(option, paths, "the reference paths" if reference else OWN_PATHS)
    error = check and _error(option, found, check, model.market.s0)
    is_vouched_for = check and 2 * check.price.stderr < tolerances.WINGS * abs(check.price.value)
    if not error and is_vouched_for and found.value:
        return
    if isinstance(model, Model) and _is_beyond_the_bins(option, model, found):
        verdict = f"is {_how_far(option, error)}" if error else "may be far off"
        yield AccuracyWarning(
            f"{stated} {verdict}: its strike or barrier lies beyond what the {2**model.m} bins of "
            "each date resolve. Use a larger m, or price it on simulated paths.",
            error or math.nan,
        )
    elif check and error:
        cause = cause_of_error(option, model, found, check, paths, subject)
        yield AccuracyWarning(
            f"{stated} is {_how_far(option, error)} against {check.source}. {cause}", error
        )


def _how_far(option: Option, error: float) -> str:
    if is_note(option) and abs(error) < _IN_BASIS_POINTS:
        return f"{1e4 * abs(error):.2g} basis points too {'high' if error > 0 else 'low'}"
    return how_far(error)


def _check_on_the_process(option: Option, model: PathModel, found: Estimate) -> Check | None:
    process, market = model.process, model.market
    assert process
    call = value_at_the_forward(process, market.maturity) * market.discounts[-1]
    call *= notional_of(option, market.s0) / market.s0
    # The closed form splits a certain digital at its strike.
    if process.has_closed_form and has_closed_form(option) and not model.is_certain:
        exact = Estimate(closed_form_price(option, process, market.maturity), 0)
        return Check(exact, call, "the closed form")
    automatic = automatic_lattice(process, market.times)
    better, name = automatic, "a lattice of the process"
    if not resolves_the_returns(automatic, option):
        return check_on_paths(option, _simulated(process, market.times), "simulated paths")
    if isinstance(model, Lattice):
        is_automatic = all(getattr(model, x) == getattr(automatic, x) for x in _LATTICE_SIZES)
        # A finer lattice costs several prices, and the automatic one errs only on cheap contracts.
        if is_automatic and abs(found.value) > tolerances.CHEAP_ON_A_LATTICE * call:
            return None
        if not market.composition:
            better, name = model.finer(), "a finer lattice"
        elif is_automatic:  # a finer one would be sampled too, and slowly
            return check_on_paths(option, _simulated(process, market.times), "simulated paths")
    if is_sampled(option, better):
        price = prices([option], better)[0]
    else:
        price = Estimate(pricer(better)(option), 0)
    return Check(price, call, name, tolerances.PRICE - tolerances.LATTICE)


@lru_cache(maxsize=4)
@unchecked()
def automatic_lattice(process: Process, times: tuple[float, ...]) -> Lattice:
    return lattice(process, times)


def resolves_the_returns(model: Lattice, option: Option) -> bool:
    """A return over a few steps has few values, and a narrow cap on it falls between them."""
    form = normal_form(option, model.market)
    fixings = max((len(x.on or model.times) for x in form.returns), default=0) if form else 0
    return model.step_count >= _STEPS_FOR_A_RETURN * fixings


@lru_cache(maxsize=1)
@unchecked()
def _simulated(process: Process, times: tuple[float, ...]) -> Paths:
    return simulate(process, times, n=_SIMULATED_PATHS, seed=child_seed(0, Stream.HELD_OUT))


def check_on_paths(option: Option, paths: Paths, name: str) -> Check:
    call = expected_payoff(European(paths.values[:, -1].mean()), paths).value
    return Check(
        expected_payoff(option, paths), call * notional_of(option, paths.s0) / paths.s0, name
    )


def _error(option: Option, found: Estimate, check: Check, s0: float) -> float | None:
    """The relative error, if it deserves a warning."""
    wanted, size = check.price, abs(check.price.value)
    if can_be_negative(option):
        size = max(size, tolerances.NEAR_ZERO * check.at_the_money)
    if is_note(option):
        size = min(size, tolerances.OPTIONS_IN_A_NOTE * check.at_the_money)
    allowed = max(check.tolerance * size, tolerances.NEGLIGIBLE * notional_of(option, s0))
    return relative_error(found, wanted) if found.differs_from(wanted, allowed) else None


def relative_error(found: Estimate, wanted: Estimate) -> float:
    return (found.value - wanted.value) / abs(wanted.value) if wanted.value else math.inf


def cause_of_error(
    option: Option,
    model: PathModel,
    found: Estimate,
    check: Check,
    paths: Paths | None,
    subject: str,
) -> str:
    """Which stage made most of the error, as far as paths can tell, and the remedy."""
    if not isinstance(model, Model):
        return "Use a larger m, D_max or number of substeps, or price it on simulated paths."
    larger = "chi, m or D_max" if subject == "loader" else "m or D_max"
    if paths is None:
        return f"Use a larger {larger}, or price it on a lattice or on simulated paths."
    codebook, trained_on = model.codebook, model.training_paths
    error = found.value - check.price.value
    if trained_on and abs(found.value - expected_payoff(option, trained_on).value) < abs(error) / 2:
        if model.process is None:
            return (
                "It is nearer to its training paths, so the two sets of paths differ, as two "
                "periods of a history do."
            )
        return "Its training paths cause most of that. Use more paths, or more substeps."
    binned = paths_in(
        paths.market, codebook.decode(codebook.encode(paths.underlyings)), paths.batches
    )
    before, after = (expected_payoff(option, side).value for side in (paths, binned))
    is_from_bins = (after - before) / error >= 0.5
    if model.encoding == "paper":
        cause = "The paper's grid rounds every price down. Use the returns encoding."
        if subject == "loader" and not is_from_bins:
            return f"Truncation to chi causes much of that, so use a larger one. {cause}"
        return cause
    if is_from_bins:
        return f"Rounding to {2**model.m} bins causes most of that. Use a larger m."
    remedy = larger if model.built_from else f"{larger}, or more paths"
    return f"It misses some of the paths' distribution. Use a larger {remedy}."


def _is_beyond_the_bins(option: Option, model: Model, found: Estimate) -> bool:
    """An outermost bin stands for a whole tail. See whether the tail's shape would matter."""
    codebook, s0 = model.codebook, model.market.s0
    spread = model.steps.spreads[-1] if model.steps else 1.0
    if found.value == 0:
        reach = codebook.decode(np.tile([0, 2**model.m - 1], (len(model.tensors), 1)))
        is_beyond = any(not reach.min() <= level <= reach.max() for level in levels(option, s0))
        return is_beyond and spread > 1e-6
    cheap = tolerances.CHEAP * 0.4 * spread * notional_of(option, s0)
    if not codebook.is_calibrated or abs(found.value) > cheap or can_be_negative(option):
        return False

    def price_at(shift: float) -> float:
        points = codebook.points.copy()
        points[:, [0, -1]] += shift * (points[:, [0, -1]] - codebook.edges[:, [0, -1]])
        moved = replace(model, codebook=replace(codebook, points=np.maximum(points, 0)))
        return pricer(moved)(option)

    # An exponential tail's standard deviation is its mean distance from the edge.
    change = (price_at(1) + price_at(-1)) / 2 - price_at(0)
    return abs(change) > _TAIL_MATTERS * abs(found.value)
