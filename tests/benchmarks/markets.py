"""The markets and contracts of the one-year benchmarks, and their true prices."""

from functools import cache

import numpy as np

import mpsfin as mf
from tests.mps.test_build import CORE, REFERENCE, WINGS

MARKETS = {
    "Index": mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7),
    "Wang and Kan": mf.Heston(100, 0.1, 2, 0.12, 0.3, -0.1, rate=0.03),
    "Stressed": mf.Heston(100, 0.09, 1, 0.06, 1.0, -0.8, rate=0.02, dividend=0.01),
    "Currency": mf.Heston(100, 0.012, 1.5, 0.015, 0.25, 0.1, rate=0.04, dividend=0.02),
    "Black-Scholes": mf.BlackScholes(100, 0.25, rate=0.03),
}
HARD_MARKETS = {"The paper's": mf.Heston(), "ρ = −1": mf.Heston(100, 0.04, 2, 0.04, 0.5, -1)}
OPTIONS = (*CORE, *WINGS)
ALL_MARKETS = {**MARKETS, **HARD_MARKETS}
PATH_DEPENDENT = tuple(option for option in OPTIONS if not isinstance(option, mf.European))

# Prices of those, by market and dates: from three million QE paths of an independent simulator,
INDEPENDENT = {
    ("Stressed", 250): (5.72409, 12.3321, 7.23304, 2.75435, 6.5091),
    ("The paper's", 250): (2.54307, 5.13752, 3.22651, 2.64363, 2.5404),
    ("ρ = −1", 250): (4.21053, 10.8792, 6.9881, 2.29593, 4.65654),
}
# and from `simulated_prices`, which takes a minute for each.
SIMULATED = {
    ("Black-Scholes", 12): (6.81846, 18.2984, 3.10944, 0.601877, 3.61513),
    ("Black-Scholes", 52): (6.49701, 20.481, 2.64484, 0.41868, 3.99084),
    ("Black-Scholes", 250): (6.4202, 21.6903, 2.39488, 0.334874, 4.20916),
    # Its put is so rarely knocked in that it took samples=128, with substeps=4.
    ("Currency", 12): (3.12147, 7.99479, 4.18684, 2.06757, 0.13622),
    ("Currency", 52): (2.9716, 8.93817, 4.06673, 1.87256, 0.157209),
    ("Currency", 250): (2.93601, 9.47958, 3.99883, 1.76419, 0.170267),
    ("Stressed", 12): (6.02775, 11.1132, 7.33275, 2.96, 6.08512),
    ("Stressed", 52): (5.78175, 11.8687, 7.26849, 2.83249, 6.35716),
    ("The paper's", 12): (2.6691, 4.56854, 3.25282, 2.68568, 2.33164),
    ("The paper's", 52): (2.57079, 4.8771, 3.24408, 2.66572, 2.46631),
    ("Wang and Kan", 12): (8.59965, 23.8587, 2.17217, 0.386262, 7.75706),
    ("Wang and Kan", 52): (8.19243, 26.8517, 1.73375, 0.250303, 8.27321),
    ("Wang and Kan", 250): (8.09601, 28.5315, 1.50698, 0.188512, 8.55461),
    ("ρ = −1", 12): (4.45063, 9.94546, 6.98767, 2.61188, 4.12399),
    ("ρ = −1", 52): (4.25751, 10.5673, 6.9866, 2.39693, 4.46937),
}


def simulated_prices(name, dates, samples=16, substeps=None):
    """Of the path-dependent options, from samples of 2¹⁶ Sobol paths on, by default, at least 200 steps."""
    process = ALL_MARKETS[name]
    substeps = substeps or -(-max(200, 3 * int(process.accurate_steps(1))) // dates)
    drawn = (
        mf.simulate(process, dates, 1 / dates, 2**16, s, substeps=substeps) for s in range(samples)
    )
    return np.mean([[mf.price(o, paths).value for o in PATH_DEPENDENT] for paths in drawn], 0)


@cache
def true_prices(name, dates):
    """Of the OPTIONS. The Europeans' are from the closed form."""
    if name == "Index" and dates in REFERENCE:
        known = dict(zip(OPTIONS, np.ravel(REFERENCE[dates])))
    else:
        quoted = (INDEPENDENT | SIMULATED).get((name, dates))
        known = dict(zip(PATH_DEPENDENT, quoted or simulated_prices(name, dates)))
    process = ALL_MARKETS[name]
    return np.array(
        [known[o] if o in PATH_DEPENDENT else mf.closed_form(o, process, 1) for o in OPTIONS]
    )


def core_and_wings(found, wanted):
    """The worst relative errors. A price under a thousandth of the spot is left out."""
    errors = np.abs(np.array(found) / np.maximum(wanted, 1e-300) - 1) * (np.array(wanted) > 0.1)
    return errors.reshape(2, -1).max(axis=1)
