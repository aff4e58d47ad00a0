"""Simulate any process on equally spaced dates."""

from dataclasses import replace

import numpy as np

from mpsfin.base import checks
from mpsfin.base.progress import Report, silent
from mpsfin.base.randomness import MAX_SOBOL_DIMENSIONS, SAMPLERS, Stream, batch_count, normals
from mpsfin.market.paths import (
    MAX_DATES,
    MAX_PRICES,
    MAX_YEARS,
    Market,
    Paths,
    check_size,
    paths_in,
)
from mpsfin.market.processes.process import SCHEMES, Process, check_process

MAX_SUBSTEPS = 10_000
MAX_PATH_STEPS = 2**33
_MAX_DRAWS_A_PATH = 200_000


def simulate(
    process: Process,
    dates: int = 5,
    dt: float = 1 / 250,
    n: int = 2**17,
    seed: int = 0,
    scheme: str = "qe",
    substeps: int = 1,
    sampler: str = "sobol",
    *,
    on_progress: Report = silent,
) -> Paths:
    """n paths observed every `dt` years, with `substeps` time steps from one date to the next.

    `scheme="qe"` is the process's most accurate step; `"euler"` is Euler's step on the price.
    `on_progress` is called with the share of the paths that is done.
    """
    check_process(process)
    dates = checks.integer("dates", dates, 1, MAX_DATES)
    dt = checks.positive("dt", dt, MAX_YEARS)
    n = checks.integer("n", n, 1, MAX_PRICES)
    seed = checks.seed(seed)
    checks.choice("scheme", scheme, SCHEMES)
    checks.choice("sampler", sampler, SAMPLERS)
    asked = checks.integer("substeps", substeps, 1, MAX_SUBSTEPS)
    check_size(n, dates, dt)
    substeps = max(asked, process.fewest_substeps(scheme, dt))
    stepper = process.stepper(scheme, dt / substeps, dates * dt)
    _check_steps(n, dates, substeps, stepper.draws, sampler)

    values = np.empty((n, dates), order="F")
    steps = dates * substeps
    for rows, drawn in normals(n, steps, stepper.draws, sampler, seed, Stream.SIMULATION):
        state = tuple(np.full(drawn.shape[2], start) for start in stepper.start)
        for step, draws in enumerate(drawn):
            state = stepper.advance(state, draws, step * dt / substeps)
            if (step + 1) % substeps == 0:
                date = step // substeps
                values[rows, date] = state[0] * process.forward((date + 1) * dt)
        on_progress(rows.stop / n)
    market = Market(process.s0, dt, process.rate, process.dividend)
    arguments = {"n": n, "seed": seed, "scheme": scheme, "substeps": asked, "sampler": sampler}
    origin = {"process": type(process).__name__, "parameters": dict(vars(process)), **arguments}
    return replace(paths_in(market, values, batch_count(n, sampler)), origin=origin)


def _check_steps(n: int, dates: int, substeps: int, draws: int, sampler: str) -> None:
    steps = dates * substeps
    limit = (MAX_SOBOL_DIMENSIONS if sampler == "sobol" else _MAX_DRAWS_A_PATH) // draws
    if steps > limit:
        other = ", or use sampler='random'" if sampler == "sobol" else ""
        raise checks.InputError(
            f"{dates} dates of {substeps} substeps make {steps:,} time steps; the {sampler} "
            f"sampler allows {limit:,} for this process. Use fewer dates or substeps{other}."
        )
    if n * steps > MAX_PATH_STEPS:
        raise checks.InputError(
            f"{n:,} paths of {steps:,} time steps exceed the limit of {MAX_PATH_STEPS:,} steps in "
            f"all. Use at most {MAX_PATH_STEPS // steps:,} paths, or fewer substeps."
        )
