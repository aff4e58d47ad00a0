import pytest

import mpsfin as mf
from mpsfin.studies.setup import training as runs
from mpsfin.ui.prices import budget
from tests.ui.driving import SMALL, cells, errors, press

pytestmark = pytest.mark.slow


def test_strike_and_barrier_change_without_training(visit, monkeypatch):
    app = visit("prices", **SMALL)
    monkeypatch.setattr(runs, "checkpoints", None)
    app.text_input(key="control-strike").set_value("101").run()
    assert errors(app) == []
    assert cells(app).index[0] == "European call at 101"


def test_pins_and_the_map(visit):
    app = press(visit("prices", **SMALL), "Pin")
    app.slider(key="control-m-slider").set_value(3).run()
    assert list(cells(press(app, "Pin"), 1).index) == ["2", "3"]
    app.session_state["tabs-prices"] = tab = "Effect of m and D_max"
    charts = len(app.run().get("plotly_chart"))
    app.session_state["tabs-prices"] = tab
    assert len(press(app, "Compute the map").get("plotly_chart")) == charts + 1


@pytest.mark.parametrize(
    ("preset", "row", "published"),
    [
        ("monthly", "Asian call at 100", 22.50),
        ("barrier", "Barrier call at 100, down-and-out at 95", 5.671),
    ],
)
def test_a_preset_leads_to_its_published_price(visit, monkeypatch, preset, row, published):
    monkeypatch.setattr(budget, "draw", lambda run, terms: None)
    app = visit("prices", preset=preset)
    shown = float(cells(app).loc[row, "Monte Carlo price"].split()[0])
    assert shown == pytest.approx(published, rel=1e-3)
    assert "Use its terms" not in [button.label for button in app.button]


@pytest.mark.parametrize("contract", ["digital", "autocallable", "tarf", "cliquet"])
def test_a_links_contract_is_priced_as_its_exported_script_prices_it(visit, contract):
    market = {"process": "black-scholes", "dt": 0.25}
    app = visit("prices", **SMALL, **market, contract=contract, notional=1000, protection=0.8)
    app.session_state["downloads"] = True
    exec(app.run().code[-1].value, scope := {})
    option, shown = scope["options"][0], app.metric[0].value.replace("−", "-")
    is_note = contract in ("autocallable", "cliquet")
    assert errors(app) == [] and type(option).__name__.lower() == contract
    assert shown.endswith("%") == is_note == app.metric[1].value.endswith(" bp")
    wanted = mf.price(option, scope["model"]).value / (10 if is_note else 1)
    assert float(shown.rstrip("%")) == pytest.approx(wanted, rel=1e-4)
    has_calls = any("Probability of call" in chart.proto.spec for chart in app.get("plotly_chart"))
    assert has_calls == (contract == "autocallable")


@pytest.mark.parametrize("change", [{"rate": 0.03}, {"s0": 101}, {"contract": "digital"}])
def test_a_pin_tells_runs_apart_by_any_setting_that_moves_a_price(visit, change):
    pinned = press(visit("prices", **SMALL), "Pin").session_state["pins"]
    app = visit("prices", **SMALL, **change)
    app.session_state["pins"] = pinned
    first, second = cells(press(app.run(), "Pin"), 1)["Other settings"]
    assert next(iter(change)) in second and first != second


def test_the_smiles_date_outlives_a_run_that_does_not_draw_it(visit):
    app = visit("prices", "Volatility smile", **SMALL)
    app.session_state["tabs-prices"] = "Volatility smile"
    next(box for box in app.selectbox if box.label == "Expiry date").set_value(2).run()
    for tab in ("Error budget", "Volatility smile"):
        app.session_state["tabs-prices"] = tab
        app.run()
    assert next(box for box in app.selectbox if box.label == "Expiry date").value == 2


def test_terms_that_do_not_fit_are_explained(visit):
    app = visit("prices", **SMALL, contract="cliquet", every=2)
    assert "does not fit a schedule of 3 dates" in errors(app)[0] and not app.exception
