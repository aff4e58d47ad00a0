"""How far a model's implied volatilities are from those of the process that it was made from."""

import math

import numpy as np

from mpsfin.market.black import implied_vol
from mpsfin.market.contracts import European
from mpsfin.mps.path_model import PathModel

SMILE_DEVIATIONS = 2
_STRIKES = 9
_NO_VALUE = 1e-9  # of the forward


def smile_error(model: PathModel) -> float:
    """The largest error in vol points, among the Europeans on the last date whose strikes are up
    to two standard deviations from the forward."""
    process, maturity, forward = model.built_from, model.maturity, model.market.forward(model.dates)
    assert process is not None
    prices, probabilities = model.last_law

    def vol(time_value: float, strike: float) -> float:
        if time_value < _NO_VALUE * forward:
            return 0.0
        option = European(strike, "call" if strike >= forward else "put")
        return implied_vol(time_value, option, forward, maturity, 0.0, 0.0)

    central = vol(process.time_values(np.array([forward]), maturity)[0], forward)
    deviations = np.linspace(-SMILE_DEVIATIONS, SMILE_DEVIATIONS, _STRIKES)
    strikes = forward * np.exp(central * math.sqrt(maturity) * deviations)
    # Calls come by parity from puts, whose payoffs no rare path dominates.
    puts = np.maximum(strikes[:, None] - prices, 0) @ probabilities
    found = puts - np.maximum(strikes - forward, 0)
    errors = [
        abs(vol(ours, strike) - vol(exact, strike))
        for strike, ours, exact in zip(strikes, found, process.time_values(strikes, maturity))
        if exact >= _NO_VALUE * forward
    ]
    return 100 * max(filter(math.isfinite, errors), default=0.0)
