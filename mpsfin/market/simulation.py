"""Simulate any process on the monitoring dates."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mpsfin.base import accuracy, checks, progress
from mpsfin.base.accuracy import FAR_OFF, AccuracyWarning, how_far
from mpsfin.base.progress import Report, silent
from mpsfin.base.randomness import MAX_SOBOL_DIMENSIONS, SAMPLERS, Stream, batch_count, normals
from mpsfin.market.market import DAILY, Dates, Market
from mpsfin.market.paths import MAX_PRICES, Estimate, Paths, check_size, empty_prices, paths_in
from mpsfin.market.processes.basket import Basket
from mpsfin.market.processes.process import SCHEMES, Process, check_process
from mpsfin.market.processes.records import as_record

MAX_SUBSTEPS = 10_000
MAX_PATH_STEPS = 2**33
_MAX_DRAWS_A_PATH = 200_000
_MOST_AUTOMATIC_DRAWS = 8192
_NO_VALUE = 1e-9  # of the forward
_FEW_PATHS = 256
_LOST_MEAN = 0.05
_PERIODS_TRIED = 6


def simulate(
    process: Process,
    dates: Dates = 5,
    dt: float = DAILY,
    n: int = 2**17,
    seed: int = 0,
    scheme: str = "qe",
    substeps: int | None = None,
    sampler: str = "sobol",
    *,
    on_progress: Report = silent,
) -> Paths:
    """Simulate price paths.

    Args:
        process: A Heston, BlackScholes, CEV or SABR process, or a Basket. A basket's paths have
            its price as `values`, and each asset's as `assets`.
        dates: The number of monitoring dates, or their times in years.
        dt: The years between two dates, if `dates` is a number.
        n: The number of paths.
        seed: The same seed gives the same paths.
        scheme: "qe" is the most accurate scheme for the process, and "euler" takes Euler steps.
        substeps: The time steps from one date to the next. With None, "euler" takes one, and "qe"
            takes enough to price a European at the money to 0.3%, and an option on a single
            period's return to 1%.
        sampler: "sobol" or "random".
        on_progress: Called with the share of the paths that is done.

    >>> mf.simulate(mf.Heston(), dates=[0.25, 0.5, 1], n=1024).values.shape
    (1024, 3)
    """
    check_process(process)
    market, report = process.market(dates, dt), progress.checked(on_progress)
    n = checks.integer("n", n, 1, MAX_PRICES)
    seed = checks.seed(seed)
    checks.choice("scheme", scheme, SCHEMES)
    checks.choice("sampler", sampler, SAMPLERS)
    check_size(n, market.dates, market.assets)
    if substeps is None:
        asked = substeps_by_date(process, market, n, scheme)
    else:
        asked = [checks.integer("substeps", substeps, 1, MAX_SUBSTEPS)] * market.dates
    periods = market.periods.tolist()
    fewest = {period: process.fewest_substeps(scheme, period) for period in set(periods)}
    counts = [max(count, fewest[period]) for count, period in zip(asked, periods)]
    lengths = [period / count for period, count in zip(periods, counts)]
    steppers = {h: process.stepper(scheme, h, market.maturity) for h in set(lengths)}
    first = steppers[lengths[0]]
    _check_steps(n, counts, first.draws, sampler)

    values, by_asset = empty_prices(n, market)
    for rows, drawn in normals(n, sum(counts), first.draws, sampler, seed, Stream.SIMULATION):
        state, draws = tuple(np.full(drawn.shape[2], start) for start in first.start), iter(drawn)
        for date, (count, h) in enumerate(zip(counts, lengths)):
            for step in range(count):
                state = steppers[h].advance(state, next(draws), market.time(date) + step * h)
            by_asset[rows, date] = np.atleast_2d(state[0]).T * market.asset_forwards[date]
        report(rows.stop / n)
    arguments = {"n": n, "seed": seed, "scheme": scheme, "substeps": max(asked), "sampler": sampler}
    origin = as_record(process) | arguments
    paths = replace(paths_in(market, values, batch_count(n, sampler)), origin=origin)
    accuracy.check(stepping_warnings(process, paths, scheme, sum(counts) / market.dates))
    accuracy.check(lost_mean_warnings(paths))
    return paths


def automatic_substeps(process: Process, dates: Dates, dt: float, n: int, scheme: str) -> int:
    """The most that `simulate` would choose for any date."""
    return max(substeps_by_date(process, process.market(dates, dt), n, scheme))


def substeps_by_date(process: Process, market: Market, n: int, scheme: str = "qe") -> list[int]:
    """Enough for the last date's price and for each period's return, within a bound on the work."""
    if scheme == "euler":
        return [1] * market.dates
    periods = market.periods
    for_maturity = process.accurate_steps(market.maturity) * periods / market.maturity
    # The bias falls as 1 / steps², so half the steps for 0.25% leave 1%.
    knots = np.unique(np.geomspace(periods.min(), periods.max(), _PERIODS_TRIED))
    for_period = np.interp(periods, knots, [process.accurate_steps(knot) / 2 for knot in knots])
    wanted = np.ceil(np.maximum(for_maturity, for_period))
    most = min(MAX_PATH_STEPS // n, _MOST_AUTOMATIC_DRAWS // (1 + market.assets))
    share = min(most / max(wanted.sum(), 1), 1)
    return np.maximum(wanted * share + 1e-9, 1).astype(int).tolist()


def stepping_warnings(
    process: Process, paths: Paths, scheme: str, substeps: float
) -> Iterator[AccuracyWarning]:
    """Compare the paths with what is known of the process, or of a basket's most volatile asset."""
    if isinstance(process, Basket):
        index = int(np.argmax(process.scales))
        process, paths = process.asset(index), paths.asset(index)
    forward = process.forward(paths.maturity)
    # The put has the call's price at this strike, and a payoff that no rare path dominates.
    put = paths.mean(np.maximum(forward - paths.values[:, -1], 0))
    if paths.n < _FEW_PATHS or put.value < _NO_VALUE * forward:
        return
    steps = round(paths.dates * substeps)
    if process.closed_form_is_exact and not process.is_exact(scheme):
        exact = Estimate(process.time_values(np.array([forward]), paths.maturity)[0], 0)
        error = put.relative_to(exact).value
        if put.differs_from(exact, FAR_OFF * exact.value + 2 * put.stderr):
            remedy = "more substeps" + (", or scheme='qe'" if scheme == "euler" else "")
            yield AccuracyWarning(
                f"These paths price the European at the forward {how_far(error)}, because "
                f"steps of {paths.maturity / steps:.2g} years are too long for this process."
                f" Use {remedy}.",
                error,
            )
    elif scheme == "qe" and 4 * steps < (needed := process.accurate_steps(paths.maturity)):
        yield AccuracyWarning(
            f"These paths have {steps:,} time steps, and accurate prices under this process need "
            f"about {needed:,.0f}. Use more substeps."
        )


