"""The QAE page's tab on what a fault-tolerant machine would need."""

import streamlit as st

from mpsfin.market.contracts import Option
from mpsfin.quantum.costs.fault_tolerant import (
    FAULT_SHARE,
    SIMULATED_RUNS,
    T_DEPTH_PER_TOFFOLI,
    T_PER_TOFFOLI,
    Part,
    ResourceEstimate,
)
from mpsfin.quantum.costs.surface_code import Footprint
from mpsfin.ui.jobs.waiting import need
from mpsfin.ui.qae import costs, ending, two_loaders
from mpsfin.ui.qae.costs import run_time, surface_code
from mpsfin.ui.results import accuracy_warnings
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Card, Cards, Prose, Table
from mpsfin.ui.widgets.tables import About, Cell, Percent


def draw(option: Option) -> None:
    cost, machine = _costed(option)
    blocks.draw(*_counts(cost, machine))
    with controls.fold("How these are counted", "how-counted"):
        st.markdown(_conventions(cost, machine))
    two_loaders.draw(option)


def for_the_report(option: Option) -> list[Block]:
    cost, machine = _costed(option)
    return [
        *_counts(cost, machine),
        Prose(_conventions(cost, machine), "caption"),
        *ending.for_the_report(option),
        *two_loaders.for_the_report(option),
    ]


def _costed(option: Option) -> tuple[ResourceEstimate, Footprint]:
    cost, code = need(costs.resources_task(option), costs.COUNTING), surface_code()
    return cost, cost.physical(code.error_rate, code.cycle_seconds)


def _counts(cost: ResourceEstimate, machine: Footprint) -> list[Block]:
    parts: dict[str, Part | ResourceEstimate] = {
        "Loader": cost.loader,
        "Payoff oracle": cost.oracle,
        "Reflection": cost.reflection,
        "Whole run": cost,
    }
    rows: list[dict[str, Cell]] = [
        {
            "Part": name,
            "Logical qubits": part.qubits,
            "T count": About(part.t_count),
            "Share of T count": Percent(part.t_count / max(cost.t_count, 1), signed=False),
            "T-depth": About(part.t_depth),
        }
        for name, part in parts.items()
    ]
    return [
        *accuracy_warnings.box(cost.rounding.warnings()),
        _totals(cost, machine),
        Prose(costs.estimator_note(), "caption"),
        Table("resources", rows),
    ]


def _totals(cost: ResourceEstimate, machine: Footprint) -> Cards:
    deepest, factories = text.about(cost.deepest_t_depth), text.about(machine.factory_qubits)
    cards = [
        Card("Logical qubits", text.count(cost.qubits), "The most that are in use at once."),
        Card("T count", text.about(cost.t_count), f"Over all {cost.shots:,} shots."),
        Card(
            "T-depth",
            text.about(cost.t_depth),
            f"All shots, one after another. The deepest alone has {deepest}.",
        ),
        Card(
            "Physical qubits",
            text.about(machine.qubits),
            f"With routing, and {factories} in factories of T states.",
        ),
        Card("Run time", run_time(machine.seconds).words, "One T gate in each logical cycle."),
    ]
    return Cards(cards)


def _conventions(cost: ResourceEstimate, machine: Footprint) -> str:
    values = session.values()
    least, most = cost.loader_calls_range
    rounding = "not included" if values["bits"] else "included"
    angles = ""
    if cost.angle_bits is not None:
        angles = (
            f" The lattice's angles are looked up to {cost.angle_bits} bits and added to a "
            "phase-gradient state, whose preparation is counted. Their rounding is included in the "
            "target error."
        )
    return (
        f"The counts are for the iterative estimator and the arithmetic oracle at {cost.bits} "
        f"bits, whose rounding is {rounding} in the target error. The model's and the loader's "
        f"errors come on top. The run is the median of {SIMULATED_RUNS} simulated ones, with "
        f"{cost.loader_calls:,} oracle queries; the others took {least:,} to {most:,}. A Toffoli "
        f"gate is a temporary AND of {T_PER_TOFFOLI} T gates in {T_DEPTH_PER_TOFFOLI} layers, and "
        f"a rotation takes {cost.t_per_rotation} T gates. A part's qubits are those that it adds "
        f"to the parts above it; the reflection borrows the oracle's. The machine is a surface "
        f"code of distance {machine.distance}, modelled as in Microsoft's resource estimator. "
        f"Its physical error rate is {100 * values['physical_error']:g}%, and its cycle takes "
        f"{1e6 * values['cycle_seconds']:g} µs. Rotation synthesis and the machine's "
        f"faults each get {FAULT_SHARE:.0%} of the allowed failure rate. No such machine exists."
        f"{angles}"
    )
