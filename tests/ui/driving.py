"""Run the pages in this process, with every job waited for and every figure checked."""

import re
from dataclasses import replace

import plotly.graph_objects as go
import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from mpsfin.studies.accuracy import reference
from mpsfin.studies.setup.settings import Simulation
from mpsfin.ui.frame import price_chain
from mpsfin.ui.jobs import waiting
from mpsfin.ui.server.workarounds import MAIN_SCRIPT
from mpsfin.ui.widgets import charts, navigation

FEW_PATHS = 4096
SMALL = {"dates": 3, "m": 2, "n": FEW_PATHS}
CHAIN = ("train", "distributions", "prices", "circuit", "qae")


@pytest.fixture(autouse=True)
def patient_and_strict(monkeypatch):
    class Checked:
        @staticmethod
        def Figure(drawn, _validate):
            return go.Figure(drawn)

    monkeypatch.setattr(waiting, "_PATIENCE", 2000)
    monkeypatch.setattr(charts, "go", Checked)


@pytest.fixture(autouse=True)
def chain_prices(monkeypatch):
    """The chain's own prices would slow every test, so they need a call of this fixture."""
    real = price_chain.start_prices
    monkeypatch.setattr(price_chain, "start_prices", lambda option: None)
    return lambda: monkeypatch.setattr(price_chain, "start_prices", real)


@pytest.fixture
def small_reference(monkeypatch):
    """A build takes no `n`, so its link cannot ask for a small reference."""
    fresh = Simulation.fresh
    monkeypatch.setattr(Simulation, "fresh", lambda *given: replace(fresh(*given), n=2**13))
    monkeypatch.setattr(reference, "_MOST_PATHS", 2**13)


@pytest.fixture
def visit(monkeypatch):
    """A link with no more than FEW_PATHS also gets a small reference. Others get the full one."""
    fresh = Simulation.fresh

    def in_proportion(simulation, index=0):
        full = fresh(simulation, index)
        return replace(full, n=2**14) if simulation.n <= FEW_PATHS else full

    def few_paths(source, substeps, count=reference.path_count):
        return min(count(source, substeps), 2**14 if source.n <= FEW_PATHS else 2**20)

    monkeypatch.setattr(Simulation, "fresh", in_proportion)
    monkeypatch.setattr(reference, "path_count", few_paths)

    def open_page(route, tab=None, **link):
        monkeypatch.setattr(navigation, "choose_page", lambda: choose(route))
        app = AppTest.from_file(str(MAIN_SCRIPT), default_timeout=250)
        app.query_params.update({name: str(value) for name, value in link.items()})
        if tab:
            app.session_state[f"tabs-{route}"] = tab
        return app.run()

    def choose(route):
        pages = [navigation.page(name, is_home=name == route) for name in navigation.PAGES]
        return st.navigation(pages)

    return open_page


def plain(markdown):
    return markdown.replace("\\", "").replace("\u2060", "")


def errors(app):
    return [plain(alert.value) for alert in app.error] + list(app.exception)


def press(app, label):
    return next(button for button in app.button if button.label.startswith(label)).click().run()


def enter(app, label, typed):
    """Type into the box with this label."""
    return next(box for box in app.text_input if box.label == label).set_value(str(typed)).run()


def link_of(app):
    return app.session_state["chosen"].link()


def cells(app, index=0):
    table = app.table[index].value.map(lambda cell: cell.replace("\\", ""))
    return table.set_index(table.columns[0])


def chain(app):
    """The figure and the remark of each step in the chain of prices above the page."""
    steps = [
        re.sub(r":\w+\[|[\]*]", "", text.value)
        for text in app.main.markdown
        if "  \n:small[" in text.value
    ]
    return [tuple(step.split("  \n")) for step in steps[:5]]
