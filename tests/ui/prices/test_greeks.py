import math
from dataclasses import replace

import pytest
from scipy.stats import norm

import mpsfin as mf
from mpsfin.mps.greeks import Greeks
from mpsfin.studies.accuracy import greeks as study
from mpsfin.studies.accuracy import risk
from mpsfin.studies.setup.settings import Simulation
from mpsfin.ui.results import quoting
from tests.ui.driving import cells, errors

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("small_reference")]

LINK = {"process": "black-scholes", "dates": 3, "model": "build"}


def greek_table(app):
    index = next(k for k, table in enumerate(app.table) if "Greek" in table.value.columns)
    return cells(app, index)


def test_the_tab_compares_the_greeks(visit):
    app = visit("prices", tab="Risk", contract="european", **LINK)
    assert errors(app) == []
    delta = greek_table(app).loc["Delta"]
    for column in ("MPS", "Closed form", "Bumped Monte Carlo"):
        wanted = 100 * norm.cdf(0.1 * math.sqrt(3 / 250))
        assert float(delta[column].split()[0].rstrip("%")) == pytest.approx(wanted, rel=0.01)


def test_the_tab_says_why_a_cliquet_has_no_delta(visit):
    app = visit("prices", tab="Risk", contract="cliquet", **LINK)
    assert greek_table(app).loc["Delta", "MPS"] == "0%"
    assert any("delta and gamma are zero" in caption.value for caption in app.caption)


@pytest.mark.parametrize("notional", [100, 1e9])
def test_a_greek_that_is_only_rounding_is_shown_as_zero(notional):
    option, scale = mf.Autocallable(notional=notional), notional / 100
    found = Greeks(97 * scale, 1e-5 * scale, -7e-15 * scale, 0, 0)
    delta, _, gamma, *_ = (
        quoting.model_greek_cell(option, measure, found, 100)
        for measure in risk.measures(option, 100, None)
    )
    assert (gamma.words, gamma.value) == ("0", 0) and delta.value == pytest.approx(1e-3)


def test_a_desks_units_are_the_price_changes_that_they_name():
    process, option = mf.Heston(250, 0.04, 2, 0.09, 0.5, -0.7, rate=0.02), mf.European(260)
    found = mf.greeks(option, mf.lattice(process, [0.3, 1]))
    ours = {x.label: x.scale * getattr(found, x.greek) for x in risk.measures(option, 250, process)}

    def price(**moved):
        return mf.closed_form(option, replace(process, **moved), 1)

    down, here, up = price(s0=247.5), price(), price(s0=252.5)
    wanted = {
        "Delta": 100 * (up - down) / 5,
        "Cash delta": 100 * (up - down) / 2,
        "Cash gamma": 100 * (up - 2 * here + down),
        "Parallel vega": price(v0=0.205**2, theta=0.305**2) - price(v0=0.195**2, theta=0.295**2),
        "Vega": price(v0=0.205**2) - price(v0=0.195**2),
        "Rho": price(rate=0.0201) - here,
    }
    assert ours == pytest.approx(wanted, rel=0.02)


def test_the_ladder_has_the_closed_forms_prices_and_no_negative_volatility():
    process, option = mf.Heston(100, 0.0009, 2, 0.09, 0.3, -0.5), mf.European(105, "put")
    found = risk.ladder(option, mf.lattice(process, [0.3, 1]))
    assert list(found.prices) == [-0.02, 0, 0.02, 0.04] and found.moves[0] == -0.3
    for shift, prices in found.prices.items():
        moved = replace(process, v0=(0.03 + shift) ** 2, theta=(0.3 + shift) ** 2)
        exact = [mf.closed_form(option, replace(moved, s0=100 + 100 * x), 1) for x in found.moves]
        assert prices == pytest.approx(exact, abs=0.02)


def test_the_greeks_agree_with_monte_carlo_under_cev():
    source, option = Simulation(mf.CEV(), 2, 0.25, 2**14), mf.Asian(100)
    model = mf.greeks(option, mf.fit(source.training(), m=5))
    for name, sampled in study.bumped_monte_carlo(option, source).greeks.items():
        assert getattr(model, name) == pytest.approx(sampled.value, rel=0.1), name
