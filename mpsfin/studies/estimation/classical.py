"""What Monte Carlo, Sobol points and the MPS itself take to price the contract, measured here.

There is one convention. An error is the half-width of a confidence interval, relative to the price,
and a sampling method needs the paths at which z standard errors are that small. Times are the
thread's own processor time, as the wall clock would count other jobs too.
"""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, part, silent
from mpsfin.base.randomness import SCRAMBLES, Stream, child_seed
from mpsfin.market.contracts import Option, notional_of
from mpsfin.market.paths import Estimate
from mpsfin.market.pricing import discounted_payoffs, least_size_of
from mpsfin.mps.expectations import is_sampled, prices
from mpsfin.quantum.estimation.rounds import z_score
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.payoff_scale import WORTHLESS
from mpsfin.studies.setup.settings import Simulation
from mpsfin.studies.setup.training import Run

FEWEST_PATHS = 32  # fewer would give no interval to rely on
_FEWEST_UNUSUAL_PATHS = 20  # whose payoff is not the commonest one
_LEAST_EXPONENT, _MOST_EXPONENT = 10, 13
_MOST_STEPS = 2**22  # time steps of all paths in one draw


@dataclass(frozen=True)
class Sampling:
    """A method whose relative standard error at n paths is `deviation` × n^−`order`."""

    deviation: float
    order: float
    seconds_a_path: float

    def paths(self, error: float, confidence: float) -> float:
        needed = (z_score(1 - confidence) * self.deviation / error) ** (1 / self.order)
        return max(needed, FEWEST_PATHS)

    def seconds(self, error: float, confidence: float) -> float:
        return self.paths(error, confidence) * self.seconds_a_path


@dataclass(frozen=True, eq=False)
class MonteCarlo:
    """The discounted `payoffs` of independent paths. A relative error refers to `size`, which is
    their own price: the circuit's may be far lower, which would flatter QAE."""

    sampling: Sampling
    size: float
    payoffs: Floats = field(repr=False)


@dataclass(frozen=True)
class DirectPrice:
    """The circuit price without QAE: listed, contracted, or else sampled from the loaded MPS."""

    price: Estimate
    is_sampled: bool
    seconds: float


def monte_carlo(option: Option, run: Run, seed: int, report: Report = silent) -> MonteCarlo | None:
    """None if the contract is worthless, or so nearly certain that its spread is not known."""
    paths = SCRAMBLES * 2 ** _largest_exponent(run)
    payoffs, seconds = _payoffs(option, run, "random", paths, seed, report)
    size = max(abs(float(payoffs.mean())), least_size_of(payoffs, np.full(paths, 1 / paths)))
    notional = notional_of(option, run.model.market.s0)
    unusual = np.count_nonzero(np.abs(payoffs - np.median(payoffs)) > 1e-12 * size)
    if size <= WORTHLESS * notional or unusual < _FEWEST_UNUSUAL_PATHS:
        return None
    return MonteCarlo(Sampling(float(payoffs.std()) / size, 0.5, seconds / paths), size, payoffs)


def sobol_points(
    option: Option, run: Run, plain: MonteCarlo | None, report: Report = silent
) -> Sampling | None:
    """Fit a power law to the spread between independent scrambles. The first 2^k points of a
    scramble are a Sobol sample too, so one draw serves every number of points."""
    if plain is None:
        return None
    top = _largest_exponent(run)
    repeats = 2 if top > _LEAST_EXPONENT else 1  # long paths leave no time for a second
    n = SCRAMBLES * 2**top
    draws = [
        _payoffs(option, run, "sobol", n, k, part(report, k / repeats, (k + 1) / repeats))
        for k in range(repeats)
    ]
    scrambles = np.reshape([payoffs for payoffs, _ in draws], (-1, 2**top))
    counts = 2 ** np.arange(6, top + 1)
    spreads = [scrambles[:, :count].mean(axis=1).std(ddof=1) / plain.size for count in counts]
    seconds_a_path = sum(seconds for _, seconds in draws) / scrambles.size
    if min(spreads) == 0:  # so few paths pay that no law can be fitted
        return replace(plain.sampling, seconds_a_path=seconds_a_path)
    x, y = np.log(counts), np.log(spreads)
    order = max(-float(np.polyfit(x, y, 1)[0]), 0.5)  # they are no slower than plain Monte Carlo
    return Sampling(math.exp(y.mean() + order * x.mean()), order, seconds_a_path)


def direct_price(option: Option, loader: PathLoader) -> DirectPrice:
    model = replace(loader.loaded)  # a copy, because a model remembers its earlier contractions
    started = time.thread_time()
    (found,) = prices([option], model)
    return DirectPrice(found, is_sampled(option, model), time.thread_time() - started)


def _largest_exponent(run: Run) -> int:
    """log₂ of the paths in one scramble that are quick to draw."""
    source = run.settings.source
    steps = source.dates * source.market.assets
    if isinstance(source, Simulation):
        steps *= source.steps_a_date
    return int(
        np.clip(
            (_MOST_STEPS // steps // SCRAMBLES).bit_length() - 1, _LEAST_EXPONENT, _MOST_EXPONENT
        )
    )


def _payoffs(
    option: Option, run: Run, sampler: str, n: int, seed: int, report: Report = silent
) -> tuple[Floats, float]:
    """On paths of the process if there is one, and else of the MPS; and the time that they took."""
    source, seed = run.settings.source, child_seed(seed, Stream.REPETITION, 0)
    started = time.thread_time()
    if isinstance(source, Simulation):
        paths = replace(source, n=n, seed=seed, sampler=sampler).training(report)
    else:
        paths = run.model.sample(n, seed, sampler)
    return discounted_payoffs(option, paths), time.thread_time() - started
