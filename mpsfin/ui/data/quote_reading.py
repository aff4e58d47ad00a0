"""Show what was read from a file of quotes, with the controls that correct it."""

from contextlib import suppress
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mpsfin.base.checks import InputError
from mpsfin.files.quotes.layouts.sheets import find_preview
from mpsfin.files.quotes.options import ReadOptions
from mpsfin.files.quotes.reader import QuoteFile, read_quote_file
from mpsfin.ui.data import quote_columns, quote_options
from mpsfin.ui.data.upload import Upload, without_code
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, need
from mpsfin.ui.widgets import text

_CORRECTIONS = "Correct the reading: columns, spot, date and units"


def reading(upload: Upload, options: ReadOptions | None = None) -> Task[QuoteFile]:
    return Task(read_quote_file, upload, options or ReadOptions(), seconds=2)


def show(upload: Upload, verdict: DeltaGenerator) -> tuple[Task[QuoteFile], dict[str, Any]]:
    """Show the top of the file and the controls that correct its reading, and in `verdict` what was
    read. Returns the reading, and the arguments of `read_quotes` that the visitor has set."""
    top_of_file = st.container()
    is_open = f"asks-{upload.number}"
    with st.expander(_CORRECTIONS, st.session_state.get(is_open, False)):
        role_boxes = st.container()
        st.markdown("**What the file leaves open**")
        given = quote_options.ask(upload)
    if columns := quote_columns.chosen(upload, given.get("sheet")):
        given["columns"] = columns
    options, found, refusal = ReadOptions(), None, None
    with verdict:
        try:
            options = ReadOptions(**given)
            read = need(reading(upload, options), "Reading the quotes")
        except InputError as error:
            refusal = without_code(str(error))
            if not st.session_state.get(is_open):  # open the controls that the message asks for
                st.session_state[is_open] = True
                st.rerun()
            text.error(refusal)
            with suppress(InputError):
                found = need(Task(find_preview, upload, options, seconds=1), "Reading the quotes")
        else:
            found = read.preview
            st.markdown(text.literal(_summary(read)))
            text.warnings([without_code(str(doubt)) for doubt in read.doubts])
    if found is not None:
        with top_of_file:
            quote_columns.show(found, _CORRECTIONS.partition(":")[0])
    with role_boxes:
        quote_columns.ask(found, upload, given.get("sheet"))
    if refusal is not None:
        raise Pending
    return reading(upload, options), given


def _summary(read: QuoteFile) -> str:
    expiries = read.quotes["maturity"].nunique()
    day = f" on {read.date}" if read.date else ""
    spot = (
        f"The spot is {read.s0:,.6g}{day}."
        if read.s0
        else f"The spot{day} is not in the file, so it is extrapolated from the forwards."
    )
    dropped = ", ".join(f"{count:,} {why}" for why, count in read.dropped.items())
    return (
        f"The file has {read.layout}, and gives {len(read.quotes):,} implied volatilities at "
        f"{expiries} {'expiry' if expiries == 1 else 'expiries'}. {spot} The volatilities come "
        f"from {read.vols_from}, and the forwards from {read.forwards_from}. "
        + (_american(read) if read.exercise == "american" else "")
        + (f"Quotes left out: {dropped}. " if dropped else "")
        + " ".join(read.notes)
    )


def _american(read: QuoteFile) -> str:
    rate = read.quotes["rate"].fillna(0).iloc[-1]
    return (
        "The options were read as American, and their early-exercise premiums were taken out at "
        f"an interest rate of {rate:.2%}. "
    )
