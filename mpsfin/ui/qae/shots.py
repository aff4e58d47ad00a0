"""The QAE page's tab on the run's shots, and on the circuits that they come from."""

import streamlit as st

from mpsfin.market.contracts import Option
from mpsfin.quantum.estimation.qae import QaeResult
from mpsfin.studies.estimation import live_run
from mpsfin.ui.jobs.waiting import Pending, independently, need, peek
from mpsfin.ui.qae import exports, figures
from mpsfin.ui.qae.planning import ChosenRun
from mpsfin.ui.results import quoting
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.charts import show
from mpsfin.ui.widgets.tables import Cell, table


def draw(option: Option, chosen: ChosenRun) -> None:
    try:
        result = peek(lambda: need(chosen.estimate, "")).result
    except Pending:
        st.info("The shots appear here when the run above has ended.")
    else:
        _charts(option, result, chosen.plan.amplitude, chosen.plan.price)
        _rounds(option, result)
    text.section("The circuits")
    with independently():
        exports.draw(option)


def _charts(option: Option, result: QaeResult, amplitude: float, circuit_price: float) -> None:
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
        show("likelihood", figures.likelihood(curves, circuit_price, option))


def _rounds(option: Option, result: QaeResult) -> None:
    rows: list[dict[str, Cell]] = []
    final_width = result.interval[1] - result.interval[0]
    for number, done in enumerate(result.rounds, 1):
        low, high = done.interval
        prices = quoting.interval_cells(option, final_width, low, done.value, high)
        rows.append(
            {
                "Round": number,
                "Grover iterations": done.power,
                "Shots": done.shots,
                "Oracle queries": done.loader_calls,
                **dict(zip(("Low", "Estimate", "High"), prices, strict=True)),
            }
        )
    table("rounds", rows)

    def quoted(amount: float, digits: int) -> str:
        return text.number(amount * quoting.unit(option), digits) + quoting.suffix(option)

    note = (
        f"Amplitude 0 stands for a payoff of {quoted(result.shift, 4)}, and amplitude 1 for "
        f"{quoted(result.shift + result.scale, 4)}."
    )
    if result.cap_bias:
        note += (
            f" Capping larger payoffs lowers the price by {quoted(result.cap_bias, 2)}, at most "
            "a tenth of the target error, and the interval's upper end allows for that."
        )
    st.caption(note)
