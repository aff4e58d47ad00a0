"""This visitor's values, kept in the session and mirrored in the address bar.

Streamlit's own binding of widgets to the URL writes labels instead of names, and replaces a bad
value in silence.
"""

from typing import Any

import streamlit as st

from mpsfin.ui.values import Values


def values() -> Values:
    return st.session_state.get("chosen", Values())


def replace_all(new: Values) -> None:
    st.session_state.update(chosen=new, edited=True, complaints=[])


def change(**changes: Any) -> None:
    replace_all(values().changed(**changes))


def read_link() -> list[str]:
    """Take the values from the address bar if it was changed from outside; say what was wrong.

    A change of page empties it, and it may lag behind a control that has just moved.
    """
    link = st.query_params.to_dict()
    edited = st.session_state.pop("edited", False)
    if link and link != st.session_state.get("link") and not edited:
        st.session_state.chosen, st.session_state.complaints = Values.from_link(link)
    return st.session_state.get("complaints", [])


def write_link() -> None:
    link = st.session_state.link = values().link()
    if link != st.query_params.to_dict():
        st.query_params.from_dict(link)
