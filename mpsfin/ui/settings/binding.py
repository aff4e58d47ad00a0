"""How a widget is tied to a value that it does not own.

The widget is only a view. Its default is always the value, so mounting it late or afresh reports
nothing new. When the value changes elsewhere, as by a preset, the widget is replaced by one with a
new key: the browser sends every widget's state with each tick of a progress bar, and a late tick
would otherwise look like the visitor changing it back.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st


@dataclass
class _Widget:
    name: str
    shows: Any
    replacements: int = 0

    @property
    def key(self) -> str:
        suffix = f"-{self.replacements}" if self.replacements else ""
        return f"control-{self.name}{suffix}"


def bind(name: str, value: Any, handler: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments that make a widget give `handler` what the visitor enters, and nothing else.

    The caller passes `value` as the widget's default.
    """
    widget = st.session_state.setdefault("widgets", {}).setdefault(name, _Widget(name, value))
    if value != widget.shows or value != st.session_state.get(widget.key, value):
        widget.shows = value
        widget.replacements += 1
    key = widget.key

    def on_change() -> None:
        # Streamlit also calls back for a widget that has been replaced.
        if key == widget.key and (entered := st.session_state[key]) != widget.shows:
            widget.shows = entered
            handler(entered)

    return {"key": key, "on_change": on_change}
