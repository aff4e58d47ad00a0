import json

import numpy as np
import pytest
from scipy.special import ndtr

import mpsfin as mf
from mpsfin.base.accuracy import unchecked
from mpsfin.studies.setup.settings import Simulation
from mpsfin.ui.train import smiles
from tests.ui.driving import FEW_PATHS, SMALL, cells, errors, press

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("link", "reason"),
    [
        ({"preset": "barrier"}, "no link between dates"),
        ({"d_max": 1}, "D_max limits the bond dimensions"),
        ({}, "The data limit the bond dimensions"),
    ],
)
def test_the_train_page_says_what_limits_the_bonds(visit, link, reason):
    assert any(reason in caption.value for caption in visit("train", **link).caption)


def curves(app):
    drawn = json.loads(app.get("bidi_component")[-1].proto.json)
    return drawn["strikes"], {curve["name"]: curve["y"] for curve in drawn["curves"]}


def test_the_smiles_are_the_librarys_at_each_d_max(visit):
    app = visit("train", **SMALL, d_max=3, rate=0.05)
    strikes, shown = curves(app)
    assert list(shown) == ["True", "D_max = 1", "D_max = 2", "D_max = 3, your model", "D_max = 4"]
    source = Simulation(mf.Heston(rate=0.05), dates=3, n=FEW_PATHS)
    put, maturity = mf.European(strikes[2], "put"), source.maturity
    with unchecked():
        models = [mf.fit(source.training(), m=2, d_max=d_max) for d_max in (1, 2, 3, 4)]
        prices = [mf.closed_form(put, source.process, maturity)]
        prices += [mf.price(put, model).value for model in models]
    wanted = [100 * mf.implied_vol(price, put, 100, maturity, 0.05) for price in prices]
    assert [curve[2] for curve in shown.values()] == pytest.approx(wanted)
    assert cells(app)["Parameters"].iloc[0] == "12"  # three tensors of four bins
    assert app.metric[1].delta == "instead of 64"


def test_long_smiles_wait_for_their_button_and_independent_returns_need_no_bond(visit, monkeypatch):
    monkeypatch.setattr(smiles, "_UNASKED_SECONDS", 0)
    app = visit("train", model="build", process="black-scholes", sigma=0.3, dates=4, dt=0.25, m=4)
    assert len(app.get("bidi_component")) == 1
    for curve in curves(press(app, "Draw the smiles"))[1].values():
        assert curve == pytest.approx([30] * len(curve), abs=0.3)
    assert errors(app) == []


def test_a_baskets_bonds_inside_a_date_hold_its_correlation(visit):
    link = {"process": "black-scholes", "assets": 2, "correlation": 0.8, "dates": 2, "dt": 0.5}
    app = visit("train", **link, m=3, n=FEW_PATHS)
    played = json.loads(app.get("bidi_component")[0].proto.json)
    last = played["frames"][-1]
    places = [played["kinds"][kind]["name"] for kind in last["kinds"]]
    assert places == ["Inside a date", "Between dates", "Inside a date"]
    assert min(last["bars"][::2]) > last["bars"][1] == 1  # the returns have no memory

    # Margrabe: E[min(S₁, S₂)] = 2 S₀ Φ(−σ √(2 (1 − ρ) T) / 2), and D_max = 1 makes ρ = 0.
    true, independent = (2 * ndtr(-0.2 * np.sqrt(2 * (1 - rho)) / 2) for rho in (0.8, 0))
    shown = cells(app)["Error of the forward"].iloc[0].replace("−", "-").rstrip("%")
    assert float(shown) == pytest.approx(100 * (independent / true - 1), abs=0.3)
