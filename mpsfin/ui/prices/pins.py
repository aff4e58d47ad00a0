"""Earlier runs, pinned for comparison."""

from collections.abc import Sequence

import streamlit as st

from mpsfin.mps.lattice.model import Lattice
from mpsfin.studies.accuracy.prices import Comparison, PriceTable, worst_of
from mpsfin.studies.setup.training import Run
from mpsfin.ui.results import pipeline
from mpsfin.ui.results.price_rows import model_cell
from mpsfin.ui.settings import session
from mpsfin.ui.settings.catalogue.circuit import CIRCUIT
from mpsfin.ui.settings.catalogue.lessons import COURSE
from mpsfin.ui.settings.catalogue.paper import PAPER
from mpsfin.ui.settings.catalogue.qae import QAE
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.tables import Cell, Percent, table

_MOST_PINS = 12
# Every other setting tells pins apart, so a new one cannot be forgotten.
_LEFT_OUT = {*CIRCUIT, *QAE, *COURSE, *PAPER, "m", "d_max", "file", "upload"}


def section(run: Run, rows: Sequence[Comparison], found: PriceTable) -> None:
    pins: list[dict[str, Cell]] = st.session_state.setdefault("pins", [])
    row = _row(run, rows, found)
    others = [pin for pin in pins if _name(pin) != _name(row)]
    with st.container(horizontal=True):
        st.button(
            "Pin this run",
            on_click=lambda: st.session_state.update(pins=[*others, row][-_MOST_PINS:]),
            disabled=len(others) < len(pins),
            icon=":material/push_pin:",
            help="Keep these prices, to compare them with other values of m and D_max.",
        )
        if pins:
            st.button("Clear pins", on_click=pins.clear, type="tertiary")
    if pins:
        table("pinned-runs", pins)


def _name(row: dict[str, Cell]) -> list[Cell]:
    return [row[column] for column in ("m", "D_max", "Other settings")]


def _row(run: Run, rows: Sequence[Comparison], found: PriceTable) -> dict[str, Cell]:
    link, model = session.values().link(), run.model
    others = [f"{name}={value}" for name, value in link.items() if name not in _LEFT_OUT]
    if upload := session.upload():
        others.insert(0, upload.name)
    elif run.settings.build:
        others.insert(0, "lattice" if isinstance(model, Lattice) else "built")
    if pipeline.stopped_note(run) and not isinstance(model, Lattice):
        others.append(f"at step {model.history[-1].index}")
    return {
        "m": model.m,
        "D_max": model.levels if isinstance(model, Lattice) else model.recipe.d_max,
        "Other settings": ", ".join(others) or "defaults",
        "Bond dimensions": text.bonds(model.bond_dims),
        "Implied volatility": Percent(found.vol.sampled_model, signed=False),
        "Worst error": Percent(worst_of(rows).error),
        **{type(row.option).__name__: model_cell(row) for row in rows},
    }
