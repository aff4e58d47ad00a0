"""The loader's blocks, error against gates, the coupling map, other methods, and noise."""

import math
from collections.abc import Sequence

import numpy as np

from mpsfin.market.contracts import PAPER_CONTRACTS
from mpsfin.market.paths import Estimate
from mpsfin.quantum.costs.devices import Device
from mpsfin.quantum.loader.loader import Loader
from mpsfin.studies.loading.frontier import Accuracy, FrontierPoint
from mpsfin.studies.loading.growth import GrowthPoint
from mpsfin.studies.loading.noise import Changes
from mpsfin.ui.widgets import charts, text
from mpsfin.ui.widgets.charts import CIRCUIT, EXACT, MPS, PUBLISHED, REFERENCE, Figure, axis, figure

QUBITS_PER_PAGE = 24
MAPPED_QUBITS = 160
_MAPPED_ROWS = 15
_LONGEST_BAR = 20  # in powers of ten
_LEAST_ERROR = 1e-6
_CROWDED = 1.5  # a ratio of gate counts


def staircase(loader: Loader, page: int, height: int = 380) -> Figure:
    m = loader.loaded.m
    blocks = [b for b in loader.blocks[page * QUBITS_PER_PAGE :][:QUBITS_PER_PAGE] if b.layout]
    first = page * QUBITS_PER_PAGE
    stop = max([min(first + QUBITS_PER_PAGE, loader.qubits), *(b.first + b.width for b in blocks)])
    wire = {
        "type": "line",
        "x0": -0.7,
        "x1": len(blocks),
        "layer": "below",
        "line": {"color": charts.faded(REFERENCE, 0.6), "width": 1},
    }
    shapes = [{**wire, "y0": q, "y1": q} for q in range(first, stop)]
    is_upright = any(block.cx_count >= 100 for block in blocks)  # or the counts shrink to dots
    boxes = charts.bars(
        "",
        range(len(blocks)),
        [block.width - 0.3 for block in blocks],
        CIRCUIT,
        base=[block.first - 0.35 for block in blocks],
        width=0.82,
        text=[block.cx_count for block in blocks],
        textposition="inside",
        insidetextanchor="middle",
        textangle=-90 * is_upright,
        constraintext="none" if is_upright else "both",
        textfont={"color": charts.INK, **({"size": 11} if is_upright else {})},
        hovertext=[f"Qubits {b.first} to {b.first + b.width - 1}: {b.cx_count} CX" for b in blocks],
        hoverinfo="text",
    )
    starts = [q for q in range(first, stop) if q % m == 0]
    y = axis(
        "Qubits",
        range=[stop - 0.4, first - 0.6],
        tickvals=starts,
        ticktext=[f"Date {q // m + 1}" for q in starts],
        showgrid=False,
    )
    x = axis(
        "Blocks of gates in time order, with their CX counts",
        showticklabels=False,
        range=[-0.7, len(blocks) - 0.3],
    )
    return figure([boxes], x, y, height, shapes=shapes, showlegend=False)


def _percents(errors: Sequence[float]) -> list[float]:
    """Convert errors to percentages above zero, for a logarithmic axis."""
    return (100 * np.maximum(errors, _LEAST_ERROR)).tolist()


def _worst(errors: Accuracy) -> tuple[float, float]:
    return errors.worst_money, errors.worst_wing


def frontier(points: Sequence[FrontierPoint], cx: int, chosen: Accuracy) -> Figure:
    independent, *others = points
    others.sort(key=lambda point: point.cx)
    counts = [max(point.cx, 1) for point in others]
    labels = [f"χ = {p.chi}" if p.tolerance == 0 else "" for p in others]
    money, wings = (_percents([_worst(p.accuracy)[k] for p in others]) for k in (0, 1))
    alone = [max(independent.cx, 1)] * 2, _percents(_worst(independent.accuracy))
    ours = [max(cx, 1)] * 2, _percents(_worst(chosen))
    named = {"text": labels, "textposition": _label_places(counts, labels), "cliponaxis": False}
    traces = [
        charts.joined("At the money", counts, money, CIRCUIT),
        {
            **charts.joined("Out of the money", counts, wings, CIRCUIT, 1),
            **named,
            "mode": "lines+markers+text",
        },
        charts.points("Independent dates", *alone, REFERENCE, ["circle", "square"], 9),
        charts.points("This loader", *ours, MPS, "circle-open", 18),
    ]
    x = _plain_log_axis("CX gates", [*counts, *alone[0], *ours[0]])
    y = _plain_log_axis("Largest price error, %", [*money, *wings, *alone[1], *ours[1]])
    return figure(traces, x, y, 380)


def _label_places(counts: Sequence[int], labels: Sequence[str]) -> list[str]:
    """Place each label where it does not run into the next one on a narrow screen."""
    labelled = [count if label else math.inf for count, label in zip(counts, labels, strict=True)]
    return [
        "bottom left" if min(labelled[after:], default=math.inf) < _CROWDED * count else "top right"
        for after, count in enumerate(counts, 1)
    ]


