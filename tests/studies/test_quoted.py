"""Quotes beside the model, and the calibration's step in the error budget."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mpsfin as mf
from mpsfin.market.calibration.fitting import Calibration
from mpsfin.studies.accuracy import budget
from mpsfin.studies.accuracy.quoted import fit_error, quoted_vols
from mpsfin.studies.accuracy.reference import ReferencePrice
from mpsfin.studies.setup.settings import Settings, Simulation
from mpsfin.studies.setup.training import make_run

PROCESS = mf.BlackScholes(sigma=0.21, rate=0.03)


def fit_to(vol):
    """A calibration that gave PROCESS, where the quotes are vol(maturity, log-moneyness)."""
    rows = [(t, k, PROCESS.forward(t)) for t in (0.5, 2) for k in np.linspace(-0.5, 0.5, 11)]
    quotes = pd.DataFrame(
        {"maturity": t, "strike": f * np.exp(k), "forward": f, "vol": vol(t, k)} for t, k, f in rows
    )
    return Calibration(PROCESS, 0, quotes.assign(residual=0.21 - quotes["vol"]), None, ())


def test_quotes_are_interpolated_in_total_variance_and_never_extrapolated():
    fitted = fit_to(lambda t, k: (0.3 if t < 1 else 0.2) - 0.1 * k)
    market = PROCESS.market([0.1, 1, 3])
    strikes = market.forward(2) * np.exp([-0.15, 0.6])
    inside, beyond = quoted_vols(fitted, market, 2, strikes)
    assert inside**2 == pytest.approx(2 / 3 * 0.5 * 0.315**2 + 1 / 3 * 2 * 0.215**2)
    assert np.isnan([beyond, *(quoted_vols(fitted, market, d, strikes)[0] for d in (1, 3))]).all()


@pytest.mark.parametrize("option", [mf.European(90, "put"), mf.Asian(100)])
def test_the_calibrations_step_is_the_price_of_the_volatility_that_it_misses(option):
    source = Simulation(PROCESS, 4, 0.25)
    run = make_run(Settings.lattice(source))
    found = fit_error(option, run, fit_to(lambda t, k: 0.2))
    market = mf.lattice(replace(PROCESS, sigma=0.2), 4, 0.25)
    ours = mf.price(option, run.model)
    assert found.price.value == pytest.approx(ours.value - mf.price(option, market).value, rel=0.02)
    assert found.is_quoted == isinstance(option, mf.European)
    steps = budget.with_calibration(
        budget.built_budget(run, ReferencePrice(ours, "", True), ours), found
    )
    assert next(iter(steps.steps)) == steps.largest == "Calibration"
