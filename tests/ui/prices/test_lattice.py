"""The Prices page and its exports on a lattice, with a term sheet's dates and curves."""

import io
import math

import pytest

import mpsfin as mf
from mpsfin.studies.accuracy import error_map, greeks
from tests.ui.driving import SMALL, cells, errors, plain, press
from tests.ui.frame.exporting import csv_rows, exported, files, run_script, visible_text

pytestmark = pytest.mark.slow

__all__ = ["files"]
TERM_SHEET = {
    **{"observations": "2026-06-01,2027-01-25,2027-03-07,2027-12-24", "today": "2026-12-24"},
    **{"rate_curve": "3m:2% 1:0.03", "dividend": 0.01, "model": "lattice", "contract": "european"},
    **{"v0": 0.04, "theta": 0.04, "kappa": 2, "xi": 0.4},
}


@pytest.fixture(autouse=True)
def small_studies(monkeypatch, small_reference):
    monkeypatch.setattr(greeks, "_MOST_PATHS", 2**12)
    monkeypatch.setattr(error_map, "_BUILT", ((3,), (1, 8)))


def test_the_exports_carry_the_dates_and_the_curves(visit, files):
    app = exported(visit("prices", "Greeks", **TERM_SHEET), ("prices", "Greeks"))
    assert errors(app) == [] and not app.warning
    printed, script = run_script(app.code[-1].value)
    assert script["model"].times == (32 / 365, 73 / 365, 1) == script["reference"].market.times
    assert f"MPS price: {app.metric[0].value}\n" in printed
    assert f"Cash gamma: {plain(cells(app, -2).loc['Cash gamma', 'MPS'])}\n" in printed
    assert mf.load(io.BytesIO(files["model.mpsfin"]())).market == script["model"].market
    *_, last = csv_rows(files["dates-and-curves.csv"])
    assert last["Date"] == "2027-12-24" and "2027-03-07" in visible_text(files["report.html"]())
    assert float(last["Forward"]) == pytest.approx(100 * math.exp(0.02))
    centre = csv_rows(files["spot-and-volatility.csv"])[2]["Today's spot"]
    assert float(centre) == pytest.approx(
        mf.closed_form(script["option"], script["process"], 1), 1e-3
    )


def test_the_smile_and_the_map_take_a_lattice(visit):
    assert errors(visit("prices", "Volatility smile", **TERM_SHEET)) == []
    app = press(visit("prices", tab := "Effect of m and D_max", **TERM_SHEET), "Pin")
    app.session_state["tabs-prices"] = tab
    app.run().session_state["tabs-prices"] = tab
    assert errors(press(app, "Compute the map")) == []
    assert "qubits per step" in app.get("plotly_chart")[-1].proto.spec


def test_a_trained_models_greeks_say_that_vega_comes_from_lattices(visit):
    captions = " ".join(plain(text.value) for text in visit("prices", "Greeks", **SMALL).caption)
    assert "vega comes from two other models, lattices" in captions
    assert "not the prices of the MPS above" in captions
