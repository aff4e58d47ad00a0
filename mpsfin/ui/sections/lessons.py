"""Each lesson's live figure. Each returns the page and the settings that continue it."""

from typing import Any

import streamlit as st

from mpsfin.studies import estimates
from mpsfin.studies import lessons as study
from mpsfin.studies.terms import Terms
from mpsfin.ui import text
from mpsfin.ui.fields import FIELDS
from mpsfin.ui.figures import circuits, distributions, lessons, qae, training
from mpsfin.ui.figures.base import show
from mpsfin.ui.tasks import Task
from mpsfin.ui.work import need

Link = tuple[str, dict[str, object]]
_COMPUTING = "Computing"


def _knob(name: str, options: Any, start: Any, label: str = "", explanation: str = "") -> Any:
    """A control like the field's own, but for the lesson alone."""
    field = FIELDS.get(name)
    names = field.options if field else {}
    return st.select_slider(
        label or FIELDS[name].label,
        list(options),
        start,
        lambda value: names.get(value) or f"{value:,}",
        key=f"lesson-{name}-{start}",
        help=explanation or FIELDS[name].help,
        width=250,
    )


def _knobs(*knobs: tuple[Any, ...]) -> list[Any]:
    with st.container(horizontal=True, gap="large"):
        return [_knob(*knob) for knob in knobs]


def payoffs() -> Link:
    contract, strike = _knobs(
        ("contract", Terms().options(), "european"),
        ("strike", range(96, 105), 100, "Strike", "The price that the payoff is measured from."),
    )
    paths, paid, price = need(Task(study.payoffs, Terms(strike).options()[contract]), _COMPUTING)
    show("lesson", lessons.paying_paths(paths, paid, strike))
    st.caption(
        f"These {len(paid)} paths pay **{paid.mean():.2f}** on average. {study.PATHS:,} paths "
        f"give **{text.estimate(price)}**."
    )
    return "prices", {"contract": contract, "strike": strike}


def rounding() -> Link:
    encoding, m = _knobs(("encoding", FIELDS["encoding"].options, "returns"), ("m", range(1, 8), 4))
    show("lesson", lessons.price_errors(need(Task(study.rounding, encoding, m), _COMPUTING)))
    return "prices", {"encoding": encoding, "m": m, "n": study.PATHS}


def memory() -> Link:
    (d_max,) = _knobs(("d_max", range(1, 7), 4))
    bonds, wanted, made = need(Task(study.memory, d_max), _COMPUTING)
    show("lesson-network", training.network(bonds, 4))
    show(
        "lesson",
        distributions.by_lag(
            wanted.clustering, made.clustering, "Correlation of |r| and later |r|"
        ),
    )
    return "distributions", {"d_max": d_max, "n": study.PATHS}


def overfitting() -> Link:
    n, d_max = _knobs(("n", (500, 2000, 8000, 32_000), 2000), ("d_max", (1, 2, 4, 8, 16), 2))
    history = need(Task(study.overfitting, n, d_max), _COMPUTING).history
    show("lesson", training.losses(history))
    st.caption(
        f"Training loss **{history[-1].loss:.2f}**, held-out loss "
        f"**{history[-1].held_out_loss:.2f}**."
    )
    return "train", {"n": n, "d_max": d_max, "cutoff": 0, "epochs": study.OVERFIT_EPOCHS}


def gates() -> Link:
    dates, chi = _knobs(("dates", range(2, 9), 4), ("chi", (1, 2, 4, 8), 4))
    loader = need(Task(study.gates, dates, chi, seconds=1), _COMPUTING)
    show("lesson", circuits.staircase(loader, 0))
    st.caption(
        f"{loader.qubits} qubits, **{loader.cx_count} CX gates**, fidelity {loader.fidelity:.3f}."
    )
    return "circuit", {"dates": dates, "chi": chi, "m": 3, "n": study.PATHS}


def rotation() -> Link:
    percent, power = _knobs(
        (
            "chance",
            (1, 2, 5, 10, 25, 50),
            25,
            "Chance at the start, %",
            "The price as a share of the largest payoff.",
        ),
        ("steps", range(13), 0, "Grover steps", "Each costs two more calls of the loader."),
    )
    rounds = need(Task(study.rotation, percent / 100, power), _COMPUTING)
    curve = estimates.oscillation(percent / 100, power - 0.8)
    show("lesson", qae.frequencies(rounds, curve, highest=12))
    return "qae", {}


def race() -> Link:
    error, rate = _knobs(
        ("rel_error", FIELDS["rel_error"].options, 0.1),
        ("gate_rate", FIELDS["gate_rate"].options, 1e8),
    )
    found = need(Task(study.race, error, seconds=1), _COMPUTING)
    show("lesson", lessons.run_times(found.bill.t_depth / rate, found.classical_seconds))
    st.caption(
        f"An Asian call: {found.bill.loader_calls:,} loader calls on {found.bill.qubits} logical "
        f"qubits, against {found.paths:,} paths."
    )
    return "qae", {"rel_error": error, "gate_rate": rate, "m": 3, "n": study.PATHS}


FIGURES = (payoffs, rounding, memory, overfitting, gates, rotation, race)
