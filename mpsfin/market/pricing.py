"""Prices as discounted averages of the payoff."""

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.market.contracts import Option, check_option
from mpsfin.market.paths import Estimate, PathSource, Scenarios


def price(option: Option, source: PathSource, *, n: int | None = None, seed: int = 0) -> Estimate:
    """The option's discounted price on paths, a model or a loader, with its standard error.

    A model or loader with few enough paths to list is priced exactly, with a standard error of 0.
    Otherwise, or if `n` is given, it is sampled with Sobol points from `seed`.
    """
    check_option(option)
    checks.instance("source", source, PathSource, "Paths, a model from fit, or a loader")
    scenarios = source.scenarios(n, checks.seed(seed))
    return scenarios.mean(discounted_payoffs(option, scenarios))


def discounted_payoffs(option: Option, scenarios: Scenarios) -> Floats:
    market, values = scenarios.market, scenarios.values
    return option.payoff(values, market.s0) * market.discount(values.shape[1])
