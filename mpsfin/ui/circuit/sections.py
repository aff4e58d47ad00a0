"""The Circuit page's first screen: the transpiled loader, its size, and the payoff's beside it."""

from typing import Any

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.quantum.costs.gate_counts import CX_PER_TOFFOLI
from mpsfin.quantum.loader.compile_cost import largest_quick_chi
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.paper_circuit import gate_bound
from mpsfin.studies.loading import segments, transpiled
from mpsfin.ui.circuit import tasks, viewer
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, in_page_words, independently, need
from mpsfin.ui.results import pipeline
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Card, Cards, Prose

_LONG_SECONDS = 10


def transpiled_circuit() -> Loader:
    """The drawing is asked for first, as a long loader's counts take seconds more."""
    viewer.reserve_room()
    result = st.container()
    with st.container(horizontal=True):
        for name in ("chi", "tolerance", *tasks.DEVICE_SETTINGS):
            controls.control(name)
    with result:
        loader = _compiled_loader()
        ours, payoff = st.container(key="circuit-cards").columns([3, 1], gap="xsmall")
        with st.container(key="circuit-drawing"), independently():
            _drawing(loader)
    with ours, independently():
        blocks.draw(Cards(_loader_cards(loader)))
    with payoff, independently():
        blocks.draw(Cards([_payoff_card()]))
    return loader


def for_the_report(loader: Loader) -> list[Block]:
    values, target = session.values(), tasks.target()
    coupling = values.field("topology").options[target.topology].lower()
    size = f"has χ = {loader.chi}" if loader.chi else "is not truncated"
    about = (
        f"The state preparation, which we call the loader, {size}. It "
        f"is transpiled for the {coupling} coupling map, at optimisation level {target.level}."
    )
    return [Prose(about), Cards([*_loader_cards(loader), _payoff_card()])]


def _compiled_loader() -> Loader:
    """Return the loader, or offer a χ that compiles in time."""
    model = pipeline.run_with_reference().model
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


def chosen_segment(loader: Loader) -> tuple[int, dict[str, Any]]:
    """Its index, and the arguments of the slider that chooses it."""
    count = len(transpiled.first_qubits(loader))
    return controls.remembered("segment", 0, lambda index: index < count)


def _drawing(loader: Loader) -> None:
    firsts, m = transpiled.first_qubits(loader), loader.loaded.m
    (index, binding), above = chosen_segment(loader), st.container()
    if len(firsts) > 1:
        st.select_slider(
            f"Segment, of {len(firsts):,}",
            range(len(firsts)),
            index,
            format_func=lambda k: f"{k + 1:,} (from date {firsts[k] // m + 1})",
            help="This circuit is too long to draw at once, so it is transpiled and drawn in "
            "segments. The arrow keys move by one segment.",
            **binding,
        )
    task = Task(segments.segment, pipeline.loader(), index, tasks.target())
    with above:
        viewer.draw(str(hash(task)), need(task, "Transpiling"), m, len(firsts) == 1)


def _loader_cards(loader: Loader) -> list[Card]:
    counts, native, estimated = tasks.gate_counts(loader), tasks.target().native, ""
    pairs = counts.gates.get(native, 0)
    singles = sum(counts.gates.values()) - pairs
    if counts.sampled_dates:
        estimated = f" Figures with ≈ are scaled up from the first {counts.sampled_dates} dates."

    def size(count: int) -> str:
        return f"≈ {text.about(count)}" if estimated else text.count(count)

    return [
        Card(
            "Loader qubits",
            text.count(loader.qubits),
            "Each date has its own qubits, and the loader needs no ancillas.",
            f"{loader.loaded.m} per date",
        ),
        Card(
            "Loader gates",
            f"{text.count(pairs) if pairs == loader.cx_count else size(pairs)} {native.upper()}",
            f"The gates after transpiling. Before it, the loader has {loader.cx_count:,} CX "
            f"gates between neighbouring qubits.{estimated}",
            f"{size(singles)} one-qubit",
        ),
        Card(
            "Loader depth",
            size(counts.depth),
            "The layers of gates after transpiling, and the depth if only two-qubit gates "
            f"count.{estimated}",
            f"{size(counts.two_qubit_depth)} two-qubit",
        ),
    ]


def _payoff_card() -> Card:
    try:
        costs = need(tasks.qae_gates(), "Building the oracle")
    except InputError as refusal:
        why = text.literal(in_page_words(str(refusal)))
        return Card("Payoff gates", text.MISSING, why, "No oracle")
    return Card(
        "Payoff gates",
        f"{text.count(costs.oracle.two_qubit_gates)} CX",
        "QAE also needs an oracle that computes the payoff of your contract and uncomputes it, "
        f"once per Grover iteration. A Toffoli gate counts as {CX_PER_TOFFOLI} CX, and routing is "
        "not included. The oracle is not in the drawing. A run on Aer uses a table of payoffs "
        "instead, which needs only one more qubit.",
        f"{text.count(costs.widths[1])} more qubits",
    )
