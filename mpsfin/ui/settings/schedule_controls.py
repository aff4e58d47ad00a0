"""The sidebar's maturity, monitoring, number of dates and rate."""

from functools import partial
from typing import Any

import streamlit as st

from mpsfin.ui.settings import actions, controls, session
from mpsfin.ui.settings.catalogue.market import MATURITY


def draw() -> None:
    values = session.values()
    look: dict[str, Any] = {"disabled": values.times is not None}  # a term sheet's dates decide
    maturity = round(values.maturity, 4) if values.times else values.maturity
    left, right = st.columns(2)
    with left:
        controls.box("maturity", MATURITY, maturity, partial(_reschedule, "maturity"), **look)
    with right:
        controls.control(
            "monitoring", values.monitoring, partial(_reschedule, "monitoring"), **look
        )
    left, right = st.columns(2)
    with left:
        controls.control("rate")
    with right:
        controls.control("dates", handler=partial(_reschedule, "dates"), **look)


def _reschedule(term: str, value: Any) -> None:
    session.replace_all(actions.with_schedule(session.values(), **{term: value}))
