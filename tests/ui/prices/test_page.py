import io

import pytest

import mpsfin as mf
from mpsfin.studies.page_scripts import QuoteFit
from mpsfin.studies.setup import training as runs
from mpsfin.studies.uploads import sample_files
from mpsfin.ui.results import pipeline
from tests.ui.driving import SMALL, cells, errors

pytestmark = pytest.mark.slow


def test_strike_and_barrier_change_without_training(visit, monkeypatch):
    app = visit("prices", **SMALL)
    monkeypatch.setattr(runs, "checkpoints", None)
    app.text_input(key="control-strike").set_value("101").run()
    assert errors(app) == []
    assert cells(app).index[0] == "European call at 101"


def test_the_mpss_figures_do_not_wait_for_monte_carlo(visit, monkeypatch):
    monkeypatch.setattr(pipeline, "advance", lambda task: False)
    app = visit("prices", dates=12, dt="1/12", contract="barrier")
    assert errors(app) == [] and float(app.metric[0].value) > 0 and app.metric[1].value == "–"
    assert set(cells(app)["Monte Carlo price"]) == {"–"}
    by_source = cells(app, 1).groupby("Source")[r"K \= 100"].agg(set)
    assert by_source["Monte Carlo"] == {"–"} and "–" not in by_source["MPS"]
    assert any("Implied volatility" in chart.proto.spec for chart in app.get("plotly_chart"))


@pytest.mark.parametrize(
    ("preset", "row", "published"),
    [
        ("monthly", "Asian call at 100", 22.50),
        ("barrier", "Barrier call at 100, down-and-out at 95", 5.671),
    ],
)
def test_a_preset_leads_to_its_published_price(visit, preset, row, published):
    app = visit("prices", preset=preset)
    shown = float(cells(app).loc[row, "Monte Carlo price"].split()[0])
    assert shown == pytest.approx(published, rel=1.5e-3)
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
    has_calls = "Coupons and calls" in [tab.label for tab in app.tabs]
    assert has_calls == (contract == "autocallable")


def test_the_smiles_date_outlives_a_run_that_does_not_draw_it(visit):
    app = visit("prices", "Prices and volatilities", **SMALL)
    app.session_state["tabs-prices"] = "Prices and volatilities"
    next(box for box in app.selectbox if box.label == "Expiry date").set_value(2).run()
    for tab in ("Error budget", "Prices and volatilities"):
        app.session_state["tabs-prices"] = tab
        app.run()
    assert next(box for box in app.selectbox if box.label == "Expiry date").value == 2


def test_quotes_and_their_distance_from_the_fit_stand_beside_the_model(visit, small_reference):
    fitted = mf.calibrate(mf.read_quotes(io.BytesIO(sample_files.quotes_csv()), rate=0.03))
    market = {name: round(value, 5) for name, value in vars(fitted.process_for(1)).items()}
    app = visit("prices", dates=12, dt="1/12", contract="european", **market)
    app.session_state["shown-fit"] = QuoteFit("quotes.csv", {}, fitted)
    assert errors(app.run()) == []
    assert any("Against the market's quotes" in box.value for box in (*app.info, *app.warning))
    last = cells(app, 1).set_index("Source").iloc[-6:]
    quoted, model, gap = (
        float(last.loc[name].iloc[3].replace("−", "-"))
        for name in ("Quotes", "MPS", "MPS − quotes")
    )
    assert gap == pytest.approx(model - quoted, abs=0.011) and abs(gap) < 1


def test_terms_that_do_not_fit_are_explained(visit):
    app = visit("prices", **SMALL, contract="cliquet", every=2)
    assert "does not fit a schedule of 3 dates" in errors(app)[0] and not app.exception
