import json

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile

from tests.ui.driving import SMALL, cells, errors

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
    assert shown["Two-qubit gates"] == str(names.count("ecr"))
    assert app.metric[1].delta == f"{len(names) - names.count('ecr')} one-qubit"
    assert shown["Depth"] == str(len(layers))
    assert errors(app) == [] and not app.get("plotly_chart")


def test_the_payoffs_gates_follow_the_contract(visit):
    european, asian = (visit("circuit", **SMALL, contract=name) for name in ("european", "asian"))
    (_, simpler, *_), (loading, payoff, reflection, total) = (
        map(number, cells(app, 1).iloc[:, -2]) for app in (european, asian)
    )
    assert 0 < simpler < payoff and loading == 2 * number(cards(asian)["Two-qubit gates"])
    assert loading + payoff + reflection == total


@pytest.mark.parametrize("contract", ["digital", "asian"])
def test_the_prices_start_with_the_chosen_contract(visit, contract):
    names = list(cells(visit("circuit", "Price error", **SMALL, contract=contract)).index)
    assert names[0].lower().startswith(contract) and len(set(names)) == len(names) >= 6


def test_the_generic_count_is_qiskits(visit):
    circuit = QuantumCircuit(6)
    circuit.prepare_state(np.random.default_rng(0).random(64), normalize=True)
    flat = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    assert cards(visit("circuit", **SMALL))["Without the MPS"] == str(flat.count_ops()["cx"])


def test_a_link_with_the_settings_of_earlier_tabs_opens(visit):
    assert errors(visit("circuit", **SMALL, shots=5000, gate_error=0.01, readout_error=0.01)) == []
