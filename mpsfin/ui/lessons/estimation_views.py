"""The figures of the lesson on iterative amplitude estimation."""

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.paths import Estimate
from mpsfin.quantum.estimation.qae import QaeResult
from mpsfin.ui.lessons.chart import chart
from mpsfin.ui.lessons.lesson import Chosen, View
from mpsfin.ui.widgets import charts, text
from mpsfin.ui.widgets.charts import CIRCUIT, QAE, REFERENCE, Figure, axis, faded, line

_HEIGHT = 330
_SLOPES_TO_EACH_SIDE = 3


def estimation(chosen: Chosen, result: QaeResult, circuit: Estimate, monte_carlo: Estimate) -> View:
    low, high = result.interval
    last = result.rounds[-1]
    return View(
        [_ambiguity(result), _narrowing(result, circuit.value, monte_carlo.value)],
        f"In the last round, {last.ones} of {last.shots} shots show 1. After "
        f"{result.loader_calls:,} oracle queries in all, the QAE interval is **{low:.4f} to "
        f"{high:.4f}**. The circuit price is {circuit.value:.4f}, and the Monte Carlo price is "
        f"{text.estimate(monte_carlo)}.",
    )


def _ambiguity(result: QaeResult) -> Figure:
    """Draw sin²((2k + 1)θ) of the last round against the price, and every price that fits its
    shots. The interval from the round before picks one of them."""
    before, last = result.rounds[-2:]
    assert last.ones is not None
    multiple, share = 2 * last.power + 1, last.ones / last.shots

    def priced(angles: Floats) -> Floats:
        return result.shift + result.scale * np.sin(angles) ** 2

    best = np.arcsin(np.sqrt((last.value - result.shift) / result.scale))
    reach = _SLOPES_TO_EACH_SIDE * np.pi / 2 / multiple
    angles = np.linspace(max(best - reach, 0), min(best + reach, np.pi / 2), 300)
    # sin²(Mθ) = share wherever Mθ = jπ ± arcsin √share.
    turns, within = np.pi * np.arange(multiple), np.arcsin(np.sqrt(share))
    fitting = np.sort(np.concatenate([turns - within, turns + within])) / multiple
    fitting = fitting[(angles[0] <= fitting) & (fitting <= angles[-1])]
    known = np.array(before.interval)
    return chart(
        f"The last round, with k = {last.power}",
        [
            charts.band("Interval before it", known, np.zeros(2), np.full(2, 100), QAE, 0.2),
            line("", priced(angles), 100 * np.sin(multiple * angles) ** 2, REFERENCE, width=1.5),
            charts.points(
                "Prices that fit the shots", priced(fitting), [100 * share] * len(fitting), QAE
            ),
        ],
        axis("Price"),
        axis("Probability of a 1, %", range=[-3, 103]),
        _HEIGHT,
    )


def _narrowing(result: QaeResult, circuit: float, monte_carlo: float) -> Figure:
    """The axis is fitted to the last intervals, so the first ones run off the chart."""
    numbers = range(1, len(result.rounds) + 1)
    lows, highs = np.array([done.interval for done in result.rounds]).T
    powers = [f"k = {done.power}" for done in result.rounds]
    across, margin = [0.5, len(numbers) + 0.5], max(0.02 * circuit, 5 * (highs[-1] - lows[-1]))
    bars = charts.bars("", numbers, highs - lows, faded(QAE, 0.7), base=lows.tolist())
    return chart(
        "The interval after each round",
        [
            {**bars, "hovertext": powers, "showlegend": False},
            line("Circuit price", across, [circuit] * 2, CIRCUIT, width=1.5),
            line("Monte Carlo price", across, [monte_carlo] * 2, REFERENCE, "dash", 1.5),
        ],
        axis("Round", dtick=1, tickangle=0),
        axis("Price", range=[max(circuit - margin, 0), circuit + margin]),
        _HEIGHT,
    )
