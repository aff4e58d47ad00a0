"""The common form of the lessons' charts: a title above, and any legend below."""

from collections.abc import Iterable
from typing import Any

from mpsfin.ui.widgets.charts import Figure, Trace, figure

HEIGHT = 305


def chart(
    title: str,
    traces: Iterable[Trace],
    x: dict[str, Any],
    y: dict[str, Any],
    height: int = HEIGHT,
    **layout: Any,
) -> Figure:
    heading = {"text": title, "font": {"size": 14}, "x": 0, "xref": "container", "xanchor": "left"}
    legend = {"orientation": "h", "traceorder": "normal", "x": 0, "xref": "container"}
    legend |= {"y": 0, "yref": "container", "yanchor": "bottom"}
    return figure(traces, x, y, height, title=heading, legend=legend, **layout)


def labelled(labels: Iterable[str]) -> dict[str, Any]:
    """The properties that write a label at the end of each bar."""
    return {"text": list(labels), "textposition": "outside", "cliponaxis": False}
