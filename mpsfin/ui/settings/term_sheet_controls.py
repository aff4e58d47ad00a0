"""Controls for a term sheet's dates, and for curves of rates and dividend yields."""

from collections.abc import Callable
from datetime import date
from functools import partial

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.files.schedules import UnclearOrder, read_schedule
from mpsfin.ui.settings import actions, controls, session
from mpsfin.ui.settings.binding import bind
from mpsfin.ui.settings.catalogue.term_sheet import CURVES, TERM_SHEET

_EXAMPLES = {
    "observations": "22 March 2027\n22 June 2027\n22 September 2027",
    "rate_curve": "3M  2%\n1Y  3%\n3Y  4.2%",
    "dividend_curve": "1Y  1.5%\n3Y  1.8%",
}
_ORDERS = {"dmy": "Day first", "mdy": "Month first"}


def draw() -> None:
    values = session.values()
    left, right = st.columns(2)
    with left:
        _area("observations", lambda typed: _enter_dates(typed.strip().encode(errors="replace")))
    with right:
        controls.control("today", handler=_enter_today, placeholder=f"today: {date.today()}")
        st.file_uploader(
            "Or a file of dates",
            key="dates-file",
            on_change=_upload_dates,
            max_upload_size=1,
            help="A text file, a CSV file or a workbook with the observation dates.",
        )
    _dates_note()
    for column, name in zip(st.columns(2), CURVES.values()):
        with column:
            _area(name, partial(_enter_curve, name))
    for name in CURVES.values():
        controls.show_refusal(name)
    if any(values[name] for name in CURVES.values()):
        st.caption("To leave a curve, empty its table or type one rate in the sidebar.")


def remarks() -> str:
    """Say, in Markdown, what was refused: the box that says why may have been closed."""
    refused = [field.label.lower() for name, field in TERM_SHEET.items() if session.refusal(name)]
    return f":red[Your {refused[0]} could not be used; see *Dates and curves*.]" if refused else ""


def _area(name: str, handler: Callable[[str], None]) -> None:
    """A box of several lines. What it refuses stays in it, to be mended."""
    field, views = TERM_SHEET[name], session.views()
    shown = field.show(session.values()[name])
    if session.refusal(name):
        shown = views.get(f"typed-{name}", shown)

    def enter(typed: str) -> None:
        views[f"typed-{name}"] = typed
        handler(typed)

    st.text_area(
        field.label,
        shown,
        height=200 if name == "observations" else 130,
        help=field.help,
        placeholder=_EXAMPLES[name],
        **bind(name, shown, enter),
    )


def _dates_note() -> None:
    controls.show_refusal("observations")
    if session.refusal("observations") and (unclear := session.views().get("unclear-dates")):
        with st.container(horizontal=True):
            for order, label in _ORDERS.items():
                st.button(label, on_click=_enter_dates, args=(unclear, order))
    values = session.values()
    if values["observations"]:
        past = len(values["observations"]) - values["dates"]
        st.caption(
            "Dates on or before the valuation date are past, and are left out. Enter what they "
            "fixed under *Change the contract*, and count a first call from the next date. "
            * bool(past)
            + "Empty the list to return to equally spaced dates."
        )


def _enter_dates(data: bytes, order: str | None = None) -> None:
    views = session.views()
    views.pop("unclear-dates", None)
    try:
        days = read_schedule(data, order) if data else None
        session.replace_all(actions.with_observations(session.values(), days))
    except UnclearOrder as error:
        views["unclear-dates"] = data
        session.refuse("observations", f"{error.doubt} Choose the order.")
    except InputError as error:
        session.refuse("observations", str(error))


def _upload_dates() -> None:
    if (file := st.session_state.get("dates-file")) is not None:
        session.views().pop("typed-observations", None)
        _enter_dates(file.getvalue() or b" ")


def _enter_today(today: date | None) -> None:
    values = session.values()
    was_refused = session.refusal("observations")
    try:
        session.replace_all(values.changed(today=today).listed(values["observations"]))
    except InputError as error:
        session.refuse("today", str(error))
    else:
        if was_refused and (typed := session.views().get("typed-observations")):
            _enter_dates(typed.encode(errors="replace"))


def _enter_curve(name: str, typed: str) -> None:
    try:
        session.change(**{name: TERM_SHEET[name].parse(name, typed)})
    except InputError as error:
        session.refuse(name, f"{TERM_SHEET[name].label}: {error}")