def _plain_log_axis(title: str, values: Sequence[float]) -> dict[str, object]:
    """Make a logarithmic axis that spans at least a factor of five, so that two ticks show."""
    powers = np.log10([value for value in values if math.isfinite(value)] or [1])
    margin = max(0.35 - np.ptp(powers) / 2, 0.12)
    ticks = [digit * 10.0**power for power in range(-4, 8) for digit in (1, 2, 5)]
    ticks = ticks[:: 3 if np.ptp(powers) > 3.5 else 1]
    return axis(
        title,
        True,
        range=[float(powers.min() - margin), float(powers.max() + 1.5 * margin)],
        tickvals=ticks,
        ticktext=[f"{tick:,.8g}" for tick in ticks],
    )


def alternatives(rows: Sequence[tuple[str, int, str]]) -> Figure:
    """Draw (name, gates, colour) as bars in powers of ten: some counts would overflow a float."""
    names, counts, colours = zip(*rows[::-1], strict=True)
    powers = [min(math.log10(max(count, 1)), _LONGEST_BAR) for count in counts]
    labels = {
        "text": [text.count(n) + ", off the scale" * (n > 10**_LONGEST_BAR) for n in counts],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    bars = charts.bars(
        "",
        powers,
        [name.replace(", ", ",<br>") for name in names],
        CIRCUIT,
        orientation="h",
        marker={"color": colours},
        **labels,
    )
    return figure(
        [bars], _powers_of_ten("Gates", 1.4 * max(powers) + 0.5), axis(""), 240, showlegend=False
    )


def _powers_of_ten(title: str, top: float) -> dict[str, object]:
    ticks = list(range(0, int(top) + 1, max(1, round(top / 6))))
    return axis(
        title,
        range=[0, top],
        tickangle=0,
        tickvals=ticks,
        ticktext=[f"10<sup>{k}</sup>" for k in ticks],
    )


def growth(points: Sequence[GrowthPoint]) -> Figure:
    def trace(
        name: str, some: Sequence[GrowthPoint], field: str, colour: str, style: int
    ) -> charts.Trace:
        counts = [getattr(point, field) for point in some]
        hover = {"hovertext": list(map(text.count, counts)), "hoverinfo": "text"}
        powers = [math.log10(max(count, 1)) for count in counts]
        return charts.joined(name, [point.dates for point in some], powers, colour, style, **hover)

    measured = [point for point in points if point.generic_is_measured]
    traces = [
        trace("This loader, CX", points, "ours", CIRCUIT, 0),
        trace("The paper's bound", points, "paper", PUBLISHED, 3),
        trace("Generic, CX counted", measured, "generic", REFERENCE, 0),
        trace(
            "Generic, CX by formula", points[max(len(measured) - 1, 0) :], "generic", REFERENCE, 2
        ),
    ]
    x = axis("Monitoring dates", True, tickvals=[point.dates for point in points])
    return figure(traces, x, _powers_of_ten("Gates", 13), 360)


def device_map(device: Device, qubits: int) -> Figure:
    """The loader has the device's first `qubits`."""
    places = np.array(device.positions, float)
    used = set(range(qubits))

    def links(edges: list[tuple[int, int]], colour: str, width: float) -> charts.Trace:
        x, y = ([v for a, b in edges for v in (places[a, k], places[b, k], None)] for k in (0, 1))
        return charts.line("", x, y, colour, width=width, hoverinfo="skip")

    idle = [k for k in range(len(places)) if k not in used]
    traces = [
        links(list(device.edges), REFERENCE, 1.5),
        links([edge for edge in device.edges if used.issuperset(edge)], CIRCUIT, 3),
        charts.points(
            "Idle qubits", places[idle, 0], places[idle, 1], REFERENCE, size=8, hoverinfo="skip"
        ),
        charts.points(
            "The loader's qubits",
            places[:qubits, 0],
            places[:qubits, 1],
            CIRCUIT,
            size=12,
            hovertext=[f"Qubit {k}" for k in range(qubits)],
            hoverinfo="text",
        ),
    ]
    rows = _MAPPED_ROWS - 1 if len(places) > MAPPED_QUBITS else places[:, 1].max()
    return figure(
        traces,
        {"visible": False},
        {"visible": False, "range": [rows + 0.6, -0.6]},
        int(110 + 22 * rows),
    )


def _size_beyond_noise(change: Estimate) -> float:
    return abs(change.value) if abs(change.value) >= 2 * change.stderr else np.nan


def noise(errors: Changes, chosen: float) -> Figure:
    rates = [100 * rate for rate in errors]
    changes = (_percents([*map(_size_beyond_noise, column)]) for column in zip(*errors.values()))
    named = enumerate(zip(PAPER_CONTRACTS, changes))
    traces = [charts.joined(name.capitalize(), rates, y, CIRCUIT, k) for k, (name, y) in named]
    traces.append(charts.line("1% of the price", [rates[0], rates[-1]], [1, 1], EXACT, "dot", 1.5))
    mark = {
        "type": "line",
        "x0": 100 * chosen,
        "x1": 100 * chosen,
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "line": {"color": REFERENCE, "width": 1},
    }
    x, y = (
        axis(name, True, exponentformat="none")
        for name in ("Two-qubit gate error, %", "Size of the change in price, %")
    )
    return figure(traces, x, y, 360, shapes=[mark])
