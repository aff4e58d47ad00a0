"""The figures of the lessons on qubits, gates and Grover steps."""

from typing import Any

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.quantum.loader.loader import Loader
from mpsfin.ui.lessons.chart import chart, labelled
from mpsfin.ui.lessons.lesson import Chosen, View
from mpsfin.ui.widgets import charts, text
from mpsfin.ui.widgets.charts import CIRCUIT, QAE, REFERENCE, Figure, axis, faded, line

_SHOTS, _MOST_STEPS = 200, 6


def qubits(chosen: Chosen, amplitudes: Floats, counts: dict[str, int]) -> View:
    strings = ["00", "01", "10", "11"]
    found, x = [counts.get(string, 0) for string in strings], axis("Bit string", type="category")
    labels = labelled(f"{amplitude:z.2f}".replace("-", "−") for amplitude in amplitudes)
    state = [charts.bars("", strings, amplitudes, CIRCUIT, **labels)]
    shots = [charts.bars("", strings, found, REFERENCE, **labelled(map(str, found)))]
    look: dict[str, Any] = {"height": 220, "showlegend": False}
    y = axis("Amplitude", range=[-1.3, 1.3], zeroline=True)
    return View(
        [
            chart("The state before measuring", state, x, y, **look),
            chart(f"What {_SHOTS} shots show", shots, x, axis("Shots", range=[0, 230]), **look),
        ],
        f"The string 11 has a probability of **{amplitudes[3] ** 2:.0%}**, and **{found[3]} of "
        f"{_SHOTS}** shots show it.",
        _two_qubit_circuit(chosen["degrees"], chosen["rotations"]),
    )


def _two_qubit_circuit(degrees: float, rotations: int) -> Figure:
    cx, end = rotations + 1, rotations + 2
    traces = [line("", [0.2, end], [wire] * 2, REFERENCE, width=1.5) for wire in (1, 0)]
    traces += [
        line("", [cx, cx], [1, 0], CIRCUIT),
        charts.points("", [cx], [1], CIRCUIT, size=12),
        charts.points("", [cx], [0], CIRCUIT, "circle-cross-open", 22),
    ]
    box = {"bgcolor": CIRCUIT, "borderpad": 5, "font": {"color": charts.INK}}
    meter = {**box, "bgcolor": charts.OPAQUE_BLUES[0][1]}
    notes: list[dict[str, Any]] = [
        *({"x": k + 1, "y": 1, "text": f"RY({degrees}°)", **box} for k in range(rotations)),
        *({"x": 0, "y": wire, "text": "|0⟩"} for wire in (1, 0)),
        *({"x": end, "y": wire, "text": "Measure", **meter} for wire in (1, 0)),
        {"x": cx + 0.2, "y": 0.5, "text": "CX"},
    ]
    notes = [{**note, "showarrow": False} for note in notes]
    drawn = charts.diagram(traces, [-0.7, 1.5], 95, annotations=notes, hovermode=False)
    drawn["layout"]["xaxis"]["range"] = [-0.3, 6.6]
    return drawn


def gates(chosen: Chosen, loader: Loader, cx_count: int, prices: list[float]) -> View:
    return View(
        [_staircase(loader)],
        f"The fidelity is **{loader.fidelity:.3f}**. For a lookback call, the MPS price is "
        f"{prices[0]:.3f} and the circuit price is {prices[1]:.3f}, a difference of "
        f"**{text.percent(prices[1] / prices[0] - 1)}**.",
    )


