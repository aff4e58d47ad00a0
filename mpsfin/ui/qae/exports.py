"""The QAE page's files: the circuits of a shot, and a script that runs them."""

from functools import partial

import streamlit as st

from mpsfin.market.contracts import Option
from mpsfin.quantum.estimation import export
from mpsfin.quantum.estimation.circuits import gates_a_step
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need, on_request
from mpsfin.ui.results import pipeline
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import navigation, text

_WIDEST_TABLE = 15  # qubits; beyond them the arithmetic oracle has fewer gates
MOST_GATES = 1_000_000
_SECONDS_A_GATE = 2.5e-5


def draw(option: Option) -> None:
    loader = pipeline.loader()
    if need(loader, "Compiling the loader").qubits > _WIDEST_TABLE:
        oracle = "arithmetic"
        form = "the arithmetic oracle, which is far smaller than a table but too wide to simulate"
    else:
        oracle = "table" if session.values()["oracle"] == "auto" else "rounded"
        form = "a table of payoffs as the oracle, so a simulator can run them"
    planning = pipeline.plan(option, oracle, loader)
    plan = need(planning, "Building the payoff oracle")
    gates = gates_a_step(plan)
    st.markdown(
        "A shot with k Grover iterations is the loader, k Grover steps and the readout. The "
        "archive holds these three circuits as OpenQASM 3 and QPY, with the payoff's scale, the "
        f"bins and a script that needs only Qiskit and Aer. They have {plan.width:,} qubits and "
        f"use {form}."
    )
    if gates > MOST_GATES:
        size = "D_max" if session.settings().is_lattice else "χ"
        st.info(
            f"A Grover step has roughly {text.about(gates)} gates, and this page writes up to "
            f"{MOST_GATES:,}. Use fewer dates or a smaller m or {size}, or call "
            "`mpsfin.qae_circuit`."
        )
        return
    task = Task(export.as_zip, planning, seconds=1 + _SECONDS_A_GATE * gates)
    made = on_request(task, "Prepare the circuits", "Writing the gates")
    navigation.download("The circuits, as a zip", "qae.zip", partial(bytes, made))
    st.code(export.SCRIPT)
