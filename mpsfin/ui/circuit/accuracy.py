"""How well the loader prices: exactly, at other sizes, from shots, and with noise."""

import math

import streamlit as st

from mpsfin.market.contracts import PAPER_CONTRACTS, describe
from mpsfin.market.paths import Estimate
from mpsfin.mps.expectations import is_sampled
from mpsfin.mps.model import Model
from mpsfin.quantum.costs.noise import WIDEST_BLOCK
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.loader.shots import MAX_QUBITS, measure, shot_seconds
from mpsfin.studies.accuracy.distributions import marginals, usual_dates
from mpsfin.studies.accuracy.prices import Comparison, compare, truncation_warnings, worst_of
from mpsfin.studies.loading import frontier as study
from mpsfin.studies.loading import noise as loader_noise
from mpsfin.studies.setup.method import SHORT_SCHEDULE
from mpsfin.ui.circuit import figures, tasks
from mpsfin.ui.distributions.figures import marginal
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need, on_request
from mpsfin.ui.results import accuracy_warnings, pipeline, quoting
from mpsfin.ui.results.price_rows import error_cell, model_cell, reference_cell
from mpsfin.ui.server.limits import limits
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Card, Cards, Prose, Table
from mpsfin.ui.widgets.charts import CIRCUIT, show
from mpsfin.ui.widgets.tables import About, Cell, Percent, Rows, table

_ALLOWED_NOISE = 0.01
_UNASKED_SECONDS = 8
_AT_THE_MONEY, _OUT_OF_THE_MONEY = "Price error, at the money", "Price error, out of the money"


def _error_card(label: str, rows: tuple[Comparison, ...]) -> Card:
    error, names = worst_of(rows).error, "; ".join(describe(row.option) for row in rows)
    return Card(
        label,
        text.percent(Estimate(abs(error.value), error.stderr), signed=False),
        f"The largest error of the circuit price among these contracts: {names}. It includes the "
        "MPS's own error, and no shot noise. Any ± is the standard error of the Monte Carlo price.",
    )


def _fidelity_card(loader: PathLoader) -> Card:
    overlap = "The squared overlap of the circuit's state with the MPS"
    if not isinstance(loader, Loader):
        return Card("Fidelity", "1", f"{overlap}. A lattice is loaded exactly.")
    if loader.loaded.dates <= SHORT_SCHEDULE:
        return Card("Fidelity", f"{loader.fidelity:.4f}", f"{overlap}.")
    why = f"{overlap}, as a geometric mean over the dates, so that schedules can be compared."
    return Card("Fidelity per date", f"{loader.fidelity_per_date:.6f}", why)


def _choice_note(loader: PathLoader) -> str:
    if not isinstance(loader, Loader):
        return "**A lattice is loaded exactly,** so these errors are the lattice's own."
    notes = []
    if session.values()["chi"] == "auto":
        notes.append(
            f"**The automatic choice is χ = {loader.chi}:** the smallest power of two that keeps "
            "the MPS's prices, or else the largest that compiles in time."
        )
    if (dates := loader.loaded.dates) > SHORT_SCHEDULE:
        notes.append(
            f"Over all {dates} dates the fidelity is {text.number(loader.fidelity, 4)}. Some is "
            "lost on every date, so judge a long loader by its prices."
        )
    return " ".join(notes)


def summary(loader: PathLoader) -> list[Block]:
    compiled, errors = pipeline.loader(), need(tasks.price_errors(), "Pricing")
    cards = [
        _fidelity_card(loader),
        _error_card(_AT_THE_MONEY, errors.money),
        _error_card(_OUT_OF_THE_MONEY, errors.wings),
    ]
    found = pipeline.mispricings(errors.rows, compiled)
    seconds = 2 * pipeline.pricing_seconds()
    checking = Task(truncation_warnings, compiled, pipeline.run_task(), seconds=seconds)
    # A long loader that agrees with the reference is spared a dozen more contractions.
    is_suspect = isinstance(loader, Loader) and (found or loader.loaded.dates <= SHORT_SCHEDULE)
    lost = need(checking, "Checking") if is_suspect else ()
    warnings = accuracy_warnings.box(lost or sorted(found, key=lambda warning: -warning.error)[:1])
    return [Cards(cards), Prose(_choice_note(loader), "caption"), *warnings]


