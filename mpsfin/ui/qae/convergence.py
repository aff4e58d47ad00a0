"""The QAE page's race between amplitude estimation, Monte Carlo and Sobol points."""

import math

import streamlit as st

from mpsfin.market.contracts import Option
from mpsfin.quantum.costs.fault_tolerant import SIMULATED_RUNS
from mpsfin.studies.accuracy.budget import state_error
from mpsfin.studies.estimation import convergence as study
from mpsfin.studies.estimation.convergence import Classical, QaeCosts, Sampling
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, need
from mpsfin.ui.qae import costs, figures
from mpsfin.ui.results import pipeline
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.charts import show

MEASURING = "Measuring the classical methods"
_MOST_QUERIES = 1e9


def classical_task(option: Option) -> Task[Classical | None]:
    return Task(study.measure_classical, option, pipeline.run_task(), pipeline.loader(), seconds=4)


def classical_methods(option: Option) -> Classical:
    if (found := need(classical_task(option), MEASURING)) is None:
        st.info(
            "This contract is worthless or certain, so it has no relative error to follow. Move "
            "the strike towards the spot, or raise the volatility."
        )
        raise Pending
    return found


def draw(option: Option) -> None:
    classical, target = classical_methods(option), session.values()["rel_error"]
    task = Task(study.qae_costs, pipeline.plan(option), costs.resources_task(option), seconds=3)
    qae = need(task, "Simulating runs of QAE")
    inputs = option, pipeline.true_price(option), pipeline.loader()
    off = need(Task(state_error, *inputs, seconds=pipeline.pricing_seconds()), "Pricing")
    floor = math.hypot(off.value, off.stderr)
    random, sobol = (
        text.about(method.effort(target, qae.confidence).calls)
        for method in (classical.random, classical.sobol)
    )
    st.markdown(
        f"Your target of ±{100 * target:g}% at {qae.confidence:.0%} confidence takes "
        f"**{text.about(qae.queries[qae.errors.index(target)])} oracle queries,** {random} random "
        f"paths or {sobol} Sobol paths. {costs.estimator_note()}"
    )
    st.markdown(
        f"- **Against plain Monte Carlo,** {_verdict(qae, classical.random, floor)}\n"
        f"- **Against Sobol points,** {_verdict(qae, classical.sobol, floor)}"
    )
    st.markdown(_counting_the_pass(qae, classical))
    show("convergence", figures.convergence(qae, classical, floor))
    st.markdown(
        "Below the orange line more queries gain nothing, as the circuit price may be that far off."
    )
    st.caption(
        f"Each error is the half-width of a {qae.confidence:.0%} interval, as under "
        f"*Fault-tolerant resources*. A QAE point is the median cost of {SIMULATED_RUNS} runs, "
        "whose shots are drawn from the circuit's exact distribution. A shot with k Grover "
        "iterations counts as 2k + 1 queries. A classical point is the spread of "
        f"{study.CLASSICAL_REPEATS} runs, and its line is a power law. A query costs far more than "
        "a path."
    )


def _counting_the_pass(qae: QaeCosts, classical: Classical) -> str:
    if not (paths := classical.classical_pass.calls):
        return (
            "**These counts flatter QAE.** Its payoff cap comes from a few classical contractions "
            "of the circuit's state, which already give the price."
        )
    outcome = "QAE never catches up with plain Monte Carlo"
    if even := qae.overtakes(classical.random, paths):
        needed = text.about(even.calls)
        outcome = f"QAE beats plain Monte Carlo only where that needs more than {needed} paths"
    return (
        "**These counts flatter QAE.** Its payoff cap, and the canonical method's evaluation "
        f"qubits, come from a classical pass over {text.count(paths)} paths of the circuit's "
        f"state, which already gives the price. If that pass is counted, {outcome}."
    )


def _verdict(qae: QaeCosts, other: Sampling, floor: float) -> str:
    crossing = qae.overtakes(other)
    if crossing is None or crossing.calls > _MOST_QUERIES:
        return "QAE does not overtake."
    is_measured = crossing.error >= qae.errors[-1] and crossing.calls <= other.paths[-1]
    is_exact = other.relative_deviation is not None and crossing.error >= qae.errors[-1]
    beyond = "" if is_measured or is_exact else ", by extrapolation"
    lead = (
        "QAE takes fewer queries than that method takes paths at errors below "
        f"±{text.about(100 * crossing.error)}%, which is from about {text.about(crossing.calls)} "
        f"queries{beyond}."
    )
    if crossing.error < floor:
        return f"{lead} That is no real gain, as the error of the circuit price is larger by then."
    return lead
