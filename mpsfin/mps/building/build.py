"""From a process to a model: tabulate one date, regress backwards, calibrate to the closed form."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from mpsfin.base import accuracy, checks, progress
from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, silent
from mpsfin.base.randomness import Stream, child_seed, generator
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.market import DAILY, Dates, Market
from mpsfin.market.processes.basket import Basket
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process, check_process
from mpsfin.market.processes.records import as_record
from mpsfin.market.simulation import simulate
from mpsfin.mps.bin_adjustment import calibrate_to_state
from mpsfin.mps.building.beliefs import sample_beliefs
from mpsfin.mps.building.independent import lognormal_bins
from mpsfin.mps.building.regression import Site, sites_backwards
from mpsfin.mps.building.validation_loss import ValidationLoss
from mpsfin.mps.building.variance_chain import variance_chain
from mpsfin.mps.encodings import Encoding, returns_encoding
from mpsfin.mps.history import Step
from mpsfin.mps.model import Model
from mpsfin.mps.quality import build_warnings
from mpsfin.mps.recipe import Recipe

MAX_BUILT_D = 64
VALIDATION_PATHS = 2**11
_MOST_ENTRIES = 2**27  # of all tensors together: 1 GB
_FEW_DATES = 16  # too few to smooth over the bins
_AUTOMATIC_D_MAX = 32
_CUTOFF, _CUTOFF_UNDER_D_MAX = 4e-3, 1e-4


@one_blas_thread()
def build(
    process: Process,
    dates: Dates = 5,
    dt: float = DAILY,
    m: int | None = None,
    d_max: int | None = None,
    seed: int = 0,
    on_step: Callable[[Step], object] | None = None,
    *,
    on_progress: Report = silent,
) -> Model:
    """Build the MPS of a Heston or Black-Scholes process directly, without training paths.

    Args:
        process: A Heston or BlackScholes process.
        dates: The number of monitoring dates, or their times in years.
        dt: The years between two dates, if `dates` is a number.
        m: Qubits per date. None takes 6 for up to 16 dates, and 5 for more.
        d_max: The maximum bond dimension. None makes each as large as accurate prices need.
        seed: The seed of the quadrature points and of the sample of beliefs.
        on_step: Called with each entry of the history. Its losses are measured on fresh paths.
        on_progress: Called with the share that is done.

    >>> mf.build(mf.BlackScholes(), dates=[0.25, 0.5, 1]).bond_dims
    (1, 1)
    """
    check_process(process)
    market, on_progress = process.market(dates, dt), progress.checked(on_progress)
    recipe, dates = build_recipe(process, market.times, dt, m, d_max, seed), market.dates
    checks.callback("on_step", on_step, "one step")
    returns, marginals, sites = _construction(process, market, recipe)
    codebook = _encoding(returns, market)
    with accuracy.unchecked():
        seed = child_seed(recipe.seed, Stream.HELD_OUT)
        fresh = simulate(process, market.times, n=VALIDATION_PATHS, seed=seed, sampler="random")
    loss = ValidationLoss(codebook.encode(fresh.values), marginals)

    tensors, history = [], []
    for site, step in _recorded(sites, loss, dates, recipe):
        tensors += [site.tensor] if site else []
        history.append(step)
        (on_step or silent)(step)
        on_progress(0.1 + 0.55 * step.index / dates)
    tensors.reverse()
    codebook = calibrate_to_state(codebook, tensors, _true_moments(process, market))
    on_progress(0.9)
    origin = as_record(process)
    model = Model(tuple(tensors), codebook, market, recipe, tuple(history), origin, None, process)
    accuracy.check(build_warnings(model, process))
    return model


def can_build(process: Process | None) -> bool:
    return isinstance(process, Heston | BlackScholes)


def build_recipe(
    process: Process, dates: Dates, dt: float, m: int | None, d_max: int | None, seed: int = 0
) -> Recipe:
    """The checked settings of a build, with the automatic ones filled in."""
    check_process(process)
    if isinstance(process, Basket):
        raise checks.InputError(
            "A Basket cannot be built as a dense MPS. Use lattice(basket), or "
            "fit(simulate(basket)) for a few dates."
        )
    if not can_build(process):
        raise checks.InputError(
            f"A {type(process).__name__} process cannot be built, because its returns depend on "
            "the price. Pass a Heston or BlackScholes process, or use fit(simulate(process))."
        )
    market = process.market(dates, dt)
    dates = market.dates
    m = (6 if dates <= _FEW_DATES else 5) if m is None else m
    if d_max is None:
        d_max, cutoff = _AUTOMATIC_D_MAX, _CUTOFF * _cutoff_scale(dates)
    else:
        d_max, cutoff = checks.integer("d_max", d_max, 1, MAX_BUILT_D), _CUTOFF_UNDER_D_MAX
    recipe = Recipe(m, d_max, seed=seed, cutoff=cutoff)
    widest = d_max if process.certain_variances(market) is None else 1
    if (entries := dates * 2**recipe.m * widest**2) > _MOST_ENTRIES:
        raise checks.InputError(
            f"{dates} dates at m = {m} and d_max = {d_max} need {checks.size_text(8 * entries)}; "
            f"the limit is {checks.size_text(8 * _MOST_ENTRIES)}. Use a smaller m or d_max."
        )
    return recipe


def build_seconds(dates: int, recipe: Recipe) -> float:
    """A rough time on one core; the constants are fitted to the benchmark."""
    return 1 + dates * (0.003 + 2**recipe.m * (recipe.d_max + recipe.d_max**2 / 30) * 1.2e-5)


def _cutoff_scale(dates: int) -> float:
    """What each bond loses adds up, so a long MPS may lose less at each."""
    return min(1, math.sqrt(100 / dates))


def _construction(
    process: Process, market: Market, recipe: Recipe
) -> tuple[Floats, Floats, Iterator[Site]]:
    """Each date's gross returns over the forward and their probabilities, and the sites to come."""
    size, variances = 2**recipe.m, process.certain_variances(market)
    if variances is not None:
        returns, probabilities = lognormal_bins(variances, size)
        sites = (
            Site(np.sqrt(row)[None, :, None], np.ones(1), np.ones((1, 1)))
            for row in probabilities[::-1]
        )
        return returns, probabilities, sites
    assert isinstance(process, Heston)
    rng = generator(recipe.seed, Stream.TRAINING)
    chain = variance_chain(process, market, size, rng)
    beliefs = sample_beliefs(chain, rng)
    found = sites_backwards(beliefs, market.dates, recipe.d_max, recipe.cutoff or 0)
    return chain.returns, chain.marginals(), found


