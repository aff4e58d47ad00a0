"""The Circuit page's gate counts: the transpiled loader's, and those of a Grover iteration."""

from mpsfin.base.checks import InputError
from mpsfin.market.contracts import describe
from mpsfin.mps.model import Model
from mpsfin.quantum.costs.gate_counts import CX_PER_TOFFOLI, GroverCosts
from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.paper_circuit import gate_bound
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.ui.circuit import tasks
from mpsfin.ui.jobs.waiting import in_page_words, need
from mpsfin.ui.results import pipeline
from mpsfin.ui.server.limits import limits
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Prose, Table
from mpsfin.ui.widgets.tables import About, Percent, Rows

_NAMES = {"sx": "√X"}


def draw(loader: PathLoader) -> None:
    blocks.draw(*of_the_loader(loader))
    blocks.draw(*of_an_iteration(loader))  # its oracle takes seconds on a long schedule


def of_the_loader(loader: PathLoader) -> list[Block]:
    counts, model = tasks.gate_counts(loader), pipeline.run(quietly=True).model
    found = {
        **{_NAMES.get(name, name.upper()): count for name, count in counts.gates.items()},
        "Depth": counts.depth,
        "Two-qubit depth": counts.two_qubit_depth,
    }
    notes = ["These are the gates of the transpiled loader."]
    if counts.sampled_dates:
        notes.append(f"They are scaled up from its first {counts.sampled_dates} dates.")
    if isinstance(model, Model):
        notes.append(
            "The paper uses one generic unitary per tensor, and its bound for this model is of the "
            f"order of {text.count(gate_bound(model.bond_dims, model.m))} gates."
        )
    row = {name: About(count) if counts.sampled_dates else count for name, count in found.items()}
    return [Table("gate-counts", [row]), Prose(" ".join(notes), "caption")]


def of_an_iteration(loader: PathLoader) -> list[Block]:
    try:
        costs = need(tasks.qae_gates(), "Building the payoff oracle")
    except InputError as refusal:
        why = text.literal(in_page_words(str(refusal)))
        return [Prose(f"The payoff's gates cannot be counted. {why}", "info")]
    lead = (
        f"**The payoff's arithmetic takes {text.count(costs.oracle.two_qubit_gates)} two-qubit "
        f"gates.** QAE repeats the iteration below, on {text.count(costs.qubits)} qubits, to price "
        f"the {text.literal(describe(session.option()))}."
    )
    if loader.qubits < limits().max_qubits:
        lead += (
            f" The run on Aer has only {loader.qubits + 1} qubits, because it looks the payoff up "
            "in a table instead. That table doubles in size with each of the loader's qubits."
        )
    note = (
        "These counts are before transpiling and routing. A Toffoli gate counts as "
        f"{CX_PER_TOFFOLI} two-qubit gates. The oracle's precision follows the target error on the "
        "QAE page."
    )
    if isinstance(loader, LatticeLoader):
        note += (
            " That page costs the loader's fault-tolerant form, which has look-ups and additions "
            "in place of the rotations."
        )
    return [Prose(lead), Table("qae-gates", _parts(costs)), Prose(note, "caption")]


def _parts(costs: GroverCosts) -> Rows:
    loading, marking, reflecting = costs.widths
    parts = (
        ("Loader and its inverse", loading, costs.loader * 2),
        ("Arithmetic payoff oracle", marking, costs.oracle),
        ("Reflection", reflecting, costs.reflection),
        ("Total", costs.qubits, costs.step),
    )
    return [
        {
            "One Grover iteration": name,
            "Qubits added": qubits,
            "Rotations": cost.rotations,
            "Toffoli gates": cost.toffolis,
            "Two-qubit gates in all": cost.two_qubit_gates,
            "Share of those": Percent(cost.two_qubit_gates / costs.step.two_qubit_gates, False),
        }
        for name, qubits, cost in parts
    ]