def lost_mean_warnings(paths: Paths) -> Iterator[AccuracyWarning]:
    """For risk-neutral paths, whose call and put at the forward should be worth the same."""
    if paths.assets is not None:  # the most volatile asset has the lowest median
        relative = np.median(paths.assets[:, -1], axis=0) / paths.market.asset_forwards[-1]
        paths = paths.asset(int(relative.argmin()))
    forward, last = paths.market.forward(paths.dates), paths.values[:, -1]
    put = paths.mean(np.maximum(forward - last, 0))
    if paths.n < _FEW_PATHS or put.value < _NO_VALUE * forward:
        return
    error = (last.mean() - forward) / put.value
    if abs(error) > max(_LOST_MEAN, 6 * put.stderr / put.value + 10 / math.sqrt(paths.n)):
        yield AccuracyWarning(
            f"This sample cannot support a price or a model of calls: its mean price is "
            f"{last.mean():.4g} where the forward is {forward:.4g}, so they come out about "
            f"{how_far(error)}. Their value lies in paths too rare to be drawn. Price the put and "
            "use put-call parity, or use more paths.",
            error,
        )


def _check_steps(n: int, counts: list[int], draws: int, sampler: str) -> None:
    dates, substeps, steps = len(counts), max(counts), sum(counts)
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
