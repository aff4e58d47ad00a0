"""Show the role of each column of a quote file, and let the visitor change it."""

from functools import partial

import streamlit as st

from mpsfin.files.quotes.columns.roles import IGNORE, ROLES
from mpsfin.files.quotes.layouts.listing import Preview
from mpsfin.ui.data import preview
from mpsfin.ui.data.upload import Upload
from mpsfin.ui.settings import session
from mpsfin.ui.settings.binding import bind
from mpsfin.ui.widgets import text

Column = str | int


def _changes(upload: Upload, sheet: str | None) -> dict[Column, str]:
    return session.views().setdefault(f"roles-{upload.number}-{sheet}", {})


def chosen(upload: Upload, sheet: str | None) -> dict[str, list[Column]] | None:
    """The visitor's changes, as the argument `columns` of `read_quotes`."""
    columns: dict[str, list[Column]] = {}
    for column, role in _changes(upload, sheet).items():
        columns.setdefault(role, []).append(column)
    return columns or None


def show(found: Preview, fold: str) -> None:
    columns = {c: [heading, *found.rows[c]] for c, heading in found.headings.items()}
    roles = {c: ROLES[role] for c, role in found.roles.items()}
    sheet = f"This is the sheet {text.literal(found.sheet)}. " if found.sheet else ""
    preview.show(columns, roles, f"{sheet}To change a role, open *{fold}*.")


def ask(found: Preview | None, upload: Upload, sheet: str | None) -> None:
    changes = _changes(upload, sheet)

    def change(column: Column, role: str) -> None:
        for other in [c for c in changes if changes[c] == role != IGNORE]:
            del changes[other]
        changes[column] = role

    if changes:
        st.button("Detect the roles again", on_click=changes.clear, icon=":material/undo:")
    if found is None:
        return
    st.markdown("**The role of each column**")
    with st.container(horizontal=True):
        for c, heading in found.headings.iloc[: 2 * preview.MOST_COLUMNS].items():
            role = found.roles.get(c, IGNORE)
            if found.is_grid and role in ("vol", "price"):
                continue  # "Cells of a grid" sets them all
            st.selectbox(
                text.literal(f"{c + 1}: {heading[:24]}" if heading else f"Column {c + 1}"),
                ROLES,
                list(ROLES).index(role),
                ROLES.__getitem__,
                width=190,
                **bind(f"role-{upload.number}-{c}", role, partial(change, found.name_of(c))),
            )