def _compared() -> tuple[Comparison, ...]:
    """The loader's price of the chosen contract, and then of those behind the cards."""
    chosen = pipeline.comparison(session.option(), pipeline.loader())
    usual = need(tasks.price_errors(), "Pricing").rows
    return chosen, *(row for row in usual if row.option != chosen.option)


def prices(loader: PathLoader) -> None:
    blocks.draw(*price_blocks())


def price_blocks() -> list[Block]:
    ours = _compared()
    inputs = tuple(row.option for row in ours), pipeline.reference(), pipeline.run_task()
    models = need(Task(compare, *inputs, seconds=pipeline.pricing_seconds()), "Pricing")
    rows: Rows = [
        {
            "Contract": describe(row.option),
            "Monte Carlo price": reference_cell(row),
            "MPS price": model_cell(model),
            "Circuit price": model_cell(row),
            "Error of the circuit price": error_cell(row),
        }
        for row, model in zip(ours, models, strict=True)
    ]
    against = "the Monte Carlo price"
    if pipeline.is_own_reference():
        against += ", which is sampled from the MPS itself"
    elif any(row.aims_at_exact for row in ours):
        against += ", or for a European against the closed form"
    note = (
        "Your contract comes first. The circuit price is the exact value of the circuit, computed "
        f"from its gates with no shots. Its error is measured against {against}. Each ± is one "
        "standard error."
    )
    warnings = accuracy_warnings.box(pipeline.mispricings(ours[:1], pipeline.loader()))
    return [Table("circuit-prices", rows), Prose(note, "caption"), *warnings]


def frontier(loader: Loader) -> None:
    model, chosen = pipeline.run(quietly=True).model, need(tasks.price_errors(), "Pricing")
    assert isinstance(model, Model)
    unlabelled = " Other points without a label also use an infidelity tolerance."
    text.section(
        "Price error against the number of gates",
        "A smaller χ saves gates, and prices out of the money suffer first. For comparison, the "
        "grey points treat the dates as independent."
        + unlabelled
        * (not study.is_long_chain(model)),
    )
    if math.isnan(chosen.worst_money):
        st.info("These options are worthless, so they have no relative error.")
        return

    def draw(points: tuple[study.FrontierPoint, ...]) -> None:
        show("frontier", figures.frontier(points, loader.cx_count, chosen))

    inputs = pipeline.run_task(), pipeline.reference()
    task = Task(study.compile_frontier, *inputs, seconds=study.frontier_seconds(model))
    points = on_request(task, "Compile at each χ", "Compiling at each χ", draw, unasked=12)
    draw(points)
    rows: Rows = [
        {
            "Loader": _name(point),
            "CX gates": point.cx,
            _AT_THE_MONEY: Percent(point.accuracy.worst_money, False),
            _OUT_OF_THE_MONEY: Percent(point.accuracy.worst_wing, False),
        }
        for point in points
    ]
    table("frontier", rows)


def _name(point: study.FrontierPoint) -> str:
    if not point.chi:
        return "Independent dates"
    return f"χ = {point.chi}" + (f", tolerance {point.tolerance:.2%}" if point.tolerance else "")


