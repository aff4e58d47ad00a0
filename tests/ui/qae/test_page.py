import re
from dataclasses import replace

import pytest

import mpsfin as mf
from mpsfin.market.paths import Estimate
from mpsfin.quantum.aer import run_cost
from mpsfin.studies.estimation.published_case import WORST_OF_CASE, Case
from mpsfin.ui.qae import exports, planning, published
from mpsfin.ui.server.limits import Limits
from mpsfin.ui.settings.links import Values
from mpsfin.ui.widgets import text
from tests.ui.driving import SMALL, cells, errors, plain, press

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("method", ["iterative", "likelihood", "canonical"])
def test_each_estimator_shows_its_shots(visit, method):
    app = visit("qae", "Shots and circuits", **SMALL, method=method)
    assert errors(app) == [] and cells(app, 1).index[0] == "1"


def engine_note(app):
    return next(m.value for m in app.markdown if "Engine:" in m.value)


def circuit_price(app):
    return next(m.value for m in app.markdown if "The circuit price, " in m.value).split(", ")[1]


def interval(app):
    return [float(end.replace("−", "-").rstrip("%")) for end in app.metric[0].value.split(" to ")]


def test_each_engine_is_named_and_gives_the_same_loaded_price(visit):
    aer, contracted = (visit("qae", **SMALL, engine=name) for name in ("auto", "contraction"))
    assert "simulates every gate" in engine_note(aer)
    assert "No gate is run" in engine_note(contracted)
    assert circuit_price(aer) == circuit_price(contracted)
    rounded = visit("qae", **SMALL, oracle="rounded", bits=4)
    assert "Aer" in engine_note(rounded) and "oracle's output at 4 bits" in engine_note(rounded)


def test_beyond_the_servers_limit_the_same_model_is_contracted(visit, monkeypatch):
    monkeypatch.setattr(planning, "limits", lambda: Limits(max_qubits=6))
    app = visit("qae", **SMALL, full_width="true")
    assert "No gate is run" in engine_note(app) and "the limit is 6 qubits" in engine_note(app)
    assert Values.from_link({"full_width": "true"})[0].link() == {"engine": "aer"}
    assert errors(app) == []


def test_the_parts_add_up_and_qae_is_not_called_faster(visit):
    app = visit("qae", **SMALL)
    *parts, whole = map(int, cells(app, 1)["Logical qubits"])
    assert sum(parts) == whole == int(app.metric[4].value)
    assert list(cells(app).index) == ["±10%", "±1%", "±0.1%", "±0.01%"]
    assert cells(app)["QAE"]["±1%"] == app.metric[8].value
    assert f"clock rate of **{cells(app).loc['±1%'].iloc[-1]}**" in words(app)
    assert any("times as long" in m.value for m in app.markdown)


def test_the_circuits_are_written_only_on_request_and_if_small(visit, monkeypatch):
    def offers(app):
        return any("circuits" in button.label for button in app.get("download_button"))

    app = visit("qae", "Shots and circuits", **SMALL)
    app.session_state["tabs-qae"] = "Shots and circuits"
    assert not offers(app) and offers(press(app, "Prepare the circuits"))
    monkeypatch.setattr(exports, "MOST_GATES", 10)
    assert "this page writes up to 10" in visit("qae", "Shots and circuits", **SMALL).info[-1].value


def test_the_published_figures_stand_beside_ours(visit, monkeypatch):
    market = mf.Heston(), 3, 1 / 250
    true = mf.closed_form(mf.European(), mf.Heston(), 3 / 250)
    small = Case(mf.European(), *market, Estimate(true, 0), 0.2, 0.9)
    monkeypatch.setattr(published, "WANG_KAN_CASE", small)
    few_dates = replace(WORST_OF_CASE, dates=4, error=2)
    monkeypatch.setattr(published, "WORST_OF_CASE", few_dates)
    app = visit("qae", "Published estimates", **SMALL)
    app.session_state["tabs-qae"] = "Published estimates"
    shown = cells(press(app, "Cost both and compare"), 1)
    assert list(shown["Logical qubits"].iloc[[0, 2, 3]]) == ["22,000", "8,000", "4,700"]
    assert ["second-hand" in design for design in shown.index] == [True, False, True, True, False]
    assert "exact terms of the published case are not known" in words(app)
    assert any("vol points" in shown.value for shown in app.markdown)
    assert any("second" in caption.value for caption in app.caption) and errors(app) == []


