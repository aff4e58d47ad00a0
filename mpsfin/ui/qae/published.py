"""The QAE page's tab that sets published costs beside those of the lattice."""

import streamlit as st

from mpsfin.market.paths import Estimate
from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate
from mpsfin.studies.estimation.published_case import (
    WANG_KAN,
    WANG_KAN_CASE,
    WORST_OF_CASE,
    WORST_OF_PUBLISHED,
    DefaultCost,
    Published,
    WorstOfCost,
    default_cost,
    worst_of_cost,
)
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import on_request
from mpsfin.ui.qae.costs import run_time, surface_code
from mpsfin.ui.results import quoting
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.tables import About, Cell, table

_IN_OUR_FAVOUR = (
    "The classical work is not counted. Pricing the lattice sets the payoff's cap, and already "
    "gives the price. They need no such preparation.",
    "Our errors are estimated for these two contracts, not bounded. For the autocallable, the "
    "lattice's error comes on top of the target.",
    "These markets are mild. With a higher vol of vol, the lattice may need more time steps, and "
    "its cost grows with them.",
    "Our count is that of the median run. The longest of the simulated runs took {longest:.1f} "
    "times the queries.",
    "Our oracle uses short registers and tables, which might serve their circuits too. So the "
    "saving is not all due to the MPS.",
)
_IN_THEIR_FAVOUR = (
    "Wang and Kan's error leaves out the bias of their Euler steps and of their payoff's cap. Ours "
    "allows for the lattice's bias and the cap, and adds the sizes of all errors.",
    "Our confidence also allows for the failures of rotation synthesis and of the machine.",
)


def _take_their_case() -> None:
    values = session.values().with_preset("wang-kan")
    session.replace_all(values.changed(model="lattice", confidence=WANG_KAN_CASE.confidence))


def _both(asian: DefaultCost, note: WorstOfCost) -> tuple[DefaultCost, WorstOfCost]:
    return asian, note


def draw() -> None:
    _describe_the_cases()
    if not session.upload():
        st.button(
            "Put the Asian call in the sidebar",
            on_click=_take_their_case,
            help="The page then costs it for the target error that you choose.",
        )
    costing = (
        Task(default_cost, WANG_KAN_CASE, seconds=10),
        Task(worst_of_cost, WORST_OF_CASE, seconds=10),
    )
    task = Task(_both, *costing)
    asian, note = on_request(task, "Cost both and compare", "Pricing, compiling and counting")
    _table(asian, note)
    _findings(asian, note)
    longest = max(run.loader_calls_range[1] / run.loader_calls for run in (asian.run, note.run))
    sides = {"In favour of our figures": _IN_OUR_FAVOUR, "In favour of theirs": _IN_THEIR_FAVOUR}
    for column, (heading, reasons) in zip(st.columns([3, 2]), sides.items(), strict=True):
        column.markdown("\n- ".join([f"**{heading}**", *reasons]).format(longest=longest))


def _describe_the_cases() -> None:
    asian, note = WANG_KAN_CASE, WORST_OF_CASE
    st.markdown(
        "This tab costs two published cases on the default lattice, whatever the sidebar says.\n"
        f"- **An Asian call** at 90 under Heston, on {asian.dates} dates in one year. It is worth "
        f"{asian.true_price.value:.2f}, and is priced to a total error of {asian.total_error} at "
        f"{asian.confidence:.0%} confidence.\n"
        f"- **An autocallable on the worst of three** Black-Scholes assets, with {note.dates} "
        f"dates and 5 calls, to {note.error:g}% of its notional at {note.confidence:.0%} "
        "confidence. The exact terms of the published case are not known, and its error refers to "
        "the payoff's range. Ours runs for a year, with a coupon of 8%, a barrier at 70%, "
        "volatilities of 25%, 30% and 22.5%, and correlations of 0.75."
    )
    papers = "; ".join(f"{p.authors}, {p.reference}" for p in (WANG_KAN, *WORST_OF_PUBLISHED))
    st.caption(
        text.literal(
            f"{papers}. Their figures are second-hand, and were not checked in the papers' tables. "
            "Wang and Kan's come from notes in the public repository "
            "Prithvi8706/quantum_option_pricing, and the others from abstracts and notes."
        )
    )


def _table(asian: DefaultCost, note: WorstOfCost) -> None:
    code = surface_code()

    def row(
        case: str, cost: Published | ResourceEstimate, ours: ResourceEstimate
    ) -> dict[str, Cell]:
        machine = code.footprint(cost.qubits, cost.t_count, ours.fault_budget)
        design = f"{cost.authors}, second-hand" if isinstance(cost, Published) else "Our lattice"
        return {
            "Design": design,
            "Case": case,
            "Logical qubits": cost.qubits,
            "T count": About(cost.t_count),
            "Physical qubits": About(machine.qubits),
            "Run time": run_time(machine.seconds),
        }

    rows = [row("Asian call", cost, asian.run) for cost in (WANG_KAN, asian.run)]
    rows += [row("Autocallable", cost, note.run) for cost in (*WORST_OF_PUBLISHED, note.run)]
    table("published", rows)
    st.caption(
        "Physical qubits and times are ours for all rows, on a surface code with a physical error "
        f"rate of {code.error_rate:g} and a cycle of {1e6 * code.cycle_seconds:g} µs. None of this "
        "is a quantum advantage, as a classical computer prices either contract in seconds."
    )


def _findings(asian: DefaultCost, note: WorstOfCost) -> None:
    allowances = "; ".join(f"{cause.lower()}, {size:.3f}" for cause, size in asian.errors.items())
    off = Estimate(asian.run.price, 0).minus(WANG_KAN_CASE.true_price)
    note_error = text.signed(note.model_error.scaled(100 * quoting.unit(WORST_OF_CASE.option)))
    st.markdown(
        f"**The Asian call's lattice** has {asian.model.step_count} steps and {asian.model.levels} "
        f"levels, and its smile is right to {text.about(asian.smile_error)} vol points within two "
        f"standard deviations of the forward. The total error is shared out as follows: "
        f"{allowances}. The lattice's share is twice its distance from a finer one, so the true "
        f"price chooses nothing. Checked afterwards, its price is off by {text.signed(off)}."
    )
    st.markdown(
        f"**The autocallable's lattice** has {note.model.step_count} steps. On the state that its "
        f"circuit loads, the note's price differs from Monte Carlo's by {note_error} bp."
    )
