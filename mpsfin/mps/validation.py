"""Tell when a model's prices are far off, from its paths, its process and its outermost bins."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mpsfin.base.accuracy import FAR_OFF, AccuracyWarning, how_far, unchecked
from mpsfin.base.arrays import Floats
from mpsfin.base.randomness import Stream, batch_bounds, child_seed
from mpsfin.market.closed_form import european_prices, value_at_the_forward
from mpsfin.market.contracts import (
    Asian,
    European,
    Lookback,
    Option,
    can_be_negative,
    describe,
    is_european,
    is_note,
    levels,
    notional_of,
    payments_of,
)
from mpsfin.market.paths import Estimate, Paths, PathSource, paths_in
from mpsfin.market.pricing import discounted_payoffs, expected_payoff, least_size_of
from mpsfin.market.processes.process import Process
from mpsfin.market.simulation import lost_mean_warnings, simulate
from mpsfin.mps.bin_adjustment import date_moments
from mpsfin.mps.expectations import chain_of, model_of, prices
from mpsfin.mps.model import Model

_KEPT_PRICES = 2**21
_OWN_PATHS = "its training paths"
_CHECKING_PATHS = 2**16
_FAR_OFF_IN_THE_WINGS = 0.05
_NEGLIGIBLE = 1e-7  # of the spot
_TOO_NOISY = 0.05
_OPTIONS_IN_A_NOTE = 2
_CHEAP = 0.06  # of the price at the money: it pays about one time in twenty
_DATES_THAT_HIDE_A_BIN = 32  # over more, a far level is reached by many moves and not by one
_TAIL_MATTERS = 0.015  # the bins next to it lose about twice as much again


def kept_for_validation(paths: Paths) -> Paths:
    """The training paths, or an equal part of each batch if they would take much memory."""
    if paths.values.size <= _KEPT_PRICES:
        return paths
    batches = paths.batches or 1
    starts = batch_bounds(paths.n, batches)[:-1]
    each = min(max(_KEPT_PRICES // (paths.dates * batches), 1), paths.n // batches)
    rows = (starts[:, None] + np.arange(each)).ravel()
    return paths_in(paths.market, np.asfortranarray(paths.values[rows]), paths.batches)


def benchmark_options(means: Floats, s0: float) -> list[Option]:
    """Contracts at the money that depend on different parts of the path, given each date's mean."""
    forward, average = (float(f"{level:.4g}") for level in (means[-1], means.mean()))
    return [European(forward), European(forward, "put"), Asian(average), Lookback(s0)]


def far_off(
    found: Estimate, wanted: Estimate, at_the_money: float, s0: float, size: float | None = None
) -> float | None:
    """The relative error if it deserves a warning. Cheap contracts are allowed a larger one.

    `size` takes the price's place in what is allowed.
    """
    size = abs(wanted.value) if size is None else size
    allowed = np.clip(FAR_OFF * at_the_money, FAR_OFF * size, _FAR_OFF_IN_THE_WINGS * size)
    if not found.differs_from(wanted, allowed + _NEGLIGIBLE * s0):
        return None
    return (found.value - wanted.value) / abs(wanted.value) if wanted.value else math.inf


def _far_off_on(paths: Paths, option: Option, found: Estimate) -> tuple[Estimate, float | None]:
    """The price on the paths, and the relative error of `found` if it deserves a warning."""
    payoffs, notional = discounted_payoffs(option, paths), notional_of(option, paths.s0)
    call = expected_payoff(European(paths.values[:, -1].mean()), paths).value * notional / paths.s0
    wanted = paths.mean(payoffs)
    size = max(abs(wanted.value), least_size_of(payoffs, paths.probabilities))
    if is_note(option):  # most of a note's price is its principal, which is easy to get right
        size = min(size, _OPTIONS_IN_A_NOTE * call)
    return wanted, far_off(found, wanted, call, notional, size)


def worst_mispricing(
    options: Sequence[Option], found: list[Estimate], wanted: list[Estimate], s0: float
) -> tuple[Option, float] | None:
    """The first of the options sets the scale of an at-the-money price."""
    rows, scale = zip(options, found, wanted, strict=True), wanted[0].value
    errors = [(o, e) for o, a, b in rows if (e := far_off(a, b, scale, s0)) is not None]
    return max(errors, key=lambda pair: abs(pair[1]), default=None)


def sample_warnings(paths: Paths) -> Iterator[AccuracyWarning]:
    """Whether these paths can support a model at all."""
    call = expected_payoff(European(paths.values[:, -1].mean()), paths)
    if paths.origin is not None and (lost := list(lost_mean_warnings(paths))):
        yield from lost
    elif call.stderr > _TOO_NOISY * call.value > _NEGLIGIBLE * paths.s0:
        noise = call.stderr / call.value
        yield AccuracyWarning(
            f"These {paths.n:,} paths cannot support a model: their own at-the-money call has a "
            f"standard error of {noise:.0%}. The model inherits that error, although its prices "
            "show none. Use more paths, or a shorter maturity.",
            noise,
        )


def fit_warnings(model: Model, paths: Paths) -> Iterator[AccuracyWarning]:
    options = benchmark_options(paths.values.mean(axis=0), paths.s0)
    if worst := worst_mispricing(options, prices(options, model), prices(options, paths), paths.s0):
        yield _mispriced(model, *worst, paths, "model", _OWN_PATHS)


