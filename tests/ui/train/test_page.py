import json

import pytest

import mpsfin as mf
from mpsfin.base.accuracy import unchecked
from mpsfin.studies.setup.settings import Simulation
from mpsfin.ui.train import d_max_scan
from tests.ui.driving import FEW_PATHS, SMALL, errors, press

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


def scan(app):
    return json.loads(app.get("bidi_component")[-1].proto.json)


def test_the_scan_has_the_librarys_loss_and_price_error_at_each_d_max(visit, spare_time):
    spare_time()
    shown = scan(visit("train", **SMALL, d_max=5))
    assert (shown["d_max"], shown["sizes"]) == (5, [1, 2, 3, 4, 5, 6, 8, 16, 32])
    source = Simulation(dates=3, n=FEW_PATHS)
    wanted = mf.price(mf.Asian(), source.reference()).value
    losses, price_errors = (chart["values"] for chart in shown["charts"])
    for d_max in (1, 2, 5, 32):
        with unchecked():
            model = mf.fit(source.training(), m=2, d_max=d_max)
            error = 100 * (mf.price(mf.Asian(), model).value / wanted - 1)
        place = shown["sizes"].index(d_max)
        assert losses[place] == pytest.approx(model.history[-1].held_out_loss)
        assert price_errors[place] == pytest.approx(error)
    assert losses[0] > losses[-1]


def test_a_long_scan_waits_for_its_button_and_a_note_is_in_basis_points(
    visit, monkeypatch, spare_time, small_reference
):
    spare_time()
    monkeypatch.setattr(d_max_scan, "_UNASKED_SECONDS", 0)
    app = visit(
        "train",
        model="build",
        process="black-scholes",
        dates=4,
        dt=0.25,
        m=3,
        contract="autocallable",
    )
    assert len(app.get("bidi_component")) == 1
    shown = scan(press(app, "Compare 5 values"))
    assert shown["marker"].startswith("Automatic") and "bp" in shown["charts"][1]["title"]
    assert len(set(shown["charts"][0]["values"])) == 1  # independent returns need no bond
    assert errors(app) == []
