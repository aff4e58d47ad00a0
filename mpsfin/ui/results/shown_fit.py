"""The calibration that the Data page showed last, so that the exports can repeat it."""

import streamlit as st

from mpsfin.studies.page_scripts import QuoteFit

_KEY = "shown-fit"


def remember(fit: QuoteFit | None) -> None:
    st.session_state[_KEY] = fit


def recall() -> QuoteFit | None:
    return st.session_state.get(_KEY)
