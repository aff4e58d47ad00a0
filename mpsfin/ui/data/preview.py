"""The first rows of a visitor's file, under the role that each column was given."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

MOST_COLUMNS = 60
_LONGEST_CELL = 40


def show(columns: Mapping[Any, Sequence[str]], roles: Mapping[Any, str], remark: str) -> None:
    """`columns` has each column's heading and first cells. `roles` has those of the ones in use."""
    places = [*roles, *(c for c in columns if c not in roles)][:MOST_COLUMNS]
    shown = [c for c in columns if c in places]
    cells = pd.DataFrame({str(k): pd.Series(map(_short, columns[c])) for k, c in enumerate(shown)})
    unused = [str(k) for k, c in enumerate(shown) if c not in roles]
    style = cells.fillna("").style.set_properties(unused, color="#858c96")
    labels = {}
    for k, c in enumerate(shown):
        role = roles.get(c, "not used")
        letters = max(len(role), *map(len, cells[str(k)].dropna()))
        labels[str(k)] = st.column_config.Column(role, width=24 + round(7.5 * letters))
    with st.container(gap="xxsmall"):
        st.dataframe(style, column_config=labels, hide_index=True, row_height=26)
        st.caption(f"The start of the file, with the role of each column above it. {remark}")


def _short(cell: str) -> str:
    """A workbook's numbers are marked inside the reader by an exponent of zero."""
    is_number = re.fullmatch(r"-?\d+\.?\d*e0", cell)
    return f"{float(cell):.8g}" if is_number else cell[:_LONGEST_CELL]
