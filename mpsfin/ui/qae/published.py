"""The QAE page's tab that sets Wang and Kan's published cost beside that of the lattice."""

import streamlit as st

from mpsfin.market.paths import Estimate
from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate
from mpsfin.studies.estimation.published_case import (
    WANG_KAN,
    WANG_KAN_CASE,
    DefaultCost,
    Published,
    default_cost,
)
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import on_request
from mpsfin.ui.qae.costs import run_time, surface_code
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.tables import About, Cell, Quantity, table

_IN_OUR_FAVOUR = (
    "The classical work is not counted. Contracting the lattice sets the payoff's cap, and already "
    "gives the price. They step the process in quantum arithmetic, and need no such preparation.",
    "Our errors are estimated for this one contract, not bounded.",
    "This market is mild. With a higher vol of vol, the lattice may need more time steps, and its "
    "cost grows with them.",
    "Our count is that of the median run. The longest of the simulated runs took {longest:.1f} "
    "times the queries.",
    "Our oracle uses short registers and tables, which might serve their circuit too. So the "
    "saving is not all due to the MPS.",
)
_IN_THEIR_FAVOUR = (
    "Their error leaves out the bias of their Euler steps and of their payoff's cap. Ours "
    "allows for the lattice's bias and the cap, and adds the sizes of all errors.",
    "Our confidence also allows for the failures of rotation synthesis and of the machine.",
)


def _take_their_case() -> None:
    values = session.values().with_preset("wang-kan")
    session.replace_all(values.changed(model="lattice", confidence=WANG_KAN_CASE.confidence))


def draw() -> None:
    case = WANG_KAN_CASE
    st.markdown(
        f"Wang and Kan cost an Asian call at 90 under Heston, on {case.dates} dates in one year, "
        "by stepping the process in quantum arithmetic. It is worth "
        f"{case.true_price.value:.2f}, and is priced to within {case.total_error} at "
        f"{case.confidence:.0%} confidence. This tab costs the same total error on the default "
        "lattice, with the iterative estimator, whatever the sidebar says."
    )
    st.caption(text.literal(f"{WANG_KAN.citation}. {WANG_KAN.provenance}"))
    if not session.upload():
        st.button(
            "Put their case in the sidebar",
            on_click=_take_their_case,
            help="The other tabs then cost it for the target error that you choose.",
        )
    task = Task(default_cost, case, seconds=10)
    found = on_request(task, "Cost it and compare", "Pricing, compiling and counting")
    _figures(found)
    longest = found.run.loader_calls_range[1] / found.run.loader_calls
    sides = {"In favour of our figures": _IN_OUR_FAVOUR, "In favour of theirs": _IN_THEIR_FAVOUR}
    for column, (heading, reasons) in zip(st.columns([3, 2]), sides.items(), strict=True):
        column.markdown("\n- ".join([f"**{heading}**", *reasons]).format(longest=longest))


def _figures(found: DefaultCost) -> None:
    ours, code = found.run, surface_code()

    def row(name: str, cost: Published | ResourceEstimate) -> dict[str, Cell]:
        machine = found.footprint(cost, code)
        return {
            "Design": name,
            "Logical qubits": cost.qubits,
            "T count": About(cost.t_count),
            "T-depth": About(cost.t_depth),
            "Physical qubits": About(machine.qubits),
            "Run time": run_time(machine.seconds),
        }

    st.markdown(
        f"The default lattice takes **{text.about(ours.t_count)} T gates.** Their figure, which we "
        f"have only second-hand, is {text.about(WANG_KAN.t_count / ours.t_count)} times that, on "
        f"{text.about(WANG_KAN.qubits / ours.qubits)} times the logical qubits. Neither is a "
        "quantum advantage, as a classical contraction gives the price in about a second."
    )
    model, true = found.model, WANG_KAN_CASE.true_price
    default = f"The default lattice: {model.step_count} steps, {model.levels} levels"
    table("published", [row("Wang and Kan, second-hand", WANG_KAN), row(default, ours)])
    st.caption(
        "Physical qubits and times are ours for both rows, on a surface code with a physical error "
        f"rate of {code.error_rate:g} and a cycle of {1e6 * code.cycle_seconds:g} µs."
    )
    errors = found.errors | {"Total": sum(found.errors.values())}
    cells = {cause: Quantity(f"{size:.3f}", size) for cause, size in errors.items()}
    table("published-errors", [{"Allowed errors in price": "The default lattice", **cells}])
    off = Estimate(ours.price, 0).minus(true)
    st.markdown(
        f"The loaded lattice's smile is right to **{text.about(found.smile_error)} vol points,** "
        "within two standard deviations of the forward. Its allowance is twice its distance from a "
        "finer lattice, so the true price chooses nothing. Checked afterwards, its price differs "
        f"from the true one by {text.signed(off)}."
    )