def _encoding(returns: Floats, market: Market) -> Encoding:
    return returns_encoding(returns * market.growths[:, None], market.s0)


def _recorded(
    sites: Iterator[Site], loss: ValidationLoss, dates: int, recipe: Recipe
) -> Iterator[tuple[Site | None, Step]]:
    dims = [1] * (dates - 1)
    yield None, Step(0, 0, "start", None, loss.value, loss.value, tuple(dims))
    for index, site in enumerate(sites, 1):
        date, values, kept = dates - index, site.singular_values, len(site.tensor)
        loss.add(date, site)
        if date:
            dims[date - 1] = kept
        step = Step(index, 1, "building", None, loss.value, loss.value, tuple(dims))
        if date:
            limit = "d_max" if kept == recipe.d_max else "cutoff"
            step = replace(
                step,
                bond=date - 1,
                singular_values=tuple(values.tolist()),
                threshold=(recipe.cutoff or 0) * float(values[0]),
                limit="rank" if kept == len(values) else limit,
            )
        yield site, step


def _true_moments(process: Process, market: Market) -> Floats:
    """Each date's forward and mean absolute deviation, which is the straddle at the forward."""
    forwards = market.forwards
    calls = [process.time_values(forwards[[j]], time)[0] for j, time in enumerate(market.times)]
    return np.stack([forwards, 2 * np.array(calls)], axis=1)