def _staircase(loader: Loader) -> Figure:
    """Draw each block as a box over the wires of its qubits."""
    blocks = [block for block in loader.blocks if block.layout]
    wire = {"type": "line", "x0": -0.7, "x1": len(blocks), "layer": "below"}
    look = {"color": faded(REFERENCE, 0.6), "width": 1}
    wires = [{**wire, "y0": qubit, "y1": qubit, "line": look} for qubit in range(loader.qubits)]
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
        textangle=0,
        textfont={"color": charts.INK},
        hovertext=[f"Qubits {b.first} to {b.first + b.width - 1}: {b.cx_count} CX" for b in blocks],
        hoverinfo="text",
    )
    starts = list(range(0, loader.qubits, loader.loaded.m))
    dates = [f"Date {number}" for number in range(1, len(starts) + 1)]
    return chart(
        f"The loader has {loader.cx_count} CX gates on {loader.qubits} qubits",
        [boxes],
        axis("Blocks, with their CX counts", showticklabels=False, range=[-0.7, len(blocks) - 0.3]),
        axis(
            "Qubits",
            range=[loader.qubits - 0.4, -0.6],
            tickvals=starts,
            ticktext=dates,
            showgrid=False,
        ),
        shapes=wires,
        showlegend=False,
    )


def grover(chosen: Chosen, angle: float, ones: list[int]) -> View:
    steps, between = np.arange(len(ones)), np.linspace(0, _MOST_STEPS, 200)
    angles = (2 * steps + 1) * angle
    curve = 100 * np.sin((2 * between + 1) * angle) ** 2
    is_reached = between <= steps[-1]
    shots = chart(
        "How often the ancilla shows 1",
        [
            line("sin²((2k + 1)θ)", between[is_reached], curve[is_reached], REFERENCE, width=1.5),
            charts.points(f"{_SHOTS} shots", steps, 100 * np.array(ones) / _SHOTS, QAE, size=10),
        ],
        axis("Grover steps k", dtick=1, range=[-0.4, _MOST_STEPS + 0.4]),
        axis("Probability, %", range=[-4, 104]),
    )
    return View(
        [_rotation(angles), shots],
        f"The arrow starts at θ = {np.degrees(angle):.1f}°. At k = {steps[-1]} it stands at "
        f"**{np.degrees(angles[-1]):.1f}°**, the probability is "
        f"**{np.sin(angles[-1]) ** 2:.1%}**, and {ones[-1]} of {_SHOTS} shots show 1.",
    )


def _rotation(angles: Floats) -> Figure:
    """Draw the state as an arrow, with the last step's first reflection and its turn."""

    def arrow(name: str, angle: float, colour: str, dash: str = "solid") -> charts.Trace:
        tip = {"symbol": "arrow", "angleref": "previous", "size": [0, 13], "color": colour}
        across, up = [0, np.cos(angle)], [0, np.sin(angle)]
        return line(name, across, up, colour, dash, mode="lines+markers", marker=tip)

    circle = np.linspace(0, 2 * np.pi, 120)
    traces = [line("", np.cos(circle), np.sin(circle), faded(REFERENCE, 0.6), width=1)]
    traces.append(arrow("Start", angles[0], REFERENCE if len(angles) > 1 else QAE))
    notes = []
    if len(angles) > 1:
        turn = np.linspace(angles[-2], angles[-1], 30)
        sector: dict[str, Any] = {"fill": "toself", "fillcolor": faded(QAE, 0.15), "width": 0}
        traces += [
            arrow("Reflected", -angles[-2], REFERENCE, "dot"),
            arrow("Now", angles[-1], QAE),
            line("", [0, *np.cos(turn)], [0, *np.sin(turn)], QAE, **sector),
        ]
        middle = {"x": 0.7 * np.cos(turn.mean()), "y": 0.7 * np.sin(turn.mean())}
        notes.append({**middle, "text": "2θ", "showarrow": False})
    look: dict[str, Any] = {"range": [-1.1, 1.1], "dtick": 1, "zeroline": True}
    x = axis("Amplitude of ancilla 0", constrain="domain", **look)
    y = axis("Amplitude of ancilla 1", constrain="domain", scaleanchor="x", **look)
    return chart("The state as an arrow", traces, x, y, hovermode=False, annotations=notes)
