"""The dense loader and the lattice's side by side, for the QAE page and the report. The
sidebar's model is one of the two, and the other has its automatic sizes."""

from contextlib import suppress
from dataclasses import dataclass

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.market.contracts import Option
from mpsfin.market.paths import Estimate
from mpsfin.mps.lattice.making import has_lattice
from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate
from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.studies.accuracy.prices import is_contracted, price_of
from mpsfin.studies.loading.compiling import compile_loader
from mpsfin.studies.setup.schedule import MOST_DATES
from mpsfin.studies.setup.settings import Settings, Simulation
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, need, on_request, peek
from mpsfin.ui.qae import costs
from mpsfin.ui.results import pipeline, quoting
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Prose, Table
from mpsfin.ui.widgets.tables import About, Cell

_DOING = "Making and costing both loaders"
_COMPILE_SECONDS, _COMPILE_SECONDS_A_DATE = 4, 0.12
_LEAST_LEAD = 1.1  # closer counts are called the same: another simulated run moves them as much
_T_COUNT = "T gates"


@dataclass(frozen=True)
class Side:
    """`price` is that of the state which the costed circuit loads, with any sampling error."""

    loader: PathLoader
    cost: ResourceEstimate
    price: Estimate

    @property
    def sizes(self) -> dict[str, int]:
        return {
            "loader qubits": self.loader.qubits,
            "CX gates": self.loader.cx_count,
            "logical qubits": self.cost.qubits,
            _T_COUNT: self.cost.t_count,
        }


def _side(option: Option, loader: PathLoader, cost: ResourceEstimate) -> Side:
    loaded = cost.loaded or loader.loaded
    found = price_of(option, loaded)
    is_exact = is_contracted(option, found, loaded)
    return Side(loader, cost, Estimate(found.value, 0) if is_exact else found)


def _both(dense: Side, lattice: Side) -> tuple[Side, Side]:
    return dense, lattice


def _why_not() -> str:
    source = session.settings().source
    if not (isinstance(source, Simulation) and has_lattice(source.process)):
        return (
            "Only a Heston or Black-Scholes process has a lattice, so here the paper's dense MPS "
            "is the only one that can be loaded."
        )
    if source.assets > 1 and session.settings().is_lattice:
        return (
            "A basket's dense MPS can only be trained, which suits a few dates. To compare the two "
            "loaders, use a trained basket, such as the preset *Two assets, three dates*."
        )
    if source.dates > MOST_DATES:
        return (
            f"The dashboard makes a dense MPS for up to {MOST_DATES} dates, so on these "
            f"{source.dates:,} dates there is none to compare with the lattice."
        )
    return ""


def _task(option: Option) -> Task[tuple[Side, Side]]:
    settings, own = session.settings(), pipeline.loader()
    source = settings.source
    if settings.is_lattice:
        seconds = _COMPILE_SECONDS + _COMPILE_SECONDS_A_DATE * source.dates
        built = pipeline.training_task(Settings.built(source))
        loaders = Task(compile_loader, built, "auto", 0.0, seconds=seconds), own
    else:
        made = pipeline.training_task(Settings.lattice(source))
        loaders = own, Task(compile_loader, made, "auto", 0.0)
    pricing = pipeline.pricing_seconds()
    sides = (
        Task(_side, option, loader, costs.resources_task(option, loader), seconds=pricing)
        for loader in loaders
    )
    return Task(_both, *sides)


def draw(option: Option) -> None:
    text.section(
        "The dense loader beside the lattice's",
        "The paper's MPS is dense, as it holds only the prices. A lattice also holds the variance, "
        "which makes it sparse. Both are costed here for your contract and your target error.",
    )
    if reason := _why_not():
        st.info(reason)
        return
    blocks.draw(*_shown(option, *on_request(_task(option), "Compare the two loaders", _DOING)))


def for_the_report(option: Option) -> list[Block]:
    """Empty unless a page has made the comparison."""
    with suppress(Pending, InputError):
        if not _why_not():
            return peek(lambda: _shown(option, *need(_task(option), _DOING)))
    return []


def _name(loader: PathLoader) -> str:
    if isinstance(loader, LatticeLoader):
        return f"Lattice: {len(loader.steps):,} steps, D_max = {loader.loaded.levels}"
    made = "built" if loader.loaded.built_from else "trained"
    return f"Dense, {made}: " + (f"χ = {loader.chi}" if loader.chi else "not truncated")


def _shown(option: Option, dense: Side, lattice: Side) -> list[Block]:
    reference = need(pipeline.reference_price(option), "Finding the true price")
    rows: list[dict[str, Cell]] = [
        {
            "Loader": _name(side.loader),
            "Loader qubits": side.loader.qubits,
            "CX gates": side.loader.cx_count,
            "Logical qubits": side.cost.qubits,
            _T_COUNT: About(side.cost.t_count),
            "Of these, loading": About(side.cost.loader.t_count),
            "Price error": quoting.error_cell(option, side.price, reference.price),
        }
        for side in (dense, lattice)
    ]
    values = session.values()
    note = (
        "The loader's qubits and CX gates are those of one call, before transpiling. The logical "
        f"qubits and T gates are those of a whole QAE run to ±{100 * values['rel_error']:g}% at "
        f"{values['confidence']:.0%} confidence. In that run the dense loader synthesises each "
        "rotation, and the lattice's looks its angles up and adds them to a phase-gradient state. "
        f"The price error is the loaded state's, against the {reference.label.lower()} from "
        f"{reference.origin}. It comes on top of the run's error, so the two costs are not for "
        "equal accuracy."
    )
    meaning = verdict(dense.sizes, lattice.sizes)
    return [Table("two-loaders", rows), Prose(meaning), Prose(note, "caption")]


def verdict(dense: dict[str, int], lattice: dict[str, int]) -> str:
    """What the two loaders' `sizes` say about the paper's approach."""
    ratio = max(dense[_T_COUNT], 1) / max(lattice[_T_COUNT], 1)
    if ratio > _LEAST_LEAD:
        lead = (
            "**For this trade the paper's approach, a dense MPS, is the dearer on a fault-tolerant "
            f"machine: its run takes {text.about(ratio)} times the lattice's T gates.**"
        )
    elif 1 / ratio > _LEAST_LEAD:
        lead = (
            "**For this trade the paper's approach, a dense MPS, is the cheaper on a "
            f"fault-tolerant machine: the lattice's run takes {text.about(1 / ratio)} times its T "
            "gates.**"
        )
    else:
        lead = "**For this trade the two runs take about the same number of T gates.**"
    sentences = [lead]
    for name, own, other in (("dense loader", dense, lattice), ("lattice", lattice, dense)):
        fewer = [size for size in own if size != _T_COUNT and _LEAST_LEAD * own[size] < other[size]]
        if fewer:
            listed = " and ".join(filter(None, (", ".join(fewer[:-1]), fewer[-1])))
            sentences.append(f"The {name} needs fewer {listed}.")
    sentences.append(
        "Only the dense MPS can learn from data or follow another process. Neither gives a quantum "
        "advantage, as a classical computer can contract or sample both."
    )
    return " ".join(sentences)