def shots(loader: PathLoader) -> None:
    if loader.qubits > MAX_QUBITS:
        st.info(
            f"Shots are simulated for up to {MAX_QUBITS} qubits, and this loader has "
            f"{loader.qubits:,}. Its prices on this page are computed from its gates and need no "
            "shots. To sample it yourself, download the version with qubit reuse under "
            "*Circuit files*."
        )
        return
    settings, count = session.settings(), controls.control("shots", width=160)
    measured = Task(
        measure, pipeline.loader(), count, settings.recipe.seed, seconds=shot_seconds(loader, count)
    )
    limits().check_time("Simulating these shots", measured.seconds, "Use fewer shots or dates.")
    on_request(measured, "Measure on Aer", "Measuring on Aer", unasked=_UNASKED_SECONDS)
    options = tuple(row.option for row in _compared())
    comparing = Task(
        compare, options, pipeline.loader(), measured, seconds=pipeline.pricing_seconds()
    )
    st.markdown(
        "Shots on Qiskit Aer check that the circuit does what we computed. Their estimates "
        "should lie within about three standard errors of the circuit price, and they move "
        "together because all rows use the same shots. This sampling noise shrinks with more "
        "shots, and it is not part of the price errors above."
    )
    table("shots", [_shots_row(row, loader) for row in need(comparing, "Pricing")])
    dates = usual_dates(settings.source.dates)
    drawn = need(Task(marginals, dates, pipeline.reference(), measured), "Counting")
    st.markdown("**The distribution of the measured prices**")
    for column, found in zip(st.columns(len(dates)), drawn, strict=True):
        with column:
            show(f"shots-{found.date}", marginal(found, False, ("Shots", CIRCUIT)))


def _shots_row(row: Comparison, loader: PathLoader) -> dict[str, Cell]:
    """The row's reference is the circuit's own price."""
    sampled = is_sampled(row.option, loader.loaded)
    gap = row.model.minus(row.reference if sampled else Estimate(row.reference.value, 0))
    has_scatter = row.model.stderr > 1e-9 * abs(row.model.value)
    return {
        "Contract": describe(row.option),
        "Circuit price": quoting.price_cell(row.option, row.reference, sampled),
        "Estimate from shots": quoting.price_cell(row.option, row.model, True),
        "Difference, in standard errors": About(
            round(gap.value / gap.stderr, 1) if has_scatter else math.nan
        ),
    }


def noise(loader: Loader) -> None:
    with st.container(horizontal=True):
        rate, readout = (
            controls.control(name, width=200) for name in ("gate_error", "readout_error")
        )
    if max(block.width for block in loader.blocks) > WIDEST_BLOCK:
        st.info(
            f"Noise is simulated only for χ up to {2 ** (WIDEST_BLOCK - 1)}. As a guide, at this "
            f"error rate one shot of these {loader.cx_count:,} CX gates has about "
            f"{text.about(rate * loader.cx_count)} gate errors."
        )
        return
    source = session.settings().source
    task = Task(
        loader_noise.noise_errors, source, pipeline.loader(), readout, seconds=loader.qubits / 10
    )
    limits().check_time("Simulating this noise", task.seconds, "Use fewer dates.")
    errors = on_request(task, "Simulate noise", "Simulating noise on Aer", unasked=_UNASKED_SECONDS)
    tolerable = loader_noise.tolerable_gate_error(errors, _ALLOWED_NOISE)
    if tolerable is None:
        verdict = (
            f"A price moves by more than 1% even at a two-qubit gate error of {min(errors):.4%}."
        )
    elif tolerable == max(errors):
        verdict = f"All four prices stay within 1% at gate errors of up to {tolerable:.0%}."
    else:
        verdict = (
            "To keep all four prices within 1%, the loader alone needs a two-qubit gate error "
            f"below **{text.number(100 * tolerable, 2)}%**."
        )
    text.section("How noise changes the prices of four at-the-money calls", verdict)
    left, right = st.columns([3, 2], vertical_alignment="center")
    with left:
        show("noise", figures.noise(errors, rate))
    with right:
        names = map(str.capitalize, PAPER_CONTRACTS)
        changes = zip(names, map(Percent, errors[rate]), strict=True)
        table("noise", [{"Contract": name, "Change in price": change} for name, change in changes])
        sampling = "The prices are exact sums over the noisy distribution."
        if any(change.stderr > 0 for row in errors.values() for change in row):
            sampling = (
                "The noisy distribution is then sampled. A ± is one standard error, and the chart "
                "leaves out changes below two."
            )
        st.caption(
            "The table is for your gate error, which the vertical line marks. Depolarising noise "
            "follows every CX gate, and bits flip at readout. Aer simulates each block of gates as "
            f"a quantum channel. {sampling}"
        )
