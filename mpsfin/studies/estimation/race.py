"""Monte Carlo's and QAE's intervals on one axis, where a path counts as one oracle query."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from mpsfin.quantum.estimation.planning import Plan
from mpsfin.quantum.estimation.rounds import Round, z_score
from mpsfin.quantum.oracles.payoff_scale import WORTHLESS
from mpsfin.studies.estimation.classical import FEWEST_PATHS, MonteCarlo

_POINTS_A_DECADE = 12


@dataclass(frozen=True)
class Lane:
    """A method's interval after each number of `queries`. Its relative error refers to `size`.
    Beyond `drawn` queries the interval is projected, not measured."""

    queries: list[int]
    values: list[float]
    lows: list[float]
    highs: list[float]
    size: float
    drawn: int | None = None

    @property
    def errors(self) -> list[float]:
        return [(high - low) / 2 / self.size for low, high in zip(self.lows, self.highs)]


def qae_lane(plan: Plan, rounds: Sequence[Round]) -> Lane:
    return Lane(
        list(accumulate(done.loader_calls for done in rounds)),
        [done.value for done in rounds],
        [done.interval[0] for done in rounds],
        [done.interval[1] for done in rounds],
        max(plan.scaling.size, WORTHLESS * plan.scaling.notional),
    )


def monte_carlo_lane(sample: MonteCarlo, error: float, confidence: float) -> Lane:
    """The mean of the first n payoffs ± z s / √n, up to the n that meets the target. Past the last
    payoff, the mean and the standard deviation s stay as they are."""
    finish = sample.sampling.paths(error, confidence)
    points = 1 + math.ceil(_POINTS_A_DECADE * math.log10(finish / FEWEST_PATHS))
    counts = np.unique(np.geomspace(FEWEST_PATHS, finish, points).round())
    heads = [sample.payoffs[: int(count)] for count in counts]
    means = np.array([head.mean() for head in heads])
    margins = z_score(1 - confidence) * np.array([head.std(ddof=1) for head in heads]) / counts**0.5
    kept = margins > 1e-12 * sample.size  # until two payoffs differ there is no interval
    return Lane(
        [int(count) for count in counts[kept]],
        means[kept].tolist(),
        (means - margins)[kept].tolist(),
        (means + margins)[kept].tolist(),
        sample.size,
        len(sample.payoffs),
    )
