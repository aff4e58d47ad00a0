"""Make a lattice, and check it against the closed form."""

import math
from collections.abc import Iterator

import numpy as np

from mpsfin.base import accuracy, checks
from mpsfin.base.accuracy import FAR_OFF, SEVERE, AccuracyWarning, how_far
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.market import DAILY, Dates
from mpsfin.market.processes.basket import Basket, shared_process
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process, check_process
from mpsfin.mps.lattice.design import design
from mpsfin.mps.lattice.model import Lattice

_NO_VALUE = 1e-9  # of the forward
_NEGLIGIBLE_WING = 0.02  # of the option at the forward


@one_blas_thread()
def lattice(
    process: Process,
    dates: Dates = 5,
    dt: float = DAILY,
    m: int | None = None,
    d_max: int | None = None,
    *,
    substeps: int | None = None,
) -> Lattice:
    """Make the sparse MPS of a Heston or Black-Scholes process that keeps the variance as its bond.

    Args:
        process: A Heston or BlackScholes process, or a Basket. Its assets share the variance, and
            each further one adds the qubits of a shock to every step.
        dates: The number of monitoring dates, or their times in years.
        dt: The years between two dates, if `dates` is a number.
        m: Qubits per step, shared by the variance's move and the price's shock. None takes 4.
        d_max: The most variance levels. None takes as many as accurate prices need.
        substeps: The steps from one date to the next. None takes as many as accurate prices need.

    Gives an `AccuracyWarning` if these settings leave it far from the closed form.

    >>> model = mf.lattice(mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7), dates=250)
    >>> model.levels, model.m, round(mf.price(mf.European(100), model).value, 2)
    (29, 4, 6.96)
    """
    check_process(process)
    if not has_lattice(process):
        raise checks.InputError(
            f"A {type(process).__name__} process has no lattice, because its returns depend on "
            "the price. Pass a Heston or BlackScholes process, or use fit(simulate(process))."
        )
    market = process.market(dates, dt)
    chosen = design(shared_process(process), market, m, d_max, substeps)
    made = Lattice.of(process, market, chosen)
    if chosen.is_limited:
        accuracy.check(closed_form_warnings(made))
    return made


def has_lattice(process: Process | None) -> bool:
    return isinstance(process, Heston | BlackScholes | Basket)


def closed_form_warnings(model: Lattice) -> Iterator[AccuracyWarning]:
    """Compare the last date's options at the forward, and a standard deviation to each side.

    A basket has no closed form, so its tables are judged on the one asset of its shared process.
    """
    if isinstance(model.built_from, Basket):
        shared = model.built_from.process
        model = Lattice(model.periods, model.variances, shared.market(model.times), shared)
    process, forward = model.built_from, model.market.forward(model.dates)
    at_the_forward = process.time_values(np.array([forward]), model.maturity)[0]
    if at_the_forward < _NO_VALUE * forward:
        return
    deviation = math.sqrt(2 * math.pi) * at_the_forward / forward
    strikes = forward * np.exp(deviation * np.array([0, -1, 1]))
    prices, probabilities = model.rough_last_law
    # Calls come by parity from puts, whose payoffs no rare path dominates.
    found = np.maximum(strikes[:, None] - prices, 0) @ probabilities
    found -= np.maximum(strikes - forward, 0)
    exact = process.time_values(strikes, model.maturity)
    errors = (found - exact) / np.maximum(exact, _NEGLIGIBLE_WING * at_the_forward)
    names = "European at the forward", f"put at {strikes[1]:.4g}", f"call at {strikes[2]:.4g}"
    for name, error, allowed in zip(names, errors, (FAR_OFF, SEVERE, SEVERE)):
        if abs(error) > allowed:
            yield AccuracyWarning(
                f"This lattice prices the {name} {how_far(error)}. It has m = {model.m}, "
                f"D_max = {model.levels} and {model.step_count:,} steps, which is too coarse for "
                "this process. Raise m, d_max or substeps, or leave them out.",
                error,
            )
            return
