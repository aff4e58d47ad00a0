"""Controls for the contracts' terms, and the table that compares their prices."""

from collections.abc import Iterable

import streamlit as st

from mpsfin.studies.comparison import Compared
from mpsfin.studies.settings import Source
from mpsfin.studies.terms import Terms, describe, usual_barrier
from mpsfin.ui import controls, current
from mpsfin.ui.tables import Cell, Percent


def term_controls() -> Terms:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind_and_strike()
        barrier()
        with st.popover("More terms"):
            further_terms()
    warn_of_a_passed_barrier()
    return current.terms()


def kind_and_strike() -> None:
    controls.control("kind", width=90)
    controls.control("strike", current.settings().source.market.s0, width=135)


def barrier() -> None:
    usual = usual_barrier(current.settings().source, current.terms().knock)
    controls.control("barrier", usual, width=135)


def further_terms() -> None:
    for name in ("knock", "include_spot", "floating"):
        controls.control(name)


def warn_of_a_passed_barrier() -> None:
    terms, s0 = current.terms(), current.settings().source.market.s0
    if (s0 >= terms.barrier) == terms.knock.startswith("up") or s0 == terms.barrier:
        st.markdown(
            ":orange[The spot is already beyond the barrier,] which is watched from date 1 on."
        )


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
            "Relative error": Percent(row.error),
        }
        for row in prices
    ]
