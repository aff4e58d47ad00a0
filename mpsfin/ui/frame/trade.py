"""The line above a page that states the trade, and where its contract and dates are chosen."""

from importlib.resources import files

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.market.contracts import Option, describe
from mpsfin.studies.setup.market_words import describe_market
from mpsfin.ui.jobs.waiting import in_page_words
from mpsfin.ui.settings import basket_controls, contract_controls, session, term_sheet_controls
from mpsfin.ui.widgets import text

_STYLE = files("mpsfin.ui.frame").joinpath("trade.css").read_text(encoding="utf-8")


def sentence(option: Option) -> tuple[str, str]:
    """The contract, and the rest of the sentence: its schedule and its market."""
    upload = session.upload()
    market = describe_market(session.settings().source, upload.name if upload else None)
    return describe(option), f", on {session.schedule()}. {market}."


def draw() -> Option | None:
    """Return the contract, or None if its terms are refused."""
    st.html(f"<style>{_STYLE}</style>")
    option, refusal = None, ""
    try:
        option = session.option()
        contract, rest = map(text.literal, sentence(option))
        line = (
            f"**{contract}**{rest} {contract_controls.remarks(option)} {basket_controls.remarks()}"
        )
    except InputError as error:
        refusal = in_page_words(str(error))
        line = f":red[**This contract cannot be priced.** {text.literal(refusal)}]"
    with st.container(horizontal=True, vertical_alignment="center", key="trade"):
        st.markdown(f"{line} {term_sheet_controls.remarks()}", width="stretch")
        if session.upload() is None:
            with st.popover("Dates and curves", key="term-sheet"), st.container(width=520):
                term_sheet_controls.draw()
        with st.popover("Change the contract", key="chooser"), st.container(width=380):
            try:
                contract_controls.chooser()
            except InputError as error:
                refusal = refusal or in_page_words(str(error))
            if refusal:
                st.markdown(f":red[{text.literal(refusal)}]")
            st.caption(
                "A typed term stays as it is, and an automatic one follows the market. The "
                "maturity, the monitoring and the market are set in the sidebar."
            )
    return option
