"""Draw a transpiled circuit in the browser, where moving along it costs the server nothing.

Qiskit's own drawing takes seconds for a thousand gates, and is then too wide for any screen.
"""

from importlib.resources import files

import streamlit as st

from mpsfin.studies.loading.segments import Segment
from mpsfin.ui.widgets.charts import CIRCUIT, INK

_SCRIPT, _STYLE = (
    files("mpsfin.ui.circuit").joinpath(name).read_text(encoding="utf-8")
    for name in ("viewer.js", "viewer.css")
)


def reserve_room() -> None:
    """Send the styles ahead of the viewer, so that its place has its height before it loads."""
    st.html(f"<style>.circuit-viewer {{ --circuit: {CIRCUIT}; --ink: {INK}; }} {_STYLE}</style>")


def draw(name: str, segment: Segment, heading: str) -> None:
    """The viewer keeps its position until `name` changes."""
    wire = {qubit: row for row, qubit in enumerate(segment.qubits)}
    data = {
        "name": name,
        "heading": heading,
        "numbers": list(segment.qubits),
        "contents": segment.contents,
        "wires": len(segment.qubits),
        "layers": [
            [
                (gate, [wire[qubit] for qubit in qubits], round(angle, 6))
                for gate, qubits, angle in layer
            ]
            for layer in segment.layers
        ],
    }
    viewer = st.components.v2.component("circuit_viewer", js=_SCRIPT, isolate_styles=False)
    viewer(key="circuit-viewer", data=data)
