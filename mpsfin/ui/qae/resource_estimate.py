"""The QAE page's tab on what a fault-tolerant machine would need, beside the classical times."""

from contextlib import suppress

import streamlit as st

from mpsfin.base.checks import duration_text
from mpsfin.market.contracts import Option
from mpsfin.quantum.costs.fault_tolerant import (
    FAULT_SHARE,
    SIMULATED_RUNS,
    T_DEPTH_PER_TOFFOLI,
    T_PER_TOFFOLI,
    Part,
    ResourceEstimate,
)
from mpsfin.quantum.costs.surface_code import Footprint, SurfaceCode
from mpsfin.studies.estimation.convergence import Classical, Effort
from mpsfin.studies.setup.settings import Simulation
from mpsfin.ui.jobs.waiting import Pending, independently, need
from mpsfin.ui.qae import convergence, costs, two_loaders
from mpsfin.ui.results import accuracy_warnings, pipeline
from mpsfin.ui.results.price_rows import model_cell
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Card, Cards, Prose, Table
from mpsfin.ui.widgets.tables import About, Cell, Percent, Quantity


def surface_code() -> SurfaceCode:
    return SurfaceCode(session.values()["physical_error"], session.values()["cycle_seconds"])


def run_time(seconds: float) -> Quantity:
    """Long runs are all in hours, so that they can be compared."""
    words = f"{text.about(seconds / 3600)} hours" if seconds >= 4000 else duration_text(seconds)
    return Quantity(words, seconds, unit="seconds")


def draw(option: Option) -> None:
    with st.container(horizontal=True):
        for name in ("physical_error", "cycle_seconds", "gate_rate"):
            controls.control(name, width=180)
    cost, machine = _costed(option)
    blocks.draw(*_counts(cost, machine))
    with controls.fold("How these are counted", "how-counted"):
        st.markdown(_conventions(cost, machine))
    with independently():
        classical = convergence.classical_methods(option)
        blocks.draw(*_against_classical(option, cost, machine, classical))
    two_loaders.draw(option)


def for_the_report(option: Option) -> list[Block]:
    cost, machine = _costed(option)
    shown = [*_counts(cost, machine), Prose(_conventions(cost, machine), "caption")]
    with suppress(Pending):
        if classical := need(convergence.classical_task(option), convergence.MEASURING):
            shown += _against_classical(option, cost, machine, classical)
    return shown + two_loaders.for_the_report(option)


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


def _against_classical(
    option: Option, cost: ResourceEstimate, machine: Footprint, found: Classical
) -> list[Block]:
    values = session.values()
    target = values["rel_error"], values["confidence"]
    random, sobol = (method.effort(*target) for method in (found.random, found.sobol))
    rate = values.field("gate_rate").options[values["gate_rate"]]
    layered = cost.t_depth / values["gate_rate"]
    efforts = {
        "QAE on that surface code": Effort(cost.loader_calls, machine.seconds),
        f"QAE if each layer of T gates ran at {rate}": Effort(cost.loader_calls, layered),
        "The classical work that sets QAE's payoff cap": found.classical_pass,
        "Monte Carlo on this machine": random,
        "Sobol points on this machine": sobol,
    }
    if found.contraction_seconds is not None:
        efforts["Contraction on this machine"] = Effort(0, found.contraction_seconds)
    ratio = (machine.seconds + found.classical_pass.seconds) / min(random.seconds, sobol.seconds)
    verdict = (
        f"For an error of ±{100 * target[0]:g}% at {target[1]:.0%} confidence, QAE on "
        f"that surface code would take **{text.about(ratio)} times as long** as the faster of "
        "Monte Carlo and Sobol points on one core of this machine."
    )
    rows: list[dict[str, Cell]] = [
        {
            "Method": name,
            "Oracle queries or paths": About(effort.calls) if effort.calls else text.MISSING,
            "Time": run_time(effort.seconds),
        }
        for name, effort in efforts.items()
    ]
    shown: list[Block] = [Prose(verdict), Table("run-times", rows)]
    if found.contraction_seconds is not None:
        price = model_cell(pipeline.comparison(option, pipeline.loader())).words
        shown.append(
            Prose(
                f"**Contracting the circuit's state gives the circuit price, {price}, with no "
                "paths and no quantum computer.**"
            )
        )
    return [*shown, Prose(_timing_note(), "caption")]


def _timing_note() -> str:
    run = pipeline.run(quietly=True)
    took = f", which took {duration_text(run.seconds)} here" if run.seconds else ""
    trained = " It was trained on classical paths, so it is no more accurate than those."
    source, paths = run.settings.source, "are sampled from the MPS"
    if isinstance(source, Simulation):
        paths = f"take {source.dates * source.steps_a_date:,} time steps each"
    return (
        f"QAE and contraction also need the MPS{took}.{trained * (not run.settings.build)} The "
        "times of Monte Carlo and Sobol points are scaled from measured runs, whose paths "
        f"{paths}. The second row assumes T states without limit."
    )
