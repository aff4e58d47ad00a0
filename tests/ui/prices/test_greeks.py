import math

import numpy as np
import pytest
from scipy.stats import norm

import mpsfin as mf
from mpsfin.market.bumps import GREEKS
from mpsfin.mps.greeks import Greeks
from mpsfin.studies.accuracy import greeks as study
from mpsfin.studies.setup.settings import Settings, Simulation
from mpsfin.studies.setup.training import Run
from mpsfin.ui.results import quoting
from tests.ui.driving import cells, errors

LINK = {"process": "black-scholes", "dates": 3, "model": "build"}


@pytest.fixture(autouse=True)
def few_paths(monkeypatch, small_reference):
    monkeypatch.setattr(study, "_MOST_PATHS", 2**13)


def greek_table(app):
    index = next(k for k, table in enumerate(app.table) if "Greek" in table.value.columns)
    return cells(app, index)


def test_the_tab_compares_the_greeks_and_draws_the_curves(visit):
    app = visit("prices", tab="Greeks", contract="european", **LINK)
    assert errors(app) == []
    delta = greek_table(app).loc["Delta"]
    for column in ("MPS", "Closed form", "Bumped Monte Carlo"):
        wanted = norm.cdf(0.1 * math.sqrt(3 / 250))
        assert float(delta[column].split()[0]) == pytest.approx(wanted, rel=0.01)
    assert "Delta against the spot" in [heading.value for heading in app.subheader]


def test_the_tab_says_why_a_cliquet_has_no_delta(visit):
    app = visit("prices", tab="Greeks", contract="cliquet", **LINK)
    assert float(greek_table(app).loc["Delta", "MPS"]) == 0
    assert any("delta and gamma are zero" in caption.value for caption in app.caption)


@pytest.mark.parametrize("notional", [100, 1e9])
def test_a_greek_that_is_only_rounding_is_shown_as_zero(notional):
    option, scale = mf.Autocallable(notional=notional), notional / 100
    found = Greeks(97 * scale, 1e-5 * scale, -7e-15 * scale, 0, 0)
    delta, gamma = (quoting.model_greek_cell(option, name, found, 100) for name in GREEKS[:2])
    assert (gamma.words, gamma.value) == ("0", 0) and delta.value == pytest.approx(1e-5)


def test_the_curves_agree_with_monte_carlo_under_cev():
    source, option = Simulation(mf.CEV(), 2, 0.25, 2**14), mf.Asian(100)
    run = Run(Settings(source), mf.fit(source.training(), m=5), None)
    model, sampled = study.model_profile(option, run), study.bumped_monte_carlo(option, source)
    for name, tolerance in (("prices", 0.03), ("deltas", 0.01)):
        found = np.interp(sampled.spots, model.spots, getattr(model, name))
        assert found == pytest.approx([x.value for x in getattr(sampled, name)], abs=tolerance)
