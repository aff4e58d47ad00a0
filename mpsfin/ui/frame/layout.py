"""What surrounds every page: navigation, the sidebar, the trade, and the last defence on errors."""

import logging
from collections.abc import Callable

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.ui.data import lost_upload
from mpsfin.ui.frame import downloads, logo, trade
from mpsfin.ui.frame.price_chain import PriceChain
from mpsfin.ui.jobs import waiting
from mpsfin.ui.jobs.browser_tab import this_tab
from mpsfin.ui.results import pipeline
from mpsfin.ui.server.workarounds import send_browser_scripts
from mpsfin.ui.settings import session, sidebar
from mpsfin.ui.widgets import navigation, text

_OWN_EXAMPLES = ("lessons", "paper")  # these pages ignore the sidebar and the contract


def run_page() -> None:
    st.set_page_config(
        page_title="mpsfin", page_icon=logo.MARK, layout="wide", initial_sidebar_state=330
    )
    st.logo(logo.WITH_NAME, icon_image=logo.MARK, size="large")
    page = navigation.choose_page()
    tab, route = this_tab(), page.title.lower()
    try:
        session.write_link()
        tab.box_labels = session.box_labels()
        if route not in _OWN_EXAMPLES:
            sidebar.draw()
        for link_error in session.link_errors():
            text.error(link_error)
        (_page if route in _OWN_EXAMPLES else _page_under_the_trade)(route, page.run)
    except InputError as error:
        text.error(waiting.in_page_words(str(error)))
    except Exception:
        logging.getLogger("mpsfin").exception("A page failed")
        text.error(waiting.UNEXPECTED)
    finally:
        tab.end_run()
    send_browser_scripts()


def _page(route: str, script: Callable[[], None]) -> None:
    with waiting.independently():
        script()
    with waiting.independently():
        downloads.draw(route)


def _page_under_the_trade(route: str, script: Callable[[], None]) -> None:
    lost_upload.warn()
    try:
        session.check_market()
    except InputError as error:
        st.header("This basket cannot be priced", anchor=False)
        text.error(waiting.in_page_words(str(error)))
        if route == "data":  # it prices nothing, and would lose its file
            script()
        return
    pipeline.keep_training()
    chain = PriceChain(trade.draw(), route)
    _page(route, script)
    with waiting.independently():
        pipeline.compile_ahead()
    chain.complete()
    waiting.watch_awaited()
