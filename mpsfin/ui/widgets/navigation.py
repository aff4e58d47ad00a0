"""The pages and their routes, and links to pages and files."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from mpsfin.ui.server.workarounds import PAGE_SCRIPTS, switch_page

PAGES = {
    "train": ("Train", "model_training"),
    "distributions": ("Distributions", "bar_chart"),
    "prices": ("Prices", "payments"),
    "circuit": ("Circuit", "account_tree"),
    "qae": ("QAE", "target"),
    "paper": ("Paper", "article"),
    "data": ("Data", "upload_file"),
    "lessons": ("Lessons", "school"),
}


def page(route: str, is_home: bool = False) -> Any:
    title, icon = PAGES[route]
    return st.Page(
        PAGE_SCRIPTS / f"{route}.py",
        title=title,
        icon=f":material/{icon}:",
        url_path=route,
        default=is_home,
    )


def choose_page() -> Any:
    return st.navigation([page(route, route == "train") for route in PAGES], position="top")


def link(route: str, label: str, **look: Any) -> None:
    """Draw a link to a page. `server/address.js` adds the settings for a new tab."""
    st.page_link(PAGE_SCRIPTS / f"{route}.py", label=label, icon=":material/arrow_forward:", **look)


def go_to(route: str) -> None:
    switch_page(PAGE_SCRIPTS / f"{route}.py")


def download(label: str, name: str, make: Callable[[], str | bytes]) -> None:
    st.download_button(label, make, name, on_click="ignore", icon=":material/download:")


def downloads(*files: tuple[str, str, Callable[[], str | bytes]]) -> None:
    """Draw a row of buttons from (label, file name, function that makes the file)."""
    with st.container(horizontal=True):
        for file in files:
            download(*file)
