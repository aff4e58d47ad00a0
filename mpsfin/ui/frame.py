"""What surrounds every page: navigation, the sidebar, and the last line of defence on errors."""

import logging

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.ui import current, navigation, sidebar, state, takeaway, text, work
from mpsfin.ui.visitor import visitor

# Drawn here, because Streamlit fetches a Material icon for the tab from the internet.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32" stroke="#2287d0" fill="#2287d0">'
    '<path d="M7 12h18M7 12v14M25 12v14" stroke-width="3"/>'
    '<circle cx="7" cy="12" r="6"/><circle cx="25" cy="12" r="6"/></svg>'
)


def run_page() -> None:
    st.set_page_config(
        page_title="mpsfin",
        page_icon=_ICON,
        layout="wide",
        initial_sidebar_state=330,
    )
    page = navigation.choose_page()
    me, complaints = visitor(), state.read_link()
    try:
        sidebar.draw()
        state.write_link()
        for complaint in complaints:
            text.error(complaint)
        current.keep_training()
        with work.independently():
            page.run()
        with work.independently():
            takeaway.draw(page.title.lower())
    except InputError as error:
        text.error(str(error))
    except Exception:
        logging.getLogger("mpsfin").exception("A page failed")
        text.error(work.UNEXPECTED)
    finally:
        me.end_run()
