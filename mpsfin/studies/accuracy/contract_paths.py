"""What a contract does along paths: a few examples, and how often each payment is made."""

from dataclasses import dataclass

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.contracts import Option, marks, normal_form
from mpsfin.market.language.normal_form import NormalForm
from mpsfin.market.language.settlement import early_ends, present_values, settlements
from mpsfin.market.market import Market
from mpsfin.market.paths import Estimate, Paths, Scenarios
from mpsfin.studies.setup.training import Run

_CANDIDATES = 512
_RANKS = (0.97, 0.8, 0.55, 0.25, 0.03)  # of the examples' payoffs
SAMPLED_PATHS = 2**14


@dataclass(frozen=True, eq=False)
class Examples:
    """Paths from the best paid to the worst. An end of 0 means that a path ran to maturity."""

    market: Market
    values: Floats
    payoffs: Floats
    ends: Ints
    marks: dict[str, float]
    period: int


@dataclass(frozen=True)
class CallSchedule:
    """The probability that a named payment is made on each of the `dates`."""

    dates: list[int]
    reference: list[Estimate]
    model: list[float]


def examples(option: Option, reference: Paths) -> Examples:
    market, values = reference.market, reference.values[:_CANDIDATES]
    form = normal_form(option, market)
    assert form
    payoffs = present_values(form, values, market)
    places = np.rint(np.multiply(_RANKS, len(values) - 1)).astype(int)
    rows = np.lexsort((values[:, -1], payoffs))[places]
    ends, period = early_ends(form, values[rows], market.s0), getattr(option, "every", 1)
    return Examples(market, values[rows], payoffs[rows], ends, marks(option, market.s0), period)


@one_blas_thread()
def call_schedule(
    option: Option, reference: Paths, run: Run, name: str = "Call"
) -> CallSchedule | None:
    """None for a contract with no payment of that name. The model's paths are listed or sampled."""
    form, model = normal_form(option, reference.market), run.model
    if not (form and (seen := _probabilities(form, reference, name))):
        return None
    found = _probabilities(form, model.scenarios(None if model.can_list else SAMPLED_PATHS), name)
    return CallSchedule(list(seen), list(seen.values()), [x.value for x in found.values()])


def expected_life(option: Option, paths: Scenarios) -> Estimate:
    """The mean time, in years, at which the contract ends."""
    form, market = normal_form(option, paths.market), paths.market
    assert form
    return paths.mean(np.take(market.times, early_ends(form, paths.values, market.s0) - 1))


def _probabilities(form: NormalForm, paths: Scenarios, name: str) -> dict[int, Estimate]:
    return {
        date: paths.mean(is_made.astype(float))
        for date, outcome in settlements(form, paths.values, paths.market.s0)
        for payment, is_made in outcome.made
        if payment.name == name
    }
