"""The upper part of the QAE page: a run of amplitude estimation, live."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import streamlit as st

from mpsfin.base.checks import duration_text
from mpsfin.market.contracts import Option, can_be_negative, is_note
from mpsfin.market.paths import Estimate
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.quantum.estimation.planning import AUTO_AER_SECONDS, Plan
from mpsfin.quantum.estimation.qae import QaeResult, run_warnings
from mpsfin.quantum.estimation.rounds import Round
from mpsfin.studies.accuracy.budget import without_roundoff
from mpsfin.studies.accuracy.prices import Comparison, is_too_noisy
from mpsfin.studies.estimation import live_run
from mpsfin.ui.jobs.waiting import need, on_request
from mpsfin.ui.qae import figures
from mpsfin.ui.qae.planning import ChosenRun, chosen_run
from mpsfin.ui.results import accuracy_warnings, pipeline, quoting
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Card, Cards, Chart, Prose
from mpsfin.ui.widgets.charts import show
from mpsfin.ui.widgets.tables import Cell, Quantity, markdown, table

_WIDE_POINTS = 25  # basis points of the notional
_ORACLES = {
    "table": "a table of exact payoffs",
    "rounded": "a table of the arithmetic oracle's output",
    "arithmetic": "the arithmetic oracle",
}
_STOPS = {
    "worthless": "The option is worthless: its price is below the interval's upper end.",
    "budget": (
        "The run reached its limit on shots before the target error. The interval still holds."
    ),
}

_NO_ADVANTAGE = Prose(
    "The distribution here is an MPS, and each payoff keeps only one or two running quantities, "
    "such as an average. In that case an ordinary computer can contract the MPS with the payoff, "
    "date by date, and obtain the very number that amplitude estimation estimates. A year of daily "
    "dates takes it a few seconds at most. **So for these contracts QAE on an MPS has no advantage "
    "over classical computing.**"
)


def choose_run() -> Option:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.control("method", width=125)
        controls.control("rel_error", width=110)
        controls.control("engine", width=180)
        with st.popover("More"):
            controls.control("confidence")
            controls.control("oracle")
        st.button(
            "Run again",
            on_click=session.change,
            kwargs={"run": session.values()["run"] + 1},
            type="primary",
            help="With other shots.",
        )
    return session.option()


def classical_finding() -> None:
    text.section("A classical computer gets the same number")
    blocks.draw(_NO_ADVANTAGE)


def _sizes(model: Model | Lattice) -> str:
    if isinstance(model, Lattice):
        return f"m = {model.m}, D_max = {model.levels} and {model.step_count:,} time steps"
    return f"m = {model.m}"


def _what_runs(chosen: ChosenRun) -> list[Block]:
    plan, asked = chosen.plan, session.values()["engine"]
    bits = f" at {plan.rounding.bits} bits" if plan.rounding else ""
    circuit = f"the {plan.qubits:,}-qubit circuit, with {_ORACLES[plan.oracle]}{bits}"
    if plan.engine == "aer":
        engine = f"**Engine: Aer,** which simulates every gate of {circuit}."
    else:
        is_refused, why = asked in ("aer", "coarser"), chosen.why_not_aer
        if asked == "coarser" and not chosen.is_coarser:
            why += " No coarser model would run there either."
            if session.settings().is_lattice:
                why += " A built MPS has fewer qubits than a lattice."
        engine = (
            "**Engine: contraction. No gate is run.** The shots are drawn from the exact "
            f"distribution of {circuit}. This needs the price, which is computed classically "
            "first, so the run only shows what an ideal quantum computer would return. "
            + (f":orange[{why}]" if is_refused else why)
        )
    said: list[Block] = [Prose(engine)]
    if chosen.is_coarser:
        coarser = (
            f"These results are for a coarser model with {_sizes(plan.loader.loaded)}, as you "
            f"chose. The sidebar's has {_sizes(pipeline.run(quietly=True).model)}, and can price "
            "very differently."
        )
        said.append(Prose(coarser, "warning"))
    if plan.evaluation_qubits < (wanted := replace(plan, engine="contraction").evaluation_qubits):
        room = (
            f"Aer has room for {plan.evaluation_qubits} of the {wanted} evaluation qubits that "
            "this target calls for, so the rest of the accuracy comes from more shots, as in "
            "Monte Carlo."
        )
        said.append(Prose(room, "caption"))
    return said


@dataclass(frozen=True)
class _Outcome:
    """A finished run as it is shown. The `charts` stand side by side, and so do the `errors`."""

    headline: list[Block]
    charts: list[Block]
    stop: list[Block]
    errors: list[Block]
    circuit_price: float


def estimate(option: Option, chosen: ChosenRun) -> None:
    plan = chosen.plan
    pipeline.run()  # says so if the training was stopped
    blocks.draw(*_what_runs(chosen))

    def live(rounds: Sequence[Round]) -> None:
        _side_by_side(_intervals(option, rounds, plan.price))

    button = f"Run, about {duration_text(plan.seconds)}"
    done = on_request(chosen.estimate, button, _doing(plan), live, AUTO_AER_SECONDS)
    outcome = _outcome(option, chosen, done)
    blocks.draw(*outcome.headline)
    _side_by_side(outcome.charts)
    blocks.draw(*outcome.stop)
    _side_by_side(outcome.errors)
    if (fold := controls.fold("The shots behind it", "shots-behind")).open:
        with fold:
            _shots(option, done.result, plan.amplitude, outcome.circuit_price)


def for_the_report(option: Option) -> list[Block]:
    chosen = chosen_run(option)
    shown = _outcome(option, chosen, need(chosen.estimate, _doing(chosen.plan)))
    run = [*shown.headline, *shown.charts, *shown.stop, *shown.errors]
    return [*_what_runs(chosen), *run, _NO_ADVANTAGE]


def _doing(plan: Plan) -> str:
    if plan.engine == "aer":
        return f"Simulating the gates on Aer, about {duration_text(plan.seconds)}"
    return "Drawing shots"


def _side_by_side(shown: Sequence[Block]) -> None:
    if shown:
        for block, column in zip(shown, st.columns(len(shown), gap="medium"), strict=True):
            with column:
                blocks.draw(block)


def _outcome(option: Option, chosen: ChosenRun, done: live_run.TimedRun) -> _Outcome:
    plan, result, run = chosen.plan, done.result, pipeline.run(quietly=True)
    row = pipeline.comparison(option, chosen.loader)
    loaded = without_roundoff(row.model, run.model.market.s0)
    origin, true = need(pipeline.true_price(option), "Finding the true price")
    mispriced, errors = pipeline.mispricings((row,), chosen.loader), []
    if result.stop == "worthless":
        mispriced = tuple(warning for warning in mispriced if warning.error > 0)
    else:
        errors = _errors(plan, result, replace(row, model=loaded), true, origin)
    warnings = accuracy_warnings.box([*mispriced, *run_warnings(plan, result), *run.path_warnings])
    return _Outcome(
        headline=[_cards(option, done, true, origin), *warnings],
        charts=_intervals(option, result.rounds, loaded.value, true.value),
        stop=[] if result.stop == "target" else [Prose(_STOPS[result.stop], "info")],
        errors=errors,
        circuit_price=loaded.value,
    )


def _cards(option: Option, done: live_run.TimedRun, true: Estimate, origin: str) -> Cards:
    result, paths = done.result, done.result.classical_paths
    classical = f"a classical pass over {paths:,} paths" if paths else "a few contractions"
    simulated = f", simulated in {done.seconds:.1f} s" if result.engine == "aer" else ""
    best = quoting.price(option, Estimate(result.value, result.target / 20), False)
    cards = [
        Card(
            f"QAE interval, {result.confidence:.0%}",
            quoting.interval(option, *result.interval),
            f"The best estimate is {best}. The {result.method} estimator sees nothing but shots.",
        ),
        Card("True price", quoting.price(option, true, True), f"From {origin}."),
        Card(
            "Total error",
            quoting.error(option, Estimate(result.value, 0), true),
            "This run's best estimate against the true price, with the errors of the MPS, the "
            "loader, the oracle and the shots. A ± is the true price's standard error.",
        ),
        Card(
            "Oracle queries",
            text.count(result.loader_calls),
            f"Uses of the loader or its inverse, in {len(result.rounds)} rounds{simulated}. "
            f"Choosing the payoff's scale also took {classical}.",
        ),
    ]
    return Cards(cards)


def _intervals(
    option: Option, rounds: Sequence[Round], loaded: float, true: float | None = None
) -> list[Block]:
    zooms = (False, True) if len(rounds) > figures.CLOSE_ROUNDS else (False,)
    return [
        Chart(f"intervals-{zoom}", figures.intervals(rounds, loaded, true, zoom, option))
        for zoom in zooms
    ]


def _errors(
    plan: Plan, result: QaeResult, row: Comparison, true: Estimate, origin: str
) -> list[Block]:
    option, exact = plan.option, Estimate(row.model.value, 0)
    inside = "inside" if result.interval[0] <= exact.value <= result.interval[1] else "outside"
    missed = quoting.error(option, Estimate(result.value, 0), exact)
    notes = ""
    if plan.rounding and exact.value:
        rounded = Estimate(exact.value + plan.rounding.change.value, 0)
        notes = f" The oracle's rounding accounts for {quoting.error(option, rounded, exact)}."
    if is_note(option):
        points = 100 * quoting.unit(option) * result.target
        notes += f" The target was {text.about(points)} bp"
        notes += "; a note calls for a smaller target error." if points > _WIDE_POINTS else "."
    elif result.shift and plan.scaling.least_size > abs(exact.value):
        notes += (
            " Gains and losses nearly cancel, so the target is an absolute error of "
            f"{text.about(result.target)}."
        )
    doubt = " Too few of its paths pay for this to say much." * (
        is_too_noisy(true) and not can_be_negative(option)
    )
    circuit_error = markdown(quoting.error_cell(option, row.sampled_model, true))
    of_the_shots = (
        f"**QAE against the circuit price: {missed}.**{notes} The circuit price, "
        f"{quoting.price(option, row.model, not row.is_contracted)}, lies {inside} the interval, "
        f"which should hold it in {result.confidence:.0%} of runs or more."
    )
    of_the_circuit = (
        f"**Circuit price against the true price:** {circuit_error}. No number of shots removes "
        f"this, and the interval does not allow for it. The true price is from {origin}.{doubt}"
    )
    return [Prose(of_the_shots), Prose(of_the_circuit)]


def _priced(option: Option, result: QaeResult, done: Round) -> list[Quantity]:
    (low, high), final_width = done.interval, result.interval[1] - result.interval[0]
    return quoting.interval_cells(option, final_width, low, done.value, high)


def _shots(option: Option, result: QaeResult, amplitude: float, loaded: float) -> None:
    rounds = result.rounds
    left, right = st.columns(2)
    with left:
        if result.method == "canonical":
            show("phases", figures.phases(rounds))
        else:
            curve = live_run.oscillation(amplitude, rounds[-1].power)
            show("frequencies", figures.frequencies(rounds, curve, engine=result.engine))
    with right:
        counts = dict.fromkeys((len(rounds), max(len(rounds) - 2, 1)))
        curves = {f"After round {n}": live_run.relative_likelihood(result, n) for n in counts}
        show("likelihood", figures.likelihood(curves, loaded, option))
    ends = ("Low", "Estimate", "High")
    rows: list[dict[str, Cell]] = [
        {
            "Round": k,
            "Grover iterations": r.power,
            "Shots": r.shots,
            "Oracle queries": r.loader_calls,
            **dict(zip(ends, _priced(option, result, r), strict=True)),
        }
        for k, r in enumerate(rounds, 1)
    ]
    table("rounds", rows)

    def quoted(amount: float, digits: int) -> str:
        return text.number(amount * quoting.unit(option), digits) + quoting.suffix(option)

    capped = (
        f" Capping larger payoffs lowers the price by {quoted(result.cap_bias, 2)}, at most "
        "a tenth of the target error, and the interval's upper end allows for that."
    )
    st.caption(
        f"Amplitude 0 stands for a payoff of {quoted(result.shift, 4)}, and amplitude 1 for "
        f"{quoted(result.shift + result.scale, 4)}." + (capped if result.cap_bias else "")
    )
