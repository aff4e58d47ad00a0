"""The figures of the lessons that set amplitude estimation against classical pricing."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.base.checks import duration_text
from mpsfin.market.paths import Estimate
from mpsfin.quantum.costs.fault_tolerant import ResourceEstimate
from mpsfin.quantum.estimation.qae import QaeResult
from mpsfin.ui.lessons.chart import chart, labelled
from mpsfin.ui.lessons.lesson import Chosen, View
from mpsfin.ui.lessons.market_views import Z_95
from mpsfin.ui.widgets import charts, text
from mpsfin.ui.widgets.charts import CIRCUIT, EXACT, MPS, QAE, REFERENCE, Figure, axis, line

_T_95 = 2.13  # Student's quantile: a Sobol price's standard error comes from 16 scrambles
_CLOCK_RATE = 1e5  # the hopeful end of the estimates in the lesson on cost
_WORK = "Paths or oracle queries"


def _error_axis(title: str, **more: Any) -> dict[str, Any]:
    ticks = [10, 3, 1, 0.3, 0.1, 0.03]
    return axis(title, True, tickvals=ticks, ticktext=[f"{tick:g}%" for tick in ticks], **more)


def why(chosen: Chosen, targets: Floats, paths: Floats, queries: list[int]) -> View:
    drawn = chart(
        "The work for one price (logarithmic scales)",
        [
            charts.joined("Monte Carlo paths", 100 * targets, paths, REFERENCE, 1),
            charts.joined("QAE oracle queries", 100 * targets, queries, QAE),
        ],
        _error_axis("Target error, at 95% confidence", range=[1.1, -1.1]),
        axis(_WORK, True, range=[2.5, 7.1]),
    )
    return View(
        [drawn],
        f"For an error of {100 * targets[-1]:g}%, Monte Carlo needs about "
        f"**{text.about(paths[-1])} paths**, and QAE about **{text.about(queries[-1])} queries**.",
    )


def cost(chosen: Chosen, quantum: ResourceEstimate, paths: float, seconds: float) -> View:
    times = [seconds, quantum.t_depth / chosen["clock"]]
    work = [paths, quantum.loader_calls]
    caveat = (
        " It leads only plain Monte Carlo, at an imagined clock rate."
        if times[1] < times[0]
        else ""
    )
    return View(
        [
            _two_bars(
                "Work (logarithmic scale)", work, text.about, axis(_WORK, True, range=[2, 7.5])
            ),
            _two_bars(
                "Run time (logarithmic scale)",
                times,
                duration_text,
                axis("Seconds", True, range=[-4, 5.5]),
            ),
        ],
        f"QAE needs **{quantum.qubits} logical qubits** and a T-depth of "
        f"**{text.about(quantum.t_depth)}**, which is about "
        f"{text.about(quantum.t_depth / quantum.loader_calls)} layers per query." + caveat,
    )


def _two_bars(
    title: str, heights: list[float], spelled: Callable[[float], str], y: dict[str, Any]
) -> Figure:
    bars = charts.bars("", ["Monte Carlo", "QAE"], heights, QAE, **labelled(map(spelled, heights)))
    bars["marker"]["color"] = [REFERENCE, QAE]
    return chart(title, [bars], axis(""), y, showlegend=False)


def assets(chosen: Chosen, prices: list[Estimate], grid_sizes: list[int]) -> View:
    counts, values = range(1, len(prices) + 1), [price.value for price in prices]
    puts = charts.bars("", counts, values, REFERENCE, **labelled(f"{v:.1f}" for v in values))
    grids = charts.joined("", counts, grid_sizes, MPS)
    x, price = axis("Assets", dtick=1), axis("Monte Carlo price", range=[0, 18])
    size = axis("Numbers per step (logarithmic)", True, dtick=3, range=[2, 12.5])
    return View(
        [
            chart("A one-year worst-of put at 100", [puts], x, price, showlegend=False),
            chart("What contraction would update", [grids], x, size, showlegend=False),
        ],
        f"The put is worth **{text.estimate(prices[0])}** on one asset, and "
        f"**{text.estimate(prices[-1])}** on the worst of {len(prices)}. To contract that would "
        f"take {text.about(grid_sizes[-1])} numbers on every step.",
    )


def advantage(
    chosen: Chosen,
    classical: dict[str, list[tuple[int, Estimate, float]]],
    runs: list[QaeResult],
    layers_per_query: float,
    contracted: Estimate,
) -> View:
    """`classical` has the paths, the price and the seconds of each run, by sampler."""
    by_work, by_time = [], []
    for sampler, name, quantile, colour, style in (
        ("random", "Monte Carlo", Z_95, REFERENCE, 1),
        ("sobol", "Sobol points", _T_95, EXACT, 3),
    ):
        paths, prices, seconds = zip(*classical[sampler])
        errors = [100 * quantile * price.stderr / price.value for price in prices]
        by_work.append(charts.joined(name, paths, errors, colour, style))
        by_time.append(charts.joined(name, seconds, errors, colour, style, showlegend=False))
    queries = np.array([run.loader_calls for run in runs])
    widths = [50 * (run.interval[1] - run.interval[0]) / run.value for run in runs]
    quantum_seconds = queries * layers_per_query / _CLOCK_RATE
    best = classical["sobol"][-1][1]
    bias = contracted.value / best.value - 1
    by_work.append(charts.joined("QAE", queries, widths, QAE))
    by_time += [
        charts.joined("QAE at 100 kHz", quantum_seconds, widths, QAE),
        line("The circuit's own error", [1e-4, 1e4], [100 * abs(bias)] * 2, CIRCUIT, "dot"),
    ]
    y = _error_axis("Error, at 95% confidence", range=[-1.3, 1.2])
    return View(
        [
            chart("Error against work", by_work, axis(_WORK, True), y, 330),
            chart("Error against run time", by_time, axis("Seconds", True, dtick=2), y, 330),
        ],
        f"Contraction gives the circuit price, **{contracted.value:.4f}**, with no paths or "
        f"queries. It differs by **{text.percent(bias)}** from the Monte Carlo price of "
        f"{text.estimate(best)}. QAE's interval does not include that error.",
    )
