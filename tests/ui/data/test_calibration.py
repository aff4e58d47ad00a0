import pytest

import mpsfin as mf
from mpsfin.base import accuracy
from mpsfin.studies.uploads import sample_files
from mpsfin.ui.data.upload import Upload
from tests.files.quotes.market import assert_is_the_market, chain, csv
from tests.market import dax
from tests.ui.driving import SMALL, cells, errors, press

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_pricing")]


def with_quotes(visit, data, **link):
    app = visit("data", file="quotes", **link)
    app.session_state["new_uploads"] = {"quotes": Upload("quotes.csv", data)}
    return app.run()


def test_the_example_becomes_a_one_year_market_in_two_clicks(visit):
    app = press(visit("data", file="quotes", process="sabr", strike=101), "Try a made-up example")
    chosen = press(app, "Use the fit for a one-year").session_state["chosen"]
    assert errors(app) == [] and not app.warning
    assert (chosen["dates"], chosen.maturity, chosen["strike"]) == (12, 1, 101)

    quotes = mf.read_quotes(sample_files.quotes_csv())
    for quote in quotes[(quotes.maturity - 1).abs() < 0.01].itertuples():
        process, option = chosen.simulation().process, mf.European(quote.strike)
        market = process.s0, 1, process.rate, process.dividend
        vol = mf.implied_vol(mf.closed_form(option, process, 1), option, *market)
        assert vol == pytest.approx(quote.vol, abs=0.005)

    app.session_state["by-expiry"] = True
    next(box for box in app.selectbox if box.label == "Expiry").select_index(5).run()
    assert errors(app) == []
    assert cells(app).loc["2026-01-16", "Interest rate"] == "4.00%"


def test_a_fit_replaces_a_baskets_market_and_keeps_its_assets(visit):
    app = visit("data", file="quotes", preset="worst-of", correlation=0.8, scale_2=1.3)
    before = press(app, "Try a made-up example").session_state["chosen"].simulation()
    after = press(app, "Use the fit on my schedule").session_state["chosen"].simulation()
    assert errors(app) == [] and not app.warning
    assert after.process.process.s0 == 5000
    assert (after.process.scales, after.process.correlation) == ((1, 1.3, 0.9), 0.8)
    assert after.process.dividends[1:] == before.process.dividends[1:]  # the first follows the fit
    assert after.schedule == before.schedule
    assert any("The sidebar has this fit" in words.value for words in app.markdown)


def fit_for(maturity):
    with accuracy.unchecked():
        return mf.calibrate(mf.read_quotes(dax.GRID), maturity=maturity, curves=True)


def test_a_fit_is_for_the_trades_maturity_keeps_the_schedule_and_warns_of_extrapolation(visit):
    app = press(with_quotes(visit, dax.GRID, dates=4, dt=1), "Use the fit on my schedule")
    chosen = app.session_state["chosen"]
    assert errors(app) == []
    assert (chosen["dates"], chosen["dt"]) == (4, 1)
    used, fitted = chosen.simulation().process, fit_for(4).process
    assert (used.kappa, used.xi) == pytest.approx((fitted.kappa, fitted.xi), rel=1e-3)
    for years in (0.1, 0.5, 2):
        assert used.forward(years) == pytest.approx(fitted.forward(years), rel=1e-5)
    assert any("extrapolation" in warning.value for warning in app.warning)


def test_a_missing_spot_is_asked_for(visit):
    app = with_quotes(visit, dax.GRID.partition(b"\n")[2])
    assert "Set the spot" in errors(app)[0]
    next(box for box in app.main.text_input if box.label == "Spot").set_value("4,468.17").run()
    assert errors(app) == []
    assert app.metric[-1].value == f"{100 * fit_for(0.02).rmse:.2f}"


def test_a_reload_says_that_the_upload_is_gone(visit):
    paths = sample_files.as_csv(mf.simulate(mf.Heston(), 2, n=256))
    app = visit("data", file="paths", **SMALL)
    app.session_state["new_uploads"] = {"paths": Upload("paths.csv", paths)}
    reloaded = visit("data", **app.run().session_state["chosen"].link())
    assert "not for your file" in reloaded.warning[0].value
    assert not press(reloaded, "Go on without it").warning

    link = press(app, "Back to simulated").session_state["chosen"].link()
    assert "upload" not in link


def test_the_visitor_sees_the_roles_and_corrects_them(visit):
    headings = {"Days": "days", "Strike": "strike", "Type": "kind", "**We** pay": "price"}
    app = with_quotes(visit, csv(chain(), headings))
    assert "Give the columns their roles." in errors(app)[0]
    assert list(app.dataframe[0].value.iloc[0]) == list(headings)
    roles = [box for box in app.selectbox if box.label[0].isdigit()]
    assert [box.value for box in roles] == ["term", "strike", "kind", "ignore"]

    assert errors(roles[3].set_value("price").run()) == []
    fit = app.session_state["shown-fit"]
    assert fit.reading == {"columns": {"price": ["**We** pay"]}}
    assert_is_the_market(fit.fitted.quotes)
    assert "their roles" in errors(press(app, "Detect the roles again"))[0]
