"""Prices on given paths: discounted averages of the payoff."""

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.market.contracts import Option, normal_form
from mpsfin.market.language.settlement import present_values
from mpsfin.market.paths import Estimate, Scenarios

_NEAR_ZERO = 0.1  # of the mean size of the payoffs


def expected_payoff(option: Option, scenarios: Scenarios) -> Estimate:
    return scenarios.mean(discounted_payoffs(option, scenarios))


def discounted_payoffs(option: Option, scenarios: Scenarios) -> Floats:
    market, values = scenarios.market, scenarios.values
    if form := normal_form(option, market):
        return present_values(form, values, market)
    payoffs = np.asarray(option.payoff(values, market.s0), float)
    if payoffs.shape != values.shape[:1] or not np.isfinite(payoffs).all():
        raise checks.InputError(
            f"{type(option).__name__}.payoff returned an array of shape {payoffs.shape} for "
            f"{len(values):,} paths, or a value that is not finite. Return one finite number for "
            "each path."
        )
    return payoffs * market.discount(values.shape[1])


def least_size_of(payoffs: Floats, weights: Floats) -> float:
    """Where gains and losses nearly cancel, a relative error refers to this, not to the price."""
    return _NEAR_ZERO * float(weights @ np.abs(payoffs))
