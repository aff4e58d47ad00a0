"""The upper part of the QAE page: a run of amplitude estimation, in a race with Monte Carlo."""

import math
from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from mpsfin.base.checks import duration_text
from mpsfin.market.contracts import Option, can_be_negative, is_note
from mpsfin.market.paths import Estimate
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.quantum.aer.run_cost import MAX_AUTO_UPDATES
from mpsfin.quantum.estimation.planning import Plan
from mpsfin.quantum.estimation.qae import QaeResult, run_warnings
from mpsfin.quantum.estimation.rounds import Round
from mpsfin.studies.accuracy.budget import without_roundoff
from mpsfin.studies.accuracy.prices import Comparison, is_too_noisy, side_by_side
from mpsfin.studies.accuracy.reference import ReferencePrice
from mpsfin.studies.estimation.classical import MonteCarlo
from mpsfin.studies.estimation.live_run import TimedRun, without_cap
from mpsfin.studies.estimation.race import monte_carlo_lane, qae_lane
from mpsfin.ui.jobs.waiting import need, on_request
from mpsfin.ui.qae import planning, race
from mpsfin.ui.qae.planning import ChosenRun
from mpsfin.ui.results import accuracy_warnings, pipeline, quoting
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Card, Cards, Prose
from mpsfin.ui.widgets.tables import markdown

_SIMULATING, _FINDING = "Simulating Monte Carlo's paths", "Finding the true price"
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


