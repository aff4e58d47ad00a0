"""The Circuit and QAE pages on a lattice, and the two loaders side by side."""

import pytest

import mpsfin as mf
from mpsfin.base.accuracy import unchecked
from mpsfin.ui.qae.two_loaders import verdict
from mpsfin.ui.widgets import text
from tests.ui.circuit.test_page import cards, number
from tests.ui.driving import cells, errors, press

TINY = {"model": "lattice", "dates": 2, "dt": 0.02, "xi": 0.6, "m": 3, "d_max": 3}
pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("small_reference")]


@pytest.mark.parametrize("tab", ["Gate counts", "Price error", "Circuit files"])
def test_each_circuit_tab_takes_a_lattice_and_no_truncation_is_offered(visit, tab):
    app = visit("circuit", tab, **TINY, chi=2)
    assert errors(app) == [] and next(shown for shown in app.tabs if shown.label == tab).children
    assert not any("χ" in box.label or "tolerance" in box.label for box in app.selectbox)


def test_routing_follows_the_coupling_map(visit):
    line, free = (cards(visit("circuit", **TINY, topology=name)) for name in ("line", "all-to-all"))
    added = number(line["Two-qubit gates"]) - number(free["Two-qubit gates"])
    assert (number(line["Gates for routing"]), free["Gates for routing"]) == (
        added,
        "0",
    ) and added > 0


@pytest.mark.parametrize("tab", ["Fault-tolerant resources", "Shots and circuits"])
def test_a_small_lattice_runs_on_aer_and_each_qae_tab_takes_it(visit, tab):
    app = visit("qae", tab, **TINY)
    assert errors(app) == [] and any("Engine: Aer" in shown.value for shown in app.markdown)


def test_the_librarys_two_loaders_stand_side_by_side(visit):
    table = cells(press(visit("qae", **TINY), "Compare the two loaders"), -1)
    process = mf.Heston(xi=0.6)
    with unchecked():
        models = mf.build(process, 2, 0.02), mf.lattice(process, 2, 0.02, 3, 3)
        for (_, row), loader in zip(table.iterrows(), map(mf.to_circuit, models), strict=True):
            assert row["CX gates"] == text.count(loader.cx_count)
            assert row["T gates"] == text.about(mf.resources(mf.Asian(), loader).t_count)


def test_the_verdict_follows_the_numbers():
    narrow, wide = {"qubits": 20, "T gates": 900}, {"qubits": 200, "T gates": 300}
    assert "3 times the lattice's T gates.** The dense loader needs fewer" in verdict(narrow, wide)
    assert "a dense MPS, is the cheaper" in verdict(wide, narrow)
    assert "about the same" in verdict(wide, wide) and "fewer" not in verdict(wide, wide)