@pytest.mark.filterwarnings("ignore::mpsfin.AccuracyWarning")
def test_the_script_of_a_coarser_run_estimates_that_model_and_costs_the_sidebars(
    visit, monkeypatch
):
    monkeypatch.setattr(planning, "limits", lambda: Limits(max_qubits=4))
    app = visit("qae", **SMALL, engine="coarser", contract="european")
    app.session_state["downloads"] = True
    exec(app.run().code[-1].value, scope := {})
    assert (scope["coarser"].loaded.m, scope["loader"].loaded.m) == (1, 2)
    assert app.metric[4].value == str(scope["cost"].qubits)
    assert interval(app) == pytest.approx(scope["result"].interval, rel=0.005)
    assert app.metric[2].value == text.percent(scope["result"].value / scope["true"] - 1)


def test_a_cap_is_shown_with_its_cost_and_can_be_lifted(visit, monkeypatch):
    monkeypatch.setattr(run_cost, "QUICK_UPDATES", 0)
    capped, lifted = (
        visit("qae", **SMALL, confidence=0.9, max_power=cap) for cap in ("auto", "none")
    )
    more, fewer = (int(app.metric[3].value.replace(",", "")) for app in (capped, lifted))
    assert "capped at 4,** to keep Aer quick" in words(capped) and "capped" not in words(lifted)
    promised = re.search(r"takes \*\*([\d,]+) queries", words(capped))[1]
    assert more > 2 * fewer and int(promised.replace(",", "")) == pytest.approx(fewer, rel=0.4)


def words(app):
    return " ".join(plain(element.value) for element in (*app.markdown, *app.caption))


def test_the_race_and_the_table_count_alike_and_the_costed_estimator_is_named(visit):
    app = visit("qae", **SMALL, method="likelihood")
    assert f"Monte Carlo needs {cells(app)['Random paths']['±1%']} paths" in words(app)
    assert "not for the likelihood one" in words(app)


def test_the_contraction_gives_the_circuit_price(visit):
    app = visit("qae", **SMALL | {"m": 3}, contract="digital")
    assert f"That gives the circuit price, {circuit_price(app)}, in" in words(app)


def test_monte_carlo_races_far_from_the_money_too(visit):
    assert "Monte Carlo needs" in words(visit("qae", **SMALL | {"m": 3}, strike=103))


def test_a_worthless_options_interval_starts_at_zero(visit):
    low, high = interval(visit("qae", **SMALL, strike=120))
    assert low == 0 < high < 0.002


@pytest.mark.parametrize("contract", ["autocallable", "tarf"])
def test_a_structured_product_is_estimated_and_costed(visit, contract):
    app = visit("qae", **SMALL, process="black-scholes", dt=0.25, contract=contract, gearing=4)
    low, high = interval(app)
    assert low <= float(circuit_price(app).replace("−", "-").rstrip("%")) <= high
    assert (high < 0) == (contract == "tarf") and errors(app) == []
    assert int(cells(app, 1)["Logical qubits"]["Payoff oracle"]) > 0


def test_a_baskets_amplitude_is_said_to_be_sampled_and_no_contraction_is_claimed(
    visit, small_reference
):
    app = visit("qae", assets=3, process="black-scholes", model="lattice", dates=2, rel_error=0.05)
    assert errors(app) == [] and "rest on a sampled amplitude" in engine_note(app)
    assert "Sobol points give the circuit price" in words(app) and "very number" not in words(app)
    assert int(re.search(r"or (\d+)% of the target error", words(app))[1]) <= 20
