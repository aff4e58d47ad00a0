"""Rounds of amplitude estimation, and what they would cost."""

from collections.abc import Sequence

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.contracts import Option, is_note
from mpsfin.quantum.estimation.rounds import Round
from mpsfin.studies.estimation.run_times import RunTimes
from mpsfin.ui.results import quoting
from mpsfin.ui.widgets import charts
from mpsfin.ui.widgets.charts import CIRCUIT, QAE, REFERENCE, Figure, axis, figure, line

_YEAR = 365.25 * 86_400
_TIME_TICKS = {
    1e-6: "1 µs",
    1e-3: "1 ms",
    1: "1 s",
    60: "1 minute",
    3600: "1 hour",
    86_400: "1 day",
    _YEAR: "1 year",
    100 * _YEAR: "100 years",
}


def frequencies(
    rounds: Sequence[Round], curve: tuple[Floats, Floats], highest: int = 0, engine: str = "aer"
) -> Figure:
    name = "Measured on Aer" if engine == "aer" else "Drawn from that curve"
    reach = max(highest, rounds[-1].power) + 1
    shares = [(done.ones or 0) / done.shots for done in rounds]
    traces = [
        line("sin²((2k+1)θ)", *curve, CIRCUIT, width=1.5),
        charts.points(name, [done.power for done in rounds], shares, QAE, size=10),
    ]
    return figure(
        traces,
        axis("Grover iterations k", range=[-0.03 * reach, reach]),
        axis("Share of shots that show 1", range=[-0.04, 1.04]),
    )


def phases(rounds: Sequence[Round]) -> Figure:
    traces = []
    for shift, name, opacity in ((0.0, "Shots", 1), (0.5, "Grid shifted by half a cell", 0.5)):
        if counts := [done.phase_counts for done in rounds if done.phase_shift == shift]:
            total = np.sum(counts, axis=0)
            turns = (np.arange(len(total)) - shift) / len(total)
            traces.append(
                charts.bars(name, turns, total, charts.faded(QAE, opacity), width=0.45 / len(total))
            )
    return figure(traces, axis("Measured phase, turns: ±θ / π"), axis("Shots"), barmode="overlay")


def likelihood(curves: dict[str, tuple[Floats, Floats]], loaded: float, option: Option) -> Figure:
    unit = quoting.unit(option)
    traces = [
        line(name, unit * prices, heights, QAE, dash)
        for (name, (prices, heights)), dash in zip(curves.items(), charts.DASHES)
    ]
    traces.append(line("Circuit price", [unit * loaded] * 2, [0, 1.05], CIRCUIT, width=2))
    price = "Price, % of notional" if is_note(option) else "Price"
    return figure(traces, axis(price), axis("Likelihood, peak at 1"))


def run_times(
    times: Sequence[RunTimes], rate: float, rate_words: str, contraction_seconds: float | None
) -> Figure:
    """`rate` is the layers of T gates per second of a second, ideal machine."""
    errors = [100 * row.error for row in times]
    layered = [row.cost.t_depth / rate for row in times]
    traces = [
        charts.joined("QAE on the surface code", errors, [row.qae for row in times], QAE),
        charts.joined(f"QAE, layers at {rate_words}", errors, layered, QAE, 1),
        charts.joined("Monte Carlo", errors, [row.monte_carlo for row in times], REFERENCE),
        charts.joined("Sobol points", errors, [row.sobol for row in times], REFERENCE, 1),
    ]
    if contraction_seconds is not None:
        level = [contraction_seconds] * len(errors)
        traces.append(line("Summing the MPS", errors, level, charts.MPS, "dot", 2))
    percents = [f"±{error:g}%" for error in errors]
    x = axis("Target error", True, autorange="reversed", tickvals=errors, ticktext=percents)
    y = axis("Run time", True, tickvals=list(_TIME_TICKS), ticktext=list(_TIME_TICKS.values()))
    headings = {"meta": {"x": "Target error, %", "y": "Run time, seconds"}}
    return figure([trace | headings for trace in traces], x, y, 380)
