"""A contract's terms on a few paths, and the probabilities of its coupons and calls."""

from typing import Any

import numpy as np

from mpsfin.market.contracts import Option
from mpsfin.market.market import Market
from mpsfin.studies.accuracy.contract_paths import Examples, Life
from mpsfin.ui.results import quoting
from mpsfin.ui.widgets import charts, text
from mpsfin.ui.widgets.charts import MPS, REFERENCE, Figure, axis, figure

_PATH_COLOURS = (charts.EXACT, MPS, charts.QAE, charts.CIRCUIT, charts.PUBLISHED)
_MOST_FIXINGS = 26  # more lines than this would hide the paths
_FAR = 1.5  # a level further than this many ranges from the paths would flatten them


def terms_on_paths(option: Option, of: Examples) -> Figure:
    dates, traces = of.values.shape[1], []
    times = np.array([0, *of.market.times])
    for path, paid, end, colour in zip(of.values, of.payoffs, of.ends, _PATH_COLOURS, strict=True):
        prices, last = np.insert(path, 0, of.market.s0), end or dates
        amount = text.number(paid * quoting.unit(option), 3)
        name = amount + quoting.suffix(option)
        traces += [
            charts.line("", times[last:], prices[last:], charts.faded(colour, 0.3), "dot", 1.2),
            charts.line(name, times[: last + 1], prices[: last + 1], colour, width=1.8),
            charts.points("", [times[last]], [prices[last]], colour),
        ]
    low, high = min(of.values.min(), of.market.s0), max(of.values.max(), of.market.s0)
    reach, look = _FAR * (high - low), {"color": REFERENCE, "dash": "dash", "width": 1.5}
    near = {name: x for name, x in of.marks.items() if low - reach <= x <= high + reach}
    shapes = [
        {
            "type": "line",
            "xref": "paper",
            **{"x0": 0, "x1": 1, "y0": level, "y1": level, "line": look},
        }
        for level in near.values()
    ]
    labels: list[dict[str, Any]] = [
        {
            **{"xref": "paper", "x": 1, "y": level, "xanchor": "left", "showarrow": False},
            "text": f"{name} {level:g}",
        }
        for name, level in near.items()
    ]
    far = [f"{name.lower()} {x:g}" for name, x in of.marks.items() if name not in near]
    x = axis("Years" + f" (off the chart: {', '.join(far)})" * bool(far), showgrid=False)
    if of.period > 1 and dates // of.period <= _MOST_FIXINGS:
        x |= {"tickvals": times[:: of.period].round(4).tolist(), "showgrid": True}
    held = of.market.composition
    y = axis(f"Price of the {held.kind} basket" if held else "Price of the underlying")
    drawn = figure(traces, x, y, 300, shapes=shapes, annotations=labels)
    drawn["layout"]["legend"]["title"] = {
        "text": "Discounted payoff of five MPS paths:",
        "side": "top",
    }
    drawn["layout"]["margin"]["r"] = 10 + 7 * max(
        (len(label["text"]) for label in labels), default=0
    )
    return drawn


def payment_probabilities(name: str, reference: Life, model: Life, market: Market) -> Figure:
    times = [round(market.time(date), 4) for date in model.probabilities[name]]
    shares = [share.value for share in model.probabilities[name].values()]
    sampled = charts.with_errors(list(reference.probabilities[name].values()), REFERENCE, 100)
    traces = [
        charts.bars("MPS", times, [100 * share for share in shares], MPS),
        charts.points("Monte Carlo", times, colour=REFERENCE, **sampled),
    ]
    title = f"{name} date, years"
    if name == "Call":
        title += f" (never called: {text.percent(max(1 - sum(shares), 0), signed=False)})"
    x = axis(title)
    if len(times) <= 12:
        x |= {"tickvals": times, "tickformat": ".3~g"}
    return figure(traces, x, axis(f"Probability of {name.lower()}, %", rangemode="tozero"), 220)