def closed_form_warnings(
    options: list[European], source: PathSource, process: Process
) -> Iterator[AccuracyWarning]:
    """For a built model or its loader: the worst of these Europeans, if it is far off."""
    model = model_of(source)
    assert model is not None
    options = [European(process.forward(model.maturity)), *options]
    exact = [Estimate(value, 0) for value in european_prices(options, process, model.maturity)]
    # The bound on a contraction's error is wide, and must not excuse a wrong price.
    found = [Estimate(estimate.value, 0) for estimate in prices(options, model)]
    if worst := worst_mispricing(options, found, exact, process.s0):
        option, error = worst
        subject, larger = (
            ("model", "m or D_max") if model is source else ("loader", "chi, m or D_max")
        )
        yield AccuracyWarning(
            f"The {subject}'s price of the {describe(option)} is {how_far(error)} against the "
            f"closed form, so other contracts near that level are off too. Use a larger {larger}, "
            "or price them on simulated paths.",
            error,
        )


def build_warnings(model: Model, process: Process) -> Iterator[AccuracyWarning]:
    """Judge a built model one standard deviation to either side of the forward."""
    forward = process.forward(model.maturity)
    spread = 2.5 * value_at_the_forward(process, model.maturity) / forward
    high, low = (float(f"{forward * math.exp(side * spread):.4g}") for side in (1, -1))
    yield from closed_form_warnings([European(high), European(low, "put")], model, process)


def price_warnings(
    option: Option, source: PathSource, found: Estimate, reference: Paths | None = None
) -> Iterator[AccuracyWarning]:
    """Judge the price that was `found` on a model or loader: against the `reference`, or else
    against its training paths or its process."""
    if not isinstance(model := model_of(source), Model):
        return
    subject = "model" if model is source else "loader"
    paths = reference or model.training_paths
    against = _OWN_PATHS if reference is None else "the reference paths"
    if reference is None and (process := model.built_from):
        forward = process.forward(model.maturity)
        outside = [
            European(x, "call" if x > forward else "put") for x in levels(option, process.s0)
        ]
        near = list(
            closed_form_warnings([option] if is_european(option) else outside, source, process)
        )
        yield from near
        if near or is_european(option) or model.dates > _DATES_THAT_HIDE_A_BIN:
            return
        # A payoff that jumps feels where its level falls between two bins, and a European does not.
        if any(payment.conditions for payment in payments_of(option, process.s0) or ()):
            paths = _checking_paths(process, model.times, model.recipe.seed)
            against = "simulated paths"
    error = None
    if paths is not None:
        wanted, error = _far_off_on(paths, option, found)
        if error is None and 2 * wanted.stderr < _FAR_OFF_IN_THE_WINGS * abs(wanted.value):
            return  # the paths are precise enough to vouch for it
    if _is_beyond_the_bins(option, model, found):
        size = "may be far off" if error is None else f"is {how_far(error)}"
        yield AccuracyWarning(
            f"The {subject}'s price of the {describe(option)} {size}: its strike or barrier lies "
            f"beyond what the {2**model.m} bins of each date resolve. Use a larger m, or price it "
            "on simulated paths.",
            math.nan if error is None else error,
        )
    elif paths is not None and error is not None:
        yield _mispriced(model, option, error, paths, subject, against)


@lru_cache(maxsize=2)
def _checking_paths(process: Process, times: tuple[float, ...], seed: int) -> Paths:
    with unchecked():
        return simulate(process, times, n=_CHECKING_PATHS, seed=child_seed(seed, Stream.HELD_OUT))


def _mispriced(
    model: Model, option: Option, error: float, paths: Paths, subject: str, against: str
) -> AccuracyWarning:
    codebook = model.codebook
    binned = paths_in(paths.market, codebook.decode(codebook.encode(paths.values)), paths.batches)
    before, after = (expected_payoff(option, side).value for side in (paths, binned))
    from_bins = (after - before) / abs(before) if before else math.nan
    if model.encoding == "paper":
        cause = "The paper's grid rounds every price down. Use the returns encoding."
        if subject == "loader" and from_bins / error < 0.5:
            cause = f"Truncation to chi causes much of that, so use a larger one. {cause}"
    elif not from_bins / error < 0.5:
        cause = f"Rounding to {2**model.m} bins causes most of that. Use a larger m."
    else:
        larger = "chi or D_max" if subject == "loader" else "m or D_max"
        paths_too = "" if model.built_from else ", or more paths"
        cause = f"It misses some of their distribution. Use a larger {larger}{paths_too}."
    return AccuracyWarning(
        f"The {subject}'s price of the {describe(option)} is {how_far(error)} against {against}. "
        f"{cause}",
        error,
    )


def _is_beyond_the_bins(option: Option, model: Model, found: Estimate) -> bool:
    """An outermost bin stands for a whole tail. See whether the tail's shape would matter."""
    codebook, (values, masses) = model.codebook, chain_of(model).last_law
    ((mean, deviation),) = date_moments(values[:, None], masses)
    if found.value == 0:
        reach = codebook.decode(np.tile([0, 2**model.m - 1], (model.dates, 1)))
        is_beyond = any(
            not reach.min() <= level <= reach.max() for level in levels(option, model.market.s0)
        )
        return is_beyond and deviation > 1e-6 * mean
    cheap = _CHEAP * deviation / 2 * notional_of(option, model.market.s0) / model.market.s0
    if not codebook.is_calibrated or abs(found.value) > cheap or can_be_negative(option):
        return False

    def price_at(spread: float) -> float:
        points = codebook.points.copy()
        points[:, [0, -1]] += spread * (points[:, [0, -1]] - codebook.edges[:, [0, -1]])
        moved = replace(model, codebook=replace(codebook, points=np.maximum(points, 0)))
        return prices([option], moved)[0].value

    # An exponential tail's standard deviation is its mean distance from the edge.
    change = (price_at(1) + price_at(-1)) / 2 - price_at(0)
    return abs(change) > _TAIL_MATTERS * abs(found.value)
