"""What follows the race: Sobol points, run times, and the same number by classical means."""

from contextlib import suppress

import streamlit as st

from mpsfin.market.contracts import Option
from mpsfin.studies.estimation import classical
from mpsfin.studies.estimation.classical import DirectPrice, MonteCarlo, Sampling
from mpsfin.studies.estimation.run_times import RunTimes, costs_by_target, run_times
from mpsfin.studies.setup.settings import Simulation
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, need
from mpsfin.ui.qae import costs, figures, planning
from mpsfin.ui.results import pipeline, quoting
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Chart, Prose, Table
from mpsfin.ui.widgets.tables import About, Cell, Quantity

_MEASURING = "Timing the classical methods"
_RATE_UNITS = ((1e12, "THz"), (1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"))
_NO_RELATIVE_ERROR = Prose(
    "This contract is worthless, or nearly all paths pay the same, so Monte Carlo has no relative "
    "error to follow. Move the strike towards the spot, or raise the volatility.",
    "info",
)


def draw(option: Option) -> None:
    shown = _run_times(option)
    blocks.draw(*shown[:2])
    with st.container(horizontal=True):
        for name in ("physical_error", "cycle_seconds", "gate_rate"):
            controls.control(name, width=180)
    blocks.draw(*shown[2:])


def classical_finding(option: Option) -> None:
    blocks.draw(_finding(option))


def for_the_report(option: Option) -> list[Block]:
    with suppress(Pending):
        return [*_run_times(option), _finding(option)]
    return []


def _direct_price(option: Option) -> DirectPrice:
    seconds = pipeline.pricing_seconds()
    return need(
        Task(classical.direct_price, option, pipeline.loader(), seconds=seconds), _MEASURING
    )


def _run_times(option: Option) -> list[Block]:
    values, counting = session.values(), costs.resources_task(option)
    need(counting, costs.COUNTING)
    plain = need(planning.monte_carlo(option), _MEASURING)
    sobol = need(planning.sobol_points(option), _MEASURING)
    if plain is None or sobol is None:
        return [_NO_RELATIVE_ERROR]
    by_target = Task(costs_by_target, pipeline.plan(option), counting, seconds=1)
    times = run_times(
        need(by_target, "Simulating runs of QAE"), costs.surface_code(), plain.sampling, sobol
    )
    own = next(row for row in times if row.error == values["rel_error"])
    direct, rate = _direct_price(option), values["gate_rate"]
    contraction = None if direct.is_sampled else direct.seconds
    return [
        Prose(_queries_verdict(own, plain, sobol)),
        Prose(_time_verdict(own, times)),
        Chart("run-times", figures.run_times(times, rate, _rate(rate).words, contraction)),
        Table("run-times", [_row(row, plain.sampling, sobol) for row in times]),
        Prose(_conventions(own, sobol), "caption"),
    ]


def _rate(hertz: float) -> Quantity:
    size, unit = next((pair for pair in _RATE_UNITS if hertz >= pair[0]), (1, "Hz"))
    return Quantity(f"{text.about(hertz / size)} {unit}", hertz, unit="Hz")


def _error(error: float) -> str:
    return f"±{100 * error:g}%"


def _row(times: RunTimes, plain: Sampling, sobol: Sampling) -> dict[str, Cell]:
    goal = times.error, times.cost.confidence
    return {
        "Target error": _error(times.error),
        "Random paths": About(plain.paths(*goal)),
        "Sobol paths": About(sobol.paths(*goal)),
        "Oracle queries": About(times.cost.loader_calls),
        "Monte Carlo": costs.run_time(times.monte_carlo),
        "Sobol points": costs.run_time(times.sobol),
        "QAE": costs.run_time(times.qae),
        "Break-even clock rate": _rate(times.break_even_rate),
    }


def _queries_verdict(own: RunTimes, plain: MonteCarlo, sobol: Sampling) -> str:
    goal, queries = (own.error, own.cost.confidence), own.cost.loader_calls
    paths = sobol.paths(*goal)
    outcome = "still more than" if paths > queries else "fewer than"
    return (
        f"**A desk would use Sobol points.** They reach {_error(own.error)} with "
        f"**{text.about(paths)} paths** in place of {text.about(plain.sampling.paths(*goal))}. "
        f"That is {outcome} the {text.about(queries)} queries of a typical QAE run on a "
        "fault-tolerant machine, with the arithmetic oracle and no cap on its Grover iterations."
    )


def _time_verdict(own: RunTimes, times: list[RunTimes]) -> str:
    rival = "Sobol points" if own.sobol <= own.monte_carlo else "Monte Carlo"
    ratio = own.qae / own.classical
    outcome = f"{text.about(ratio)} times as long"
    if ratio < 1:
        outcome = f"{text.about(1 / ratio)} times as fast"
    best = min(times, key=lambda row: row.break_even_rate)
    verdict = (
        f"**A query costs far more than a path.** On the surface code below, QAE would take "
        f"**{costs.run_time(own.qae).words}, against {costs.run_time(own.classical).words}** for "
        f"{rival} on one core of this server: {outcome}. It would break even at a logical clock "
        f"rate of **{_rate(own.break_even_rate).words}**, and that code runs at "
        f"{_rate(own.clock_rate).words}. If each tick did a whole layer of T gates, it would "
        f"break even at {_rate(own.layered_break_even_rate).words}."
    )
    if best is own:
        return f"{verdict} No other target error in the table is kinder to QAE."
    return (
        f"{verdict} The target error that is kindest to QAE in the table is {_error(best.error)}, "
        f"at {_rate(best.break_even_rate).words}."
    )


def _conventions(own: RunTimes, sobol: Sampling) -> str:
    source, paths = session.settings().source, "are sampled from the MPS"
    if isinstance(source, Simulation):
        paths = f"take {source.dates * source.steps_a_date:,} time steps each"
    return (
        f"Each error is the half-width of a {own.cost.confidence:.0%} interval. "
        f"{costs.estimator_note()} The surface code does one T gate in each logical cycle, and the "
        "break-even rate is the T count over the faster classical time. The classical times are "
        f"scaled from measured runs, whose paths {paths}. The error of Sobol points is fitted as "
        f"paths to the power −{sobol.order:.2f}, and extrapolated to the tightest targets. Three "
        "things flatter QAE. Every row uses the circuit of your target, although a tighter one "
        "needs more bits, a higher cap on the payoff and a finer model. The classical work that "
        "makes the MPS and chooses that cap is left out. And more cores would speed up the "
        "classical methods in proportion."
    )


def _finding(option: Option) -> Prose:
    direct, took = _direct_price(option), pipeline.run(quietly=True).seconds
    price, seconds = quoting.price(option, direct.price, direct.is_sampled), direct.seconds
    if direct.is_sampled:
        how = (
            "This price depends on too many running quantities or assets to be contracted. But the "
            "state that the circuit prepares is an MPS, and an ordinary computer can sample an MPS "
            f"directly. **Sobol points give the circuit price, {price}, in "
            f"{costs.run_time(seconds).words},** and more points shrink that standard error. QAE "
            "could gain only by needing fewer queries, which is what the run times above test."
        )
    else:
        how = (
            "The state that the circuit prepares is an MPS, so an ordinary computer can sum the "
            "payoff over all its paths, by listing them or by contracting it date by date. "
            f"**That gives the circuit price, {price}, in {costs.run_time(seconds).words},** and "
            "it is the very number that QAE estimates. So for this contract QAE on an MPS has no "
            "advantage over classical computing."
        )
    if took:
        how += f" Both need the MPS first, which took {costs.run_time(took).words} to make."
    return Prose(how)
