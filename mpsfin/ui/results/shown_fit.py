"""The calibration that the Data page showed last, for the Prices page and the exports."""

import streamlit as st

from mpsfin.studies.page_scripts import QuoteFit
from mpsfin.ui.settings import session

_KEY = "shown-fit"


def remember(fit: QuoteFit | None) -> None:
    st.session_state[_KEY] = fit


def recall() -> QuoteFit | None:
    return st.session_state.get(_KEY)


def in_use() -> QuoteFit | None:
    """That calibration, while the sidebar's market is the one that it gave."""
    fit = recall()
    is_in_use = fit and not session.upload() and fit.decimals_in(session.settings().source)
    return fit if is_in_use else None


def quotes_of_the_underlying() -> QuoteFit | None:
    """The same, unless the trade is on a basket: the quotes are those of a single asset."""
    return None if session.settings().source.market.composition else in_use()
