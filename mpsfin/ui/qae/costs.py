"""What the QAE page's parts on cost share. They are about the sidebar's own model."""

from typing import Any

import streamlit as st

from mpsfin.base.checks import duration_text
from mpsfin.market.contracts import Option
from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate
from mpsfin.quantum.costs.surface_code import SurfaceCode
from mpsfin.studies.estimation.resources import resources_of
from mpsfin.ui.jobs.browser_tab import SCHEDULER, this_tab
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending
from mpsfin.ui.qae.planning import ChosenRun
from mpsfin.ui.results import pipeline
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.tables import Quantity

COUNTING = "Building and counting the circuits"
_MOST_HOURS = 20_000


def resources_task(option: Option, of: Task[Any] | None = None) -> Task[ResourceEstimate]:
    return Task(resources_of, pipeline.plan(option, of=of), seconds=pipeline.pricing_seconds())


def give_way_to(chosen: ChosenRun, option: Option) -> None:
    """Counting gates and a run on Aer slow each other badly, so the run goes first."""
    if chosen.plan.engine != "aer" or not this_tab().is_waiting_for(chosen.estimate):
        return
    if SCHEDULER.cached(resources_task(option)) is None and not st.session_state.get("costs-now"):
        st.markdown("The costs follow when the run on Aer has ended.")
        st.button("Show them now", on_click=st.session_state.update, args=({"costs-now": True},))
        raise Pending


def surface_code() -> SurfaceCode:
    return SurfaceCode(session.values()["physical_error"], session.values()["cycle_seconds"])


def run_time(seconds: float) -> Quantity:
    """Long runs are all in hours, so that they can be compared, up to a few years."""
    words, hours = duration_text(seconds), seconds / 3600
    if 1.1 <= hours < _MOST_HOURS:
        words = f"{text.about(hours)} hours"
    return Quantity(words, seconds, unit="seconds")


def estimator_note() -> str:
    """Only the iterative estimator is costed, as only its interval is guaranteed."""
    note = "These costs are for the iterative estimator with no cap on its Grover iterations"
    if (method := session.values()["method"]) == "iterative":
        return f"{note}."
    return f":orange[{note}, not for the {method} one that you chose for the run above.]"
