"""Densities, fans of paths and correlations."""

from typing import Any

import numpy as np

from mpsfin.market.paths import Estimate
from mpsfin.studies.accuracy.asset_pairs import AssetPairs
from mpsfin.studies.accuracy.distributions import Dynamics, Marginal
from mpsfin.ui.widgets import charts
from mpsfin.ui.widgets.charts import MPS, REFERENCE, Figure, axis, figure, line

_NO_CORRELATION = 0.05
WORTH_SAYING = 0.005  # a probability off the axes; every chart leaves out the far tails


def marginal(
    of: Marginal,
    log: bool,
    bars: tuple[str, str] = ("MPS", MPS),
    curve: tuple[str, str] = ("Reference paths", REFERENCE),
) -> Figure:
    """Draw one date's two densities. `bars` and `curve` are each a name and a colour."""
    made, wanted = of.model, of.reference
    widths = (0.94 * made.widths).tolist()
    traces = [
        charts.bars(bars[0], made.centres, made.density, charts.faded(bars[1], 0.7), width=widths),
        line(curve[0], wanted.centres, wanted.density, curve[1]),
    ]
    title = f"Price on date {of.date}"
    if of.off_axis >= WORTH_SAYING:
        title += f"<br>({of.off_axis:.1%} of the bars' probability is off the axis)"
    x = axis(title, range=wanted.edges[[0, -1]].tolist())
    return figure(traces, x, axis("Probability density", log), 260)


def fan(of: Dynamics, colour: str, beside: Dynamics) -> Figure:
    """The y axis also holds the fan `beside` this one, so that the two can be compared."""
    times, quantiles = of.times, of.quantiles
    traces = [
        charts.band("1% to 99% quantiles", times, quantiles[0], quantiles[4], colour, 0.15),
        charts.band("10% to 90%", times, quantiles[1], quantiles[3], colour, 0.3),
        *(
            line("", times, path, charts.faded(colour, 0.6), width=1, hoverinfo="skip")
            for path in of.examples
        ),
        line("Median", times, quantiles[2], colour),
    ]
    low = min(quantiles.min(), beside.quantiles.min())
    high = max(quantiles.max(), beside.quantiles.max())
    margin = 0.12 * (high - low) + 1e-6 * high
    y = axis("Price", range=[low - margin, high + margin])
    return figure(traces, axis("Time (years)"), y)


def clustering(reference: Dynamics, model: Dynamics) -> Figure:
    return _by_lag(
        reference.clustering, model.clustering, "Correlation of |return| with later |return|"
    )


def leverage(reference: Dynamics, model: Dynamics) -> Figure:
    return _by_lag(reference.leverage, model.leverage, "Correlation of return with later |return|")


def _by_lag(reference: tuple[Estimate, ...], model: tuple[Estimate, ...], title: str) -> Figure:
    lags = range(1, len(model) + 1)
    traces = [
        charts.joined(
            "Reference paths",
            lags,
            colour=REFERENCE,
            style=1,
            **charts.with_errors(reference, REFERENCE),
        ),
        charts.joined("MPS", lags, colour=MPS, **charts.with_errors(model, MPS)),
    ]
    y = axis(title, rangemode="tozero", zeroline=True)
    if all(abs(found.value) + 2 * found.stderr < _NO_CORRELATION for found in reference + model):
        y["range"] = [-_NO_CORRELATION, _NO_CORRELATION]  # noise should look like nothing
    return figure(traces, charts.whole_numbers("Lag in monitoring dates", len(lags)), y, 320)


def asset_pair(of: AssetPairs, pair: tuple[int, int], colour: str, beside: AssetPairs) -> Figure:
    """The axes also hold the points `beside` these, so that the two can be compared."""
    both = 100 * np.concatenate([of.performances, beside.performances])

    def along(index: int) -> dict[str, Any]:
        low, high = both[:, index].min(), both[:, index].max()
        margin = 0.04 * (high - low) + 1e-4 * high
        return axis(f"Asset {index + 1}, % of its spot", range=[low - margin, high + margin])

    x, y = (100 * of.performances[:, index] for index in pair)
    cloud = charts.points("", x, y, charts.faded(colour, 0.5), size=4)
    return figure([cloud], along(pair[0]), along(pair[1]), 320)
