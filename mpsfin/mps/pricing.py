"""The price of an option on paths, on a model or on a loader."""

from mpsfin.base import accuracy, checks
from mpsfin.market.contracts import Option, check_option
from mpsfin.market.paths import Estimate, PathSource
from mpsfin.market.pricing import expected_payoff
from mpsfin.mps.expectations import prices
from mpsfin.mps.validation import price_warnings


def price(option: Option, source: PathSource, *, n: int | None = None, seed: int = 0) -> Estimate:
    """The option's discounted price on paths, a model or a loader.

    Args:
        option: Any contract.
        source: Paths, a model or a loader. A model is contracted with the contract, without
            sampling, unless the contract has a payoff of its own or too many running quantities.
        n: Sample this many paths from a model instead.
        seed: The seed of the Sobol points, where paths are sampled.

    Returns:
        The `value`, and whether it `is_sampled`. If so, `stderr` is the standard error. Otherwise
        it is an estimate of the numerical error, and 0 where all paths can be listed.

    >>> round(mf.price(mf.Asian(100), mf.lattice(mf.BlackScholes(), 12, 1 / 12)).value, 1)
    4.9
    """
    check_option(option)
    checks.instance(
        "source", source, PathSource, "Paths, a model from fit, build or lattice, or a loader"
    )
    if n is None:
        (found,) = prices([option], source, checks.seed(seed))
    else:
        found = expected_payoff(option, source.scenarios(n, checks.seed(seed)))
    accuracy.check(price_warnings(option, source, found))
    return found
