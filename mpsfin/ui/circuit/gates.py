"""The Circuit page's tabs on gates: by part of a QAE circuit, by method, and on a device."""

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.market.contracts import describe
from mpsfin.mps.model import Model
from mpsfin.quantum.costs.devices import device_for
from mpsfin.quantum.costs.gate_counts import CX_PER_TOFFOLI
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.paper_circuit import PUBLISHED_BONDS, PUBLISHED_M, gate_bound
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.studies.loading import growth
from mpsfin.ui.circuit import figures, tasks
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import in_page_words, independently, need, on_request
from mpsfin.ui.qae import two_loaders
from mpsfin.ui.results import pipeline
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.charts import CIRCUIT, PUBLISHED, REFERENCE, show
from mpsfin.ui.widgets.tables import About, Percent, Rows, table


def counts(loader: PathLoader) -> None:
    try:
        costs = need(tasks.qae_gates(), "Building the payoff oracle")
    except InputError as refusal:
        why = text.literal(in_page_words(str(refusal)))
        st.info(f"The payoff's gates cannot be counted. {why}")
        return
    loading, marking, reflecting = costs.widths
    parts = (
        ("Loader and its inverse", loading, costs.loader * 2),
        ("Payoff oracle", marking, costs.oracle),
        ("Reflection", reflecting, costs.reflection),
        ("Total", costs.qubits, costs.step),
    )
    rows: Rows = [
        {
            "One Grover iteration": name,
            "Qubits added": qubits,
            "Rotations": cost.rotations,
            "Toffoli": cost.toffolis,
            "Other CX": cost.cx,
            "CX in all": cost.two_qubit_gates,
            "Share of CX": Percent(cost.two_qubit_gates / costs.step.two_qubit_gates, False),
        }
        for name, qubits, cost in parts
    ]
    table("qae-gates", rows)
    st.caption(
        f"QAE repeats this iteration to price the {text.literal(describe(session.option()))}. "
        f"These counts are before transpiling, with {CX_PER_TOFFOLI} CX for each Toffoli gate. The "
        "oracle's precision follows the target error on the QAE page."
    )
    if not isinstance(loader, Loader):
        st.caption(
            "This is the loader that is drawn above. The QAE page costs its fault-tolerant form, "
            "which has look-ups and additions in place of the rotations."
        )


def device(loader: PathLoader) -> None:
    counts, target = tasks.gate_counts(loader), tasks.target()
    found = {
        **{name.upper(): n for name, n in counts.gates.items()},
        "Depth": counts.depth,
        "Two-qubit depth": counts.two_qubit_depth,
        "Gates added by routing": max(counts.gates.get(target.native, 0) - loader.cx_count, 0),
    }
    is_scaled = counts.sampled_dates is not None
    table("gate-counts", [{name: About(n) if is_scaled else n for name, n in found.items()}])
    if is_scaled:
        st.caption(f"These counts are scaled up from the first {counts.sampled_dates} dates.")
    chip = device_for(target.topology, loader.qubits)
    notes = (
        "The loader only couples neighbouring qubits, so any line of qubits can run it, and its "
        "gate counts are the same on every coupling map."
    )
    if not isinstance(loader, Loader):
        notes = (
            "Every time step acts on the register of the variance level. On a line or a heavy-hex "
            "map that register travels along the loader's qubits, so routing adds the same gates "
            "to every step."
        )
    if not chip.edges:
        notes += " On this device every pair is coupled, so no couplings are drawn."
    if (qubits := len(chip.positions)) > figures.MAPPED_QUBITS:
        notes += f" The map shows the first rows of {qubits:,} qubits."
    text.section("The loader's qubits on the coupling map", notes)
    show("device", figures.device_map(chip, loader.qubits))


def alternatives(loader: PathLoader) -> None:
    with independently():
        two_loaders.draw(session.option())
    model = pipeline.run(quietly=True).model
    if not isinstance(model, Model):
        return
    counting = Task(growth.generic_preparation_of, pipeline.run_task())
    generic, is_counted = need(counting, "Counting gates")
    how = "counted" if is_counted else "by formula"
    published = gate_bound(PUBLISHED_BONDS, PUBLISHED_M)
    rows = [
        ("This loader, CX counted", loader.cx_count, CIRCUIT),
        (f"Generic state preparation, CX {how}", generic, REFERENCE),
        ("The paper's bound, for this model", gate_bound(model.bond_dims, model.m), PUBLISHED),
        ("The paper's bound, for its own model", published, PUBLISHED),
    ]
    text.section(
        "Gates to prepare the same state by other methods",
        "Generic state preparation on n qubits takes 2ⁿ − n − 1 CX gates. The paper uses one "
        "generic unitary per date, and its bound is an order of magnitude, not a compiled count.",
    )
    show("alternatives", figures.alternatives(rows))
    _growth()


def _growth() -> None:
    models, loaders, chi = pipeline.by_dates()
    text.section(
        "Gates against the number of dates",
        "At a fixed χ the loader grows linearly with the dates, while generic state preparation "
        f"doubles with each qubit. These loaders all have χ = {chi}; accurate prices on more dates "
        "need a larger χ.",
    )
    task = Task(growth.growth, models, loaders, seconds=2)
    verb = "Build" if session.settings().build else "Train"
    points = on_request(task, f"{verb} and compile up to 50 dates", f"{verb}ing and compiling")
    show("growth", figures.growth(points))
