"""Widgets for the settings, and for choices of view that must outlast a computation."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.ui.jobs.waiting import independently
from mpsfin.ui.settings import session
from mpsfin.ui.settings.binding import bind
from mpsfin.ui.settings.catalogue.term_sheet import CURVES
from mpsfin.ui.settings.field import Field
from mpsfin.ui.widgets import text

Handler = Callable[[Any], None]


def _store(name: str, value: Any) -> None:
    session.change(**{name: value})


def control(name: str, automatic: Any = None, handler: Handler | None = None, **look: Any) -> Any:
    """Draw a box to type in, a list or a switch, as suits the field, and return the value.

    `automatic` is what the setting comes to while the visitor has not set it, if that is known.
    """
    values, handler = session.values(), handler or partial(_store, name)
    field, value = session.field(name), values[name]
    if field.kind is bool:
        st.toggle(field.label, value, help=field.help, **bind(name, value, handler), **look)
    elif field.options:
        shown = automatic if value is None else value
        st.selectbox(
            field.label,
            field.options,
            None if shown is None else list(field.options).index(shown),
            format_func=field.options.__getitem__,
            help=field.help,
            **bind(name, shown, handler),
            **look,
        )
    elif name in CURVES and values[CURVES[name]]:
        box(name, field, None, handler, placeholder="curve", **look)
    else:
        if field.default is None:
            look.setdefault(
                "placeholder", "auto" if automatic is None else f"auto: {automatic:.10g}"
            )
        box(name, field, value, handler, **look)
    return value


def box(name: str, field: Field, value: Any, handler: Handler, **look: Any) -> None:
    """Draw a box for a number, and under it the reason if an entry was refused."""
    with st.container(gap="xxsmall", width=look.pop("width", "stretch")):
        _bare_box(name, field, value, handler, **look)
        show_refusal(name)


def cell(name: str, placeholder: str | None) -> None:
    """Draw a box in a table. It is too narrow for a refusal, so the caller shows that."""
    look = {"placeholder": placeholder, "label_visibility": "collapsed"}
    _bare_box(name, session.field(name), session.values()[name], partial(_store, name), **look)


def _bare_box(name: str, field: Field, value: Any, handler: Handler, **look: Any) -> None:
    """It holds only what was set: an automatic value is its placeholder.

    It is a text box, because a browser's number box drops the % of "3%" as it is typed.
    """

    def enter(typed: str) -> None:
        try:
            entered = field.parse(field.label, typed)
        except InputError as error:
            session.refuse(name, str(error))
        else:
            handler(entered)

    shown = field.show(value)
    binding = bind(name, shown, enter)
    st.text_input(field.label, shown, help=field.help, autocomplete="off", **binding, **look)


def show_refusal(name: str) -> None:
    if refusal := session.refusal(name):
        st.container(key=f"refusal-{name}").markdown(f":small[:red[{text.literal(refusal)}]]")


def number(name: str, automatic: Any = None, **for_slider: Any) -> None:
    """Draw a slider or, while the visitor has chosen to type values, a box."""
    if st.session_state.get("typing"):
        control(name, automatic)
    else:
        slider(name, automatic=automatic, **for_slider)


def buttons(name: str, in_effect: Any = None, **look: Any) -> Any:
    """Draw a button for each option. `in_effect` is the one to mark, if other settings decide."""
    values = session.values()
    field, shown = values.field(name), values[name] if in_effect is None else in_effect
    st.segmented_control(
        field.label,
        list(field.options),
        format_func=field.options.__getitem__,
        default=shown,
        required=True,
        help=field.help,
        **bind(f"{name}-buttons", shown, partial(_store, name)),
        **look,
    )
    return shown


def slider(
    name: str, unit: float = 1.0, handler: Handler | None = None, automatic: Any = None
) -> Any:
    """Draw a slider, whose range grows to hold a value from a preset or a link."""
    values = session.values()
    field, value = session.field(name), automatic if values[name] is None else values[name]
    binding = bind(f"{name}-slider", value, handler or partial(_store, name))
    if field.stops:
        stops = sorted({*field.stops, value})
        st.select_slider(field.label, stops, value, "{:.6g}".format, help=field.help, **binding)
        return value
    assert field.slider is not None
    low, high, step = (field.kind(float(f"{end * unit:.2g}")) for end in field.slider)
    if value > high:
        high = field.kind(min(max(2 * high, 1.5 * value), field.high))
    st.slider(
        field.label,
        min(low, value),
        min(high, field.kind(field.high)),
        value=value,
        step=step,
        format="%d" if field.kind is int else "%.4g",
        help=field.help,
        **binding,
    )
    return value


def make_automatic(label: str, *names: str) -> None:
    """Draw the small button that hands these settings back to the dashboard."""
    st.button(
        f":small[:primary[:material/undo: {label}]]",
        key=f"automatic-{'-'.join(names)}",
        on_click=session.change,
        kwargs=dict.fromkeys(names),
        type="tertiary",
    )


def row(*names: str, **automatic: Any) -> None:
    for column, name in zip(st.columns(len(names)), names):
        with column:
            control(name, automatic.get(name))


# Streamlit forgets a widget that one run leaves out, and a page leaves out whatever waits for a
# job. So the choices below are kept in `session.views()`.


def remembered(
    name: str, default: Any, is_valid: Callable[[Any], bool] = lambda _: True
) -> tuple[Any, dict[str, Any]]:
    """For a widget that chooses a view: the value to give it as its default, and its arguments.

    The value is the visitor's last choice, or `default` if there is none or it is not valid now.
    """
    views = session.views()
    shown = views[name] if name in views and is_valid(views[name]) else default
    return shown, bind(f"view-{name}", shown, partial(views.__setitem__, name))


def _stays_open(key: str) -> dict[str, Any]:
    views = session.views()
    if key in views and key not in st.session_state:
        st.session_state[key] = views[key]
    return {"key": key, "on_change": lambda: views.update({key: st.session_state[key]})}


def fold(label: str, key: str, **look: Any) -> Any:
    """Draw an expander, whose `open` says whether its content is wanted."""
    return st.expander(label, **_stays_open(key), **look)


def tabs(name: str, contents: Mapping[str, Callable[[], None]]) -> None:
    """Draw tabs, and compute only the open one."""
    opened = st.tabs(list(contents), **_stays_open(f"tabs-{name}"))
    for tab, draw in zip(opened, contents.values(), strict=True):
        if tab.open:
            with tab, independently():
                draw()
