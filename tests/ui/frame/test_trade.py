import pytest

import mpsfin as mf
from mpsfin.base.accuracy import unchecked
from mpsfin.studies.setup.market_words import describe_market
from mpsfin.studies.setup.settings import Simulation
from tests.ui.driving import FEW_PATHS, SMALL, chain, errors, plain

pytestmark = pytest.mark.slow


def test_the_market_is_named_with_its_implied_volatility():
    source = Simulation(mf.BlackScholes(50, 0.3, rate=0.03, dividend=0.01), 12, 1 / 12)
    assert describe_market(source) == (
        "Black-Scholes market: spot 50, implied volatility 30.0% at the forward, rate 3%, "
        "dividend yield 1%"
    )


def test_the_chain_prices_unasked_and_the_pages_fill_in_the_rest(visit, chain_prices):
    chain_prices()
    link = {**SMALL, "seed": 41, "contract": "european", "kind": "put", "rel_error": 0.05}
    app = visit("train", **link)
    assert plain(app.markdown[0].value).startswith("**European put at 100**, on 3 daily dates")
    source, option = Simulation(dates=3, n=FEW_PATHS, seed=41), mf.European(100, "put")
    with unchecked():
        model = mf.fit(source.training(), m=2, seed=41)
        loader = mf.to_circuit(model)
        modelled, loaded = (mf.price(option, of) for of in (model, loader))
    true, mps, *later = chain(app)
    exact = mf.closed_form(option, source.process, source.maturity)
    assert float(true[0]) == pytest.approx(exact, abs=1e-4) and true[1] == "Closed form"
    assert float(mps[0]) == pytest.approx(modelled.value, abs=1e-4)
    assert later == [("–", "Not computed yet")] * 3

    filled = chain(visit("qae", **link))
    *_, circuit, interval, cost = filled
    assert float(circuit[0]) == pytest.approx(loaded.value, abs=1e-4)
    assert circuit[1] == f"{loader.cx_count} two-qubit gates"
    low, high = map(float, interval[0].split(" to "))
    assert low < loaded.value < high and interval[1] == "95% confidence"
    with unchecked():
        assert cost[1] == f"{mf.resources(option, loader, 0.05).qubits} logical qubits"
    assert chain(visit("train", **link)) == filled
    assert chain(visit("train", **link, strike=101))[3:] == [("–", "Not computed yet")] * 2


def test_refused_terms_are_shown_beside_the_chooser_which_still_works(visit):
    app = visit("train", **SMALL, contract="tarf", strike=100, lower=120)
    assert "cannot be priced" in app.markdown[0].value and app.metric[-1].label == "Trained in"
    app.selectbox(key="control-contract").set_value("digital").run()
    assert app.markdown[0].value.startswith("**Digital") and errors(app) == []


def test_a_link_that_has_lost_its_upload_warns_on_other_pages_too(visit):
    assert "not for your file" in visit("train", **SMALL, upload="true").warning[0].value
