"""The Circuit page's first screen: the transpiled loader and its size."""

from typing import Any

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.mps.model import Model
from mpsfin.quantum.loader.compile_cost import largest_quick_chi
from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.paper_circuit import gate_bound
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.studies.loading import segments, transpiled
from mpsfin.studies.loading.target import GateCounts
from mpsfin.ui.circuit import gates, tasks, viewer
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, in_page_words, independently, need
from mpsfin.ui.results import pipeline
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Card, Cards, Prose

_LONG_SECONDS = 10


def transpiled_circuit() -> PathLoader:
    """The drawing is asked for first, as a long loader's counts take seconds more."""
    viewer.reserve_room()
    result = st.container()
    with st.container(horizontal=True):
        truncation = () if session.settings().is_lattice else ("chi", "tolerance")
        for name in (*truncation, *tasks.DEVICE_SETTINGS):
            controls.control(name)
    with result:
        loader = _compiled_loader()
        cards = st.container(key="circuit-cards")
        with st.container(key="circuit-drawing"), independently():
            _drawing(loader)
    with cards, independently():
        blocks.draw(Cards(_loader_cards(loader)))
    return loader


def for_the_report(loader: PathLoader) -> list[Block]:
    values, target = session.values(), tasks.target()
    coupling = values.field("topology").options[target.topology].lower()
    size = f"has χ = {loader.chi}" if loader.chi else "is not truncated"
    about = (
        f"The state preparation, which we call the loader, {size}. It "
        f"is transpiled for the {coupling} coupling map, at optimisation level {target.level}."
    )
    return [Prose(about), Cards(_loader_cards(loader)), *gates.of_an_iteration(loader)]


def _compiled_loader() -> PathLoader:
    """Return the loader, or offer a χ that compiles in time."""
    model = pipeline.run().model
    if not isinstance(model, Model):
        return need(pipeline.loader(), "Compiling")
    try:
        compiled = pipeline.loader()
    except InputError as refusal:
        text.error(in_page_words(str(refusal)))
        bound = text.count(gate_bound(model.bond_dims, model.m))
        st.markdown(f"For comparison, the paper's bound for this model is {bound} gates.")
        fitting = min(largest_quick_chi(model, 20), 32)
        st.button(
            f"Use χ = {fitting}", on_click=session.change, kwargs={"chi": fitting}, type="primary"
        )
        raise Pending from None
    is_automatic = session.values()["chi"] == "auto"
    if is_automatic and compiled.seconds > _LONG_SECONDS:
        return need(compiled, "Choosing χ and compiling. A small fixed χ is quicker, but rougher")
    return need(compiled, "Choosing χ and compiling" if is_automatic else "Compiling")


def chosen_segment(loader: PathLoader) -> tuple[int, dict[str, Any]]:
    """Its index, and the arguments of the slider that chooses it."""
    count = len(transpiled.first_dates(loader))
    # A lattice's first step is unlike the others.
    usual = min(1, count - 1) if isinstance(loader, LatticeLoader) else 0
    return controls.remembered("segment", usual, lambda index: index < count)


def _drawing(loader: PathLoader) -> None:
    dates, (index, binding) = transpiled.first_dates(loader), chosen_segment(loader)
    above, label, heading, since = st.container(), "Segment", "The whole segment", "from"
    why = "This circuit is too long to draw at once, so it is transpiled and drawn in segments."
    if isinstance(loader, LatticeLoader):
        label, heading, since = "Time step", "The whole time step", "to"
        why = (
            "Time steps of equal length have the same gates, except the first, which starts from "
            "today's variance. Each wire is named by what it holds when the step begins, before "
            "any routing."
        )
    if len(dates) > 1:
        st.select_slider(
            f"{label}, of {len(dates):,}",
            range(len(dates)),
            index,
            format_func=lambda k: f"{k + 1:,} ({since} date {dates[k]})",
            help=f"{why} The arrow keys move by one.",
            **binding,
        )
    task = Task(segments.segment, pipeline.loader(), index, tasks.target())
    with above:
        heading = heading if len(dates) > 1 else "The whole circuit"
        viewer.draw(str(hash(task)), need(task, "Transpiling"), heading)


def _qubits_card(loader: PathLoader) -> Card:
    why, remark = "Each date has its own qubits", f"{loader.qubits // loader.loaded.dates} per date"
    if isinstance(loader, LatticeLoader):
        why = (
            f"Each time step has its own qubits, and {loader.level_qubits} more hold the variance "
            "level"
        )
        remark = f"{len(loader.steps):,} time steps"
    return Card("Qubits", text.count(loader.qubits), f"{why}. There are no ancillas.", remark)


def _routing_card(loader: PathLoader, counts: GateCounts) -> Card:
    target, added = tasks.target(), 0
    why = (
        "This loader couples only neighbouring qubits. Every coupling map holds a line of qubits, "
        "so none needs a SWAP gate, and the counts are the same on all of them."
    )
    if isinstance(loader, LatticeLoader):
        why = (
            "Every time step acts on the register of the variance level. On a line or a heavy-hex "
            "map that register travels along the qubits, which takes these two-qubit gates."
        )
        added = max(counts.gates.get(target.native, 0) - loader.cx_count, 0)
    coupling = session.values().field("topology").options[target.topology]
    return Card("Gates for routing", text.count(added), why, f"{coupling} map")


def _generic_card(loader: PathLoader) -> Card:
    return Card(
        "Without the MPS",
        text.count(2**loader.qubits - loader.qubits - 1),
        "Qiskit's generic state preparation takes 2ⁿ − n − 1 two-qubit gates on n qubits, before "
        "routing. The loader's gates grow only in proportion to the dates.",
        "two-qubit gates",
    )


def _loader_cards(loader: PathLoader) -> list[Card]:
    counts, native, estimated = tasks.gate_counts(loader), tasks.target().native, ""
    pairs = counts.gates.get(native, 0)
    singles = sum(counts.gates.values()) - pairs
    if counts.sampled_dates:
        estimated = f" Figures with ≈ are scaled up from the first {counts.sampled_dates} dates."

    def size(count: int) -> str:
        return f"≈ {text.about(count)}" if estimated else text.count(count)

    return [
        _qubits_card(loader),
        Card(
            "Two-qubit gates",
            text.count(pairs) if pairs == loader.cx_count else size(pairs),
            f"The loader's {native.upper()} gates after transpiling, with any for routing. The "
            f"payoff's gates come on top, and are counted below.{estimated}",
            f"{size(singles)} one-qubit",
        ),
        _generic_card(loader),
        _routing_card(loader, counts),
        Card(
            "Depth",
            size(counts.depth),
            "The layers of gates after transpiling, and the depth if only two-qubit gates "
            f"count.{estimated}",
            f"{size(counts.two_qubit_depth)} two-qubit",
        ),
    ]