def choose_run() -> Option:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.control("method", width=125)
        controls.control("rel_error", width=110)
        controls.control("engine", width=180)
        controls.control("max_power", width=175)
        with st.popover("More"):
            controls.control("confidence")
            controls.control("oracle")
            controls.control("bits")
        st.button(
            "Run again",
            on_click=session.change,
            kwargs={"run": session.values()["run"] + 1},
            type="primary",
            help="With other shots and other paths.",
        )
    return session.option()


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
        source = "This needs the price, which is computed classically first,"
        if plan.is_sampled:
            source = (
                "This needs the price, which can be neither listed nor contracted. **The shots "
                "rest on a sampled amplitude,**"
            )
        engine = (
            "**Engine: contraction. No gate is run.** The shots are drawn from the distribution "
            f"of {circuit}. {source} so the run only shows what an ideal quantum computer would "
            "return. " + (f":orange[{why}]" if is_refused else why)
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


def estimate(option: Option, chosen: ChosenRun) -> None:
    plan = chosen.plan
    pipeline.run()  # says so if the training was stopped
    sample = need(planning.monte_carlo(option), _SIMULATING)

    def live(rounds: Sequence[Round]) -> None:
        race.draw(_race(chosen, rounds, sample))
        blocks.draw(*_what_runs(chosen), *_about_the_cap(plan))

    button = f"Run, about {duration_text(plan.seconds)}"
    is_long = plan.engine == "aer" and plan.aer_updates > MAX_AUTO_UPDATES
    done = on_request(chosen.estimate, button, _doing(plan), live, 0 if is_long else math.inf)
    finished = replace(_race(chosen, done.result.rounds, sample), is_over=True)
    blocks.draw(_who_won(plan, done.result, sample))
    place_of_the_race = st.container()
    blocks.draw(*_what_runs(chosen), *_about_the_cap(plan, done))
    try:  # the race does not wait for the true price, whose line joins it later
        reference = need(pipeline.reference_price(option), _FINDING)
        finished = replace(finished, reference=reference)
    finally:
        with place_of_the_race:
            race.draw(finished)
    blocks.draw(*_outcome(option, chosen, done, reference))


def for_the_report(option: Option) -> list[Block]:
    chosen = planning.chosen_run(option)
    plan, done = chosen.plan, need(chosen.estimate, _doing(chosen.plan))
    sample = need(planning.monte_carlo(option), _SIMULATING)
    reference = need(pipeline.reference_price(option), _FINDING)
    finished = replace(_race(chosen, done.result.rounds, sample), reference=reference)
    return [
        _who_won(plan, done.result, sample),
        race.for_the_report(finished),
        *_what_runs(chosen),
        *_about_the_cap(plan, done),
        *_outcome(option, chosen, done, reference),
    ]


def _doing(plan: Plan) -> str:
    if plan.engine == "aer":
        return f"Simulating the gates on Aer, about {duration_text(plan.seconds)}"
    return "Sampling the amplitude" if plan.is_sampled else "Drawing shots"


def _race(chosen: ChosenRun, rounds: Sequence[Round], sample: MonteCarlo | None) -> race.Race:
    plan, request = chosen.plan, chosen.plan.request
    rival = monte_carlo_lane(sample, request.rel_error, request.confidence) if sample else None
    return race.Race(str(hash(chosen.estimate)), plan, qae_lane(plan, rounds), rival, plan.price)


def _who_won(plan: Plan, result: QaeResult, sample: MonteCarlo | None) -> Prose:
    if result.stop != "target":
        return Prose(_STOPS[result.stop], "info")
    error, queries = plan.request.rel_error, text.about(result.loader_calls)
    said = f"**QAE reached ±{100 * error:g}% with {queries} oracle queries.**"
    if sample is None:
        return Prose(f"{said} Monte Carlo's paths show no relative error to compare it with.")
    paths = sample.sampling.paths(error, result.confidence)
    ratio = paths / result.loader_calls
    lead = f"{text.about(ratio)} times as many" if ratio >= 1 else "so here it is ahead"
    said += f" Monte Carlo needs {text.about(paths)} paths, {lead}."
    if paths > len(sample.payoffs):
        said += f" Its interval is projected beyond {len(sample.payoffs):,}."
    return Prose(said)


def _about_the_cap(plan: Plan, done: TimedRun | None = None) -> list[Block]:
    if (free := without_cap(plan)) is None:
        return []
    said = f"**Grover iterations are capped at {plan.request.max_power:,},**"
    if session.values()["max_power"] == "auto":
        said += " to keep Aer quick. More shots make up for that, and the confidence holds."
    else:
        said += " as you chose. More shots make up for that, and the confidence holds."
    if done and done.uncapped_queries:
        said += (
            f" With no cap, a typical run goes to about {text.about(free.steps)} iterations and "
            f"takes **{text.about(done.uncapped_queries)} queries** in place of "
            f"{text.about(done.result.loader_calls)}."
        )
    said += " Choose *No cap* above to lift it"
    if plan.engine == "aer":
        said += f"; Aer then takes about {duration_text(free.aer_seconds)}"
    return [Prose(f"{said}.")]


def _outcome(
    option: Option, chosen: ChosenRun, done: TimedRun, reference: ReferencePrice
) -> list[Block]:
    plan, result, run = chosen.plan, done.result, pipeline.run(quietly=True)
    found = need(pipeline.priced((option,), chosen.loader), "Pricing the circuit's state")
    (row,) = side_by_side((option,), run.settings.source, None, found)
    loaded = without_roundoff(row.model, run.model.market.s0)
    mispriced, errors = pipeline.mispricings((row,), chosen.loader), []
    if result.stop == "worthless":
        mispriced = tuple(warning for warning in mispriced if warning.error > 0)
    else:
        errors = _errors(plan, result, replace(row, model=loaded), reference)
    warnings = accuracy_warnings.box([*mispriced, *run_warnings(plan, result), *run.path_warnings])
    return [_cards(option, done, reference), *warnings, *errors]


def _cards(option: Option, done: TimedRun, reference: ReferencePrice) -> Cards:
    result, paths, true = done.result, done.result.classical_paths, reference.price
    name = reference.label.lower()
    classical = f"a classical pass over {paths:,} paths" if paths else "a few contractions"
    simulated = f", simulated in {done.seconds:.1f} s" if result.engine == "aer" else ""
    best = quoting.price(option, Estimate(result.value, result.target / 20), False)
    cards = [
        Card(
            f"QAE interval, {result.confidence:.0%}",
            quoting.interval(option, *result.interval),
            f"The best estimate is {best}. The {result.method} estimator sees nothing but shots.",
        ),
        Card(reference.label, quoting.price(option, true, True), f"From {reference.origin}."),
        Card(
            "Total error",
            quoting.error(option, Estimate(result.value, 0), true),
            f"This run's best estimate against the {name}, with the errors of the MPS, the loader, "
            f"the oracle and the shots. A ± is the {name}'s standard error.",
        ),
        Card(
            "Oracle queries",
            text.count(result.loader_calls),
            f"Uses of the loader or its inverse, in {len(result.rounds)} rounds{simulated}. "
            f"Choosing the payoff's scale also took {classical}.",
        ),
    ]
    return Cards(cards)


def _errors(
    plan: Plan, result: QaeResult, row: Comparison, reference: ReferencePrice
) -> list[Block]:
    option, exact = plan.option, Estimate(row.model.value, 0)
    true, name = reference.price, reference.label.lower()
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
    if result.amplitude_is_sampled:
        stderr = text.number(result.amplitude_stderr * quoting.unit(option), 2)
        share = result.amplitude_stderr / result.target if result.target else 0
        notes += (
            f" The shots rest on a sampled amplitude, whose standard error is {stderr}"
            f"{quoting.suffix(option)} in price, or {share:.0%} of the target error."
        )
    doubt = ""
    if is_too_noisy(true) and not can_be_negative(option):
        doubt = " Too few of its paths pay for this to say much."
    circuit_error = markdown(quoting.error_cell(option, row.sampled_model, true))
    of_the_shots = (
        f"**QAE against the circuit price: {missed}.**{notes} The circuit price, "
        f"{quoting.price(option, row.model, not row.is_contracted)}, lies {inside} the interval, "
        f"which should hold it in {result.confidence:.0%} of runs or more."
    )
    of_the_circuit = (
        f"**Circuit price against the {name}:** {circuit_error}. No number of shots removes "
        f"this, and the interval does not allow for it. The {name} is from "
        f"{reference.origin}.{doubt}"
    )
    return [Prose(of_the_shots), Prose(of_the_circuit)]
