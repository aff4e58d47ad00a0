"""The option table: the visitor's contract and the paper's four, priced by each method."""

import streamlit as st

from mpsfin.mps.model import Model
from mpsfin.studies.accuracy import prices as study
from mpsfin.studies.setup.presets import PRESETS
from mpsfin.studies.setup.training import Run, run_warnings
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import independently, need
from mpsfin.ui.results import accuracy_warnings, pipeline
from mpsfin.ui.results.price_rows import closed_form_name, error_note, price_rows
from mpsfin.ui.settings import contract_controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Prose, Table


def draw(run: Run) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        text.section(heading())
        with st.popover("Their other terms"):
            contract_controls.terms_of_the_other_paper_contracts()
    with independently():
        blocks.draw(*price_blocks(run))
    _published_price()


def heading() -> str:
    if session.option() in session.terms().options().values():
        return "The paper's four contracts, on the same market and dates"
    return "Your contract and the paper's four, on the same market and dates"


def price_blocks(run: Run) -> list[Block]:
    source, chosen, papers = run.settings.source, session.option(), session.terms().options()
    own = pipeline.comparison(chosen, pipeline.run_task(), waits=False)
    rest = tuple(option for option in papers.values() if option != chosen)
    others = pipeline.comparisons(rest, pipeline.run_task(), waits=False)
    rows = list(others)
    rows.insert(list(papers.values()).index(chosen) if chosen in papers.values() else 0, own)
    warnings = [
        *pipeline.mispricings(others, pipeline.run_task(), waits=False),  # `own` has its own box
        *need(Task(study.closed_form_warnings, papers["european"], source), "Checking"),
        *(warning for warning in run_warnings(run) if warning not in run.fit_warnings),
    ]
    shown: list[Block] = [
        Table("prices", price_rows(rows, closed_form_name(source))),
        *accuracy_warnings.box(warnings),
    ]
    if unchecked := [row.option for row in rows if study.is_too_noisy(row.benchmark)]:
        names = " or the ".join(type(option).__name__ for option in unchecked)
        shown.append(Prose(f":orange[Too few Monte Carlo paths pay to check the {names} option.]"))
    return [*shown, Prose(f"{error_note(rows)} {_right_by_construction(run)}".strip(), "caption")]


def _right_by_construction(run: Run) -> str:
    if not (isinstance(run.model, Model) and run.model.encoding == "returns"):
        return ""
    target = "the closed form" if run.settings.build else "the training paths"
    return (
        f"The MPS's bins are scaled to {target}, so the European at the forward is about right by "
        "construction: judge it by the other contracts and strikes."
    )


def _published_price() -> None:
    """Quote the preset's published price, with a button that sets its contract's terms."""
    values = session.values()
    if session.upload() or values.preset is None or not (preset := PRESETS[values.preset]).price:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**Published.** {preset.note} {preset.price}")
        wanted = {"contract": preset.contract, "strike": None, "kind": "call", **preset.terms}
        if any(values[name] != value for name, value in wanted.items()):
            st.button("Use its terms", on_click=session.change, kwargs=wanted)
