"""Controls for the contracts' terms, and the table that compares their prices."""

from collections.abc import Iterable

import streamlit as st

from mpsfin.studies.comparison import Compared
from mpsfin.studies.settings import Source
from mpsfin.studies.terms import Terms, describe, usual_barrier
from mpsfin.ui import controls, current
from mpsfin.ui.tables import Cell, Percent


def term_controls(*first: str) -> Terms:
    """`first` names other controls for the same row."""
    terms, source = current.terms(), current.settings().source
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name in (*first, "kind"):
            controls.control(name, width=125)
        controls.control("strike", source.market.s0, width=150)
        controls.control("barrier", usual_barrier(source, terms.knock), width=150)
        with st.popover("More terms"):
            for name in ("knock", "include_spot", "floating"):
                controls.control(name)
    s0 = source.market.s0
    if (s0 >= terms.barrier) == terms.knock.startswith("up") or s0 == terms.barrier:
        st.caption(
            ":orange[The spot is already beyond the barrier,] which is watched from date 1 on."
        )
    return terms


def closed_form_name(source: Source) -> str:
    if source.process is None:
        return ""
    return "Closed form" if source.process.closed_form_is_exact else "Hagan's approximation"


def price_rows(prices: Iterable[Compared], source: str, exact: str = "") -> list[dict[str, Cell]]:
    """`exact` heads the column of closed forms, if one is wanted."""
    return [
        {
            "Contract": describe(row.option),
            **({exact: row.exact} if exact else {}),
            "Reference paths": row.reference,
            source: row.model,
            "Error": Percent(row.error),
        }
        for row in prices
    ]
