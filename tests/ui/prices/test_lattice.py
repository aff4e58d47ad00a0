"""The Prices page and its exports on a lattice, with a term sheet's dates and curves."""

import io
import math

import pytest

import mpsfin as mf
from tests.ui.driving import SMALL, cells, errors, plain
from tests.ui.frame.exporting import csv_rows, exported, files, run_script, visible_text

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("small_reference")]

__all__ = ["files"]
TERM_SHEET = {
    **{"observations": "2026-06-01,2027-01-25,2027-03-07,2027-12-24", "today": "2026-12-24"},
    **{"rate_curve": "3m:2% 1:0.03", "dividend": 0.01, "model": "lattice", "contract": "european"},
    **{"v0": 0.04, "theta": 0.04, "kappa": 2, "xi": 0.4},
}


def test_the_exports_carry_the_dates_and_the_curves(visit, files):
    app = exported(visit("prices", "Risk", **TERM_SHEET), ("prices", "Risk"))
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


def test_a_trained_models_greeks_say_that_vega_comes_from_lattices(visit):
    captions = " ".join(plain(text.value) for text in visit("prices", "Risk", **SMALL).caption)
    assert "vega comes from two other models, lattices" in captions
    assert "not the prices of the MPS above" in captions
