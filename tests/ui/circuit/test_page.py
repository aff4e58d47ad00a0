import json

import pytest

from mpsfin.studies.loading import frontier, growth
from mpsfin.ui.circuit import accuracy
from tests.ui.driving import SMALL, cells, errors, press

pytestmark = pytest.mark.slow


def cards(app):
    return {card.label: card.value for card in app.metric}


def drawn_layers(app):
    (viewer,) = app.get("bidi_component")
    return json.loads(viewer.proto.json)["layers"]


def number(shown):
    return float(shown.split()[0].replace(",", "").replace("−", "-"))


def test_the_cards_count_the_gates_that_are_drawn(visit):
    app = visit("circuit", **SMALL, native="ecr", level=2)
    layers, shown = drawn_layers(app), cards(app)
    names = [name for layer in layers for name, _, _ in layer]
    assert shown["Loader gates"] == f"{names.count('ecr')} ECR"
    assert app.metric[1].delta == f"{len(names) - names.count('ecr')} one-qubit"
    assert shown["Loader depth"] == str(len(layers))
    assert errors(app) == [] and not app.get("plotly_chart")


def test_the_payoffs_gates_follow_the_contract(visit):
    european, asian = (visit("circuit", **SMALL, contract=name) for name in ("european", "asian"))
    assert 0 < number(cards(european)["Payoff gates"]) < number(cards(asian)["Payoff gates"])
    *parts, total = map(number, cells(asian)["CX in all"])
    assert parts[:2] == [2 * number(asian.metric[1].value), number(cards(asian)["Payoff gates"])]
    assert sum(parts) == total


@pytest.mark.parametrize("contract", ["digital", "asian"])
def test_the_prices_start_with_the_chosen_contract(visit, contract):
    names = list(cells(visit("circuit", "Prices", **SMALL, contract=contract)).index)
    assert names[0].lower().startswith(contract) and len(set(names)) == len(names) >= 6


def test_shots_are_judged_against_the_circuit_price_in_standard_errors(visit):
    exact = cells(visit("circuit", "Prices", **SMALL))["Circuit price"]
    table = cells(visit("circuit", "Shots", **SMALL, shots=5000))
    assert table["Circuit price"].equals(exact)
    for _, (price, estimate, deviations) in table.iterrows():
        value, stderr = map(number, estimate.split(" ± "))
        assert abs(number(deviations)) < 4
        assert number(deviations) == pytest.approx((value - number(price)) / stderr, abs=0.5)


def test_a_closed_tab_computes_nothing(visit, monkeypatch):
    def forbidden(*_):
        raise AssertionError

    monkeypatch.setattr(accuracy, "measure", forbidden)
    monkeypatch.setattr(frontier, "compile_frontier", forbidden)
    monkeypatch.setattr(growth, "generic_preparation_of", forbidden)
    assert errors(visit("circuit", **SMALL)) == []
    assert errors(visit("circuit", "Shots", **SMALL))


@pytest.mark.parametrize(
    ("tab", "button", "charts"),
    [
        ("Gates and error", None, 1),
        ("Other methods", "Train and compile", 2),
        ("Device", None, 1),
        ("Noise", None, 1),
        ("Circuit files", None, 0),
    ],
)
def test_each_other_tab_draws_its_charts(visit, monkeypatch, tab, button, charts):
    monkeypatch.setattr(growth, "GROWTH_DATES", (1, 2, 3))
    monkeypatch.setattr(frontier, "FRONTIER_CHOICES", ((2, 1e-3), (2, 0.0)))
    app = visit("circuit", tab, **SMALL, topology="heavy-hex")
    if button:
        app.session_state["tabs-circuit"] = tab
        press(app, button)
    assert errors(app) == [] and len(app.get("plotly_chart")) == charts
    assert next(shown for shown in app.tabs if shown.label == tab).children
