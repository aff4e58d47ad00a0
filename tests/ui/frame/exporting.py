"""The files behind a page's download buttons."""

import contextlib
import csv
import html
import io
import re

import pytest
import streamlit as st


@pytest.fixture
def files(monkeypatch):
    """By file name, the function that the latest button of that name would call."""
    offered, draw = {}, st.download_button

    def recorded(label, make, name, *more, **named):
        offered[name] = make
        return draw(label, make, name, *more, **named)

    monkeypatch.setattr(st, "download_button", recorded)
    return offered


def exported(app, tab=None):
    """Run the page again with *Export* open. A run forgets the open tab, unless it is given."""
    app.session_state["downloads"] = True
    if tab:
        app.session_state[f"tabs-{tab[0]}"] = tab[1]
    return app.run()


def csv_rows(make):
    return list(csv.DictReader(io.StringIO(make().decode("utf-8-sig"))))


def visible_text(document):
    body = re.sub(r"<(script|style)\b.*?</\1>", "", document, flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]+>", " ", body))


def run_script(code):
    """What it prints, and its variables."""
    with contextlib.redirect_stdout(printed := io.StringIO()):
        exec(code, variables := {})
    return printed.getvalue(), variables
