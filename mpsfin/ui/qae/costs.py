"""The QAE page's tabs on cost. They are about the sidebar's own model, however wide it is."""

from typing import Any

import streamlit as st

from mpsfin.market.contracts import Option
from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate
from mpsfin.studies.estimation import grover_noise
from mpsfin.studies.estimation.resources import (
    resources_of,
    sufficient_gate_errors,
    toffolis_by_dates,
)
from mpsfin.ui.jobs.browser_tab import SCHEDULER, this_tab
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, need, on_request
from mpsfin.ui.qae import figures
from mpsfin.ui.qae.planning import ChosenRun
from mpsfin.ui.results import accuracy_warnings, pipeline, quoting
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.charts import show
from mpsfin.ui.widgets.tables import table

COUNTING = "Building and counting the circuits"
_BRIEF_RUN_SECONDS = 5


def resources_task(option: Option, of: Task[Any] | None = None) -> Task[ResourceEstimate]:
    return Task(resources_of, pipeline.plan(option, of=of), seconds=pipeline.pricing_seconds())


def give_way_to(chosen: ChosenRun, option: Option) -> None:
    """Counting gates and a long run on Aer slow each other badly, so the run goes first."""
    if chosen.plan.seconds < _BRIEF_RUN_SECONDS or not this_tab().is_waiting_for(chosen.estimate):
        return
    if SCHEDULER.cached(resources_task(option)) is None and not st.session_state.get("costs-now"):
        st.markdown("The costs follow when the run on Aer has ended.")
        st.button("Show them now", on_click=st.session_state.update, args=({"costs-now": True},))
        raise Pending


def resources(option: Option) -> ResourceEstimate:
    cost = need(resources_task(option), COUNTING)
    accuracy_warnings.show(cost.rounding.warnings())
    return cost


def estimator_note() -> str:
    """Only the iterative estimator is costed, as only its interval is guaranteed."""
    note, method = "These costs are for the iterative estimator", session.values()["method"]
    if method == "iterative":
        return f"{note}."
    return f":orange[{note}, not for the {method} one that you chose for the run above.]"


def circuit(option: Option) -> None:
    controls.control("bits", width=180)
    cost = resources(option)
    parts, rounding = cost.circuits, cost.rounding
    show("blocks", figures.blocks(parts))
    costs = {
        "Loader": parts.loader,
        "Payoff oracle": parts.oracle,
        "Reflection": parts.reflection,
        "One Grover step": parts.step,
    }
    table(
        "parts",
        [
            {"Part": name, "CX": c.cx, "Toffoli": c.toffolis, "Rotations": c.rotations}
            for name, c in costs.items()
        ],
    )
    about_the_oracle = (
        f"This is the arithmetic oracle, at {rounding.bits} bits and on {parts.qubits:,} qubits. "
        f"Run classically on {rounding.paths:,} paths, its rounding moves the price by "
        f"{quoting.price(option, rounding.change, True)}."
    )
    if cost.angle_bits is not None:
        st.caption(
            f"{about_the_oracle} The lattice's loader looks up each angle, to {cost.angle_bits} "
            "bits, and adds it to a phase-gradient state, so it has Toffoli gates and no "
            f"rotations. Preparing that state takes {parts.setup.rotations} rotations per shot."
        )
        return
    data = need(pipeline.loader(), "Compiling").qubits
    st.caption(
        f"{about_the_oracle} A run on Aer uses a table of payoffs "
        "instead, which needs no work qubits but doubles with each qubit that it reads: up to "
        f"{text.count(2**data)} CX for this model."
    )
    st.markdown("**With more dates** the oracle grows about in proportion.")
    loaders = pipeline.by_dates()[1]
    task = Task(toffolis_by_dates, loaders, session.terms(), rounding.bits, seconds=20)
    counts = on_request(task, "Build it for up to 50 dates", "Making models and oracles")
    show("oracle-growth", figures.oracle_growth(counts))
    dearest = max(counts, key=lambda name: list(counts[name].values())[-1])
    compounds = dearest == "asian" and session.settings().recipe.encoding == "returns"
    reason = ", because it turns returns into a price with an exponential on every date" * compounds
    st.caption(f"On the longest schedule the {dearest.capitalize()} option costs most{reason}.")


def noise(option: Option) -> None:
    rate = controls.control("gate_error", width=160)
    cost = resources(option)
    gates, inputs = (
        cost.circuits.step.two_qubit_gates,
        (pipeline.plan(option), resources_task(option)),
    )
    enough = need(Task(sufficient_gate_errors, *inputs, seconds=2), "Simulating noisy runs")
    text.metrics(
        (
            "Two-qubit gates per step",
            text.count(gates),
            "With the arithmetic oracle, at six CX for a Toffoli gate.",
        ),
        (
            "Max Grover iterations",
            text.count(grover_noise.deepest_useful_power(rate, gates)),
            "At this error rate a deeper shot tells less for its cost. At 0 there is no speed-up.",
        ),
        ("Grover iterations needed", text.count(cost.deepest_power), "For the target error."),
    )
    text.metrics(
        (
            "Sufficient two-qubit error, iterative",
            text.about(enough.iterative),
            "The two-qubit error at which the interval still holds the price as often as it "
            "claims, in simulated runs whose spoiled shots are coin flips.",
        ),
        (
            "Sufficient two-qubit error, likelihood",
            text.about(enough.likelihood),
            "The same for the likelihood estimator with its decay term, which it uses on a noisy "
            "sampler. It then takes a few times the oracle queries of a run without noise.",
        ),
    )
    st.markdown(
        "Those figures are for the sidebar's model without error correction. **The chart is of a "
        "much smaller circuit,** on which noisy Aer can check the model of the decay."
    )
    small = need(
        Task(grover_noise.noisy_oscillation, rate, seconds=3), "Running noisy shots on Aer"
    )
    show("noisy-oscillation", figures.noisy(small))
    useful = grover_noise.deepest_useful_power(rate, small.gates_a_step)
    st.caption(
        f"It has {small.qubits} qubits and {small.gates_a_step} CX per step, and stays useful "
        f"for {useful:,} Grover iterations. The rate of decay is predicted, from one error "
        "spoiling a shot; only the level that it decays to is fitted."
    )
