"""Colours and building blocks. Figures are plain dictionaries: Plotly's classes take ten times as
long to check them as the page takes to send them, and the tests do that checking instead."""

import html
from collections.abc import Iterable, Sequence
from importlib.resources import files
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from mpsfin.market.paths import Estimate

Figure = dict[str, Any]
Trace = dict[str, Any]

# One colour for each source, after Okabe and Ito's palette for the colour-blind. Each is legible
# on a light and on a dark background.
REFERENCE = "#858c96"
MPS = "#2287d0"
CIRCUIT = "#e69100"
QAE = "#cc5fa3"
EXACT = "#00a37a"
PUBLISHED = "#d9480f"
HELD_OUT, DEEP_MPS = "#6db9ea", "#3d5fc4"  # shades of the MPS

INK = "#10161f"  # for text on a filled shape, in both themes
OPAQUE_BLUES = ((0, "#eaf4fc"), (1, "#4a9fe0"))  # INK is legible on all of them
DASHES = ("solid", "dash", "dot", "dashdot")
SYMBOLS = ("circle", "square", "diamond", "triangle-up")

# What a component's script starts with, if it draws its own SVG so as not to wait for Plotly.
SVG_AXES = files("mpsfin.ui.widgets").joinpath("svg_axes.js").read_text(encoding="utf-8")


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def literal(text: str) -> str:
    """Escape text, as Plotly reads tags in its titles and labels."""
    return html.escape(text, quote=False)


def axis(title: str, log: bool = False, **more: Any) -> dict[str, Any]:
    scale: dict[str, Any] = {"type": "log", "dtick": 1} if log else {"minexponent": 5}
    scale["exponentformat"] = "power"  # as in the text, where Plotly would write 20µ or 3B
    return {"title": {"text": title}, "automargin": True, "zeroline": False, **scale, **more}


def whole_numbers(title: str, most: int, **more: Any) -> dict[str, Any]:
    return axis(title, False, **({"dtick": 1} if most <= 14 else {}), **more)


def figure(
    traces: Iterable[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 320, **layout: Any
) -> Figure:
    legend = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"}
    margin = {"l": 10, "r": 10, "t": 30, "b": 10}
    common = {"xaxis": x, "yaxis": y, "height": height, "margin": margin, "legend": legend}
    return {"data": list(traces), "layout": {**common, "showlegend": True, **layout}}


def diagram(traces: Iterable[Trace], y: list[float], height: int, **layout: Any) -> Figure:
    """Make a figure with no axes, margin or legend. `y` is its vertical range."""
    hidden, margin = {"visible": False, "fixedrange": True}, dict.fromkeys("lrtb", 0)
    bare = {"margin": margin, "showlegend": False, **layout}
    return figure(traces, hidden, {**hidden, "range": y}, height, **bare)


def _listed(values: Any) -> list[Any]:
    return values.tolist() if isinstance(values, np.ndarray) else list(values)


def line(
    name: str, x: Any, y: Any, colour: str, dash: str = "solid", width: float = 2.5, **more: Any
) -> Trace:
    look = {"color": colour, "dash": dash, "width": width, "shape": more.pop("shape", "linear")}
    return _scatter(name, x, y, **{"mode": "lines", "line": look, **more})


def points(
    name: str, x: Any, y: Any, colour: str, symbol: Any = "circle", size: int = 8, **more: Any
) -> Trace:
    marker = {"color": colour, "symbol": symbol, "size": size}
    return _scatter(name, x, y, **{"mode": "markers", "marker": marker, **more})


def joined(name: str, x: Any, y: Any, colour: str, style: int = 0, **more: Any) -> Trace:
    look = {"color": colour, "dash": DASHES[style], "width": 2}
    return points(name, x, y, colour, SYMBOLS[style], mode="lines+markers", line=look, **more)


def bars(name: str, x: Any, y: Any, colour: str, **more: Any) -> Trace:
    trace = {"type": "bar", "name": name, "x": _listed(x), "y": _listed(y)}
    return {**trace, "marker": {"color": colour, "line": {"width": 0}}, **more}


def band(name: str, x: Any, low: Any, high: Any, colour: str, opacity: float = 0.25) -> Trace:
    """The area between two curves, where both exist."""
    known = np.isfinite(low) & np.isfinite(high)
    x, low, high = (np.asarray(values)[known].tolist() for values in (x, low, high))
    fill = {"fill": "toself", "fillcolor": faded(colour, opacity), "hoverinfo": "skip"}
    return line(name, x + x[::-1], low + high[::-1], colour, width=0, **fill)


def with_errors(estimates: Sequence[Estimate], colour: str, unit: float = 1) -> dict[str, Any]:
    """The `y` of a trace, with bars of two standard errors."""
    errors = {
        "array": [2 * unit * e.stderr for e in estimates],
        "color": colour,
        "thickness": 1.2,
        "width": 3,
    }
    return {"y": [unit * e.value for e in estimates], "error_y": errors}


def _scatter(name: str, x: Any, y: Any, **more: Any) -> Trace:
    trace = {"type": "scatter", "name": name, "x": _listed(x), "y": _listed(y)}
    return {**trace, "showlegend": bool(name), **more}


def show(name: str, drawn: Figure) -> None:
    """Put a figure on the page, where no other may have the same `name`.

    `save_charts.js` adds the buttons that save it as `name`.png and `name`.csv. The CSV file has a
    row for each point, under the titles of the axes. A trace's `meta`, such as
    `{"z": "log₁₀ of the density"}`, gives the heading where no title says what the numbers are.
    """
    if "Mobi" in st.context.headers.get("User-Agent", ""):  # a finger should scroll, not zoom
        drawn = {**drawn, "layout": {**drawn["layout"], "dragmode": False}}
    unchecked = go.Figure(drawn, _validate=False)
    st.plotly_chart(unchecked, key=f"figure-{name}", config={"displayModeBar": False})
