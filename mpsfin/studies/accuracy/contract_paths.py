"""What a contract does along paths: a few examples, and how often each payment is made."""

from dataclasses import dataclass

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.contracts import Option, marks, normal_form
from mpsfin.market.language.settlement import early_ends, present_values, settlements
from mpsfin.market.market import Market
from mpsfin.market.paths import Estimate, Paths, Scenarios
from mpsfin.mps.path_model import PathModel
from mpsfin.studies.setup.training import Run

_CANDIDATES = 512
_RANKS = (0.97, 0.8, 0.55, 0.25, 0.03)  # of the examples' payoffs
SAMPLED_PATHS = 2**14
PAYMENTS = ("Coupon", "Call")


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
class Life:
    """The probability that each of the PAYMENTS is made, by its name and date, and the mean time in
    years at which the contract ends. `n` counts the paths, and is None if all were listed."""

    probabilities: dict[str, dict[int, Estimate]]
    years: Estimate
    n: int | None


def examples(option: Option, run: Run) -> Examples:
    market, values = run.model.market, run.model.sample(_CANDIDATES, sampler="random").values
    form = normal_form(option, market)
    assert form
    payoffs = present_values(form, values, market)
    places = np.rint(np.multiply(_RANKS, len(values) - 1)).astype(int)
    rows = np.lexsort((values[:, -1], payoffs))[places]
    ends, period = early_ends(form, values[rows], market.s0), getattr(option, "every", 1)
    return Examples(market, values[rows], payoffs[rows], ends, marks(option, market.s0), period)


def has_coupons_or_calls(option: Option, market: Market) -> bool:
    form = normal_form(option, market)
    return bool(form and any(x.name in PAYMENTS for rules in form.rules for x in rules.payments))


@one_blas_thread()
def lives(option: Option, reference: Paths, subject: Run | PathModel) -> tuple[Life, Life] | None:
    """On the reference paths, and on the model's. None for a contract with no coupon or call."""
    if not has_coupons_or_calls(option, reference.market):
        return None
    model = subject.model if isinstance(subject, Run) else subject
    n = None if model.can_list else min(SAMPLED_PATHS, max(reference.n, SAMPLED_PATHS // 2))
    return life(option, reference), life(option, model.scenarios(n))


def life(option: Option, paths: Scenarios) -> Life:
    form, probabilities = normal_form(option, paths.market), dict[str, dict[int, Estimate]]()
    assert form
    for date, outcome in settlements(form, paths.values, paths.market.s0):
        for payment, is_made in outcome.made:
            if payment.name in PAYMENTS:
                probabilities.setdefault(payment.name, {})[date] = paths.mean(is_made.astype(float))
    n = paths.n if isinstance(paths, Paths) else None
    return Life(probabilities, expected_life(option, paths), n)


def expected_life(option: Option, paths: Scenarios) -> Estimate:
    """The mean time, in years, at which the contract ends."""
    form, market = normal_form(option, paths.market), paths.market
    assert form
    return paths.mean(np.take(market.times, early_ends(form, paths.values, market.s0) - 1))
