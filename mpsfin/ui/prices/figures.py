"""The smile and the error budget."""

from itertools import accumulate

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.contracts import Option, is_note
from mpsfin.studies.accuracy.budget import CALIBRATION, TIME_STEPPING, TRAINING_PATHS, Budget
from mpsfin.studies.accuracy.volatilities import Volatilities
from mpsfin.ui.results import quoting
from mpsfin.ui.results.volatility_rows import Surfaces
from mpsfin.ui.widgets import charts, text
from mpsfin.ui.widgets.charts import CIRCUIT, EXACT, MPS, QAE, REFERENCE, Figure, axis, figure

_CLEARLY_NOT_ZERO = 10  # standard errors
_STEP_COLOURS = {
    CALIBRATION: charts.PUBLISHED,
    TIME_STEPPING: REFERENCE,
    TRAINING_PATHS: REFERENCE,
    "Circuit truncation": CIRCUIT,
    "Oracle rounding": QAE,
}  # the other steps are the MPS's


def smile(found: Surfaces) -> Figure:
    ((_, strikes),) = found.grid

    def percents(vols: Volatilities) -> Floats:
        return 100 * np.array([vol.value for vol in vols.values()])

    traces = []
    if found.sampled:
        vols, errors = (
            percents(found.sampled),
            200 * np.array([x.stderr for x in found.sampled.values()]),
        )
        traces += [
            charts.band("", strikes, vols - errors, vols + errors, REFERENCE, 0.35),
            charts.line("Monte Carlo", strikes, vols, charts.faded(REFERENCE, 0.6), width=5),
        ]
    if found.exact_name:
        traces.append(
            charts.line(found.exact_name, strikes, percents(found.exact), EXACT, "dash", 2)
        )
    model = charts.with_errors(list(found.model.values()), MPS, 100)
    if not any(vol.stderr > 0 for vol in found.model.values()):
        del model["error_y"]
    traces.append(charts.points("MPS", strikes, colour=MPS, **model))
    if np.isfinite(quoted := percents(found.quoted)).any():
        traces.append(charts.points("Quotes", strikes, quoted, charts.PUBLISHED, "x", 7))
    drawn, y = np.concatenate([trace["y"] for trace in traces]), axis("Implied volatility, %")
    if np.nanmax(drawn) - np.nanmin(drawn) < 1:
        y["range"] = [np.nanmin(drawn) - 2, np.nanmax(drawn) + 2]  # a flat smile should look flat
    return figure(traces, axis("Strike"), y, 300)


def waterfall(budget: Budget, option: Option) -> Figure:
    """Draw the error budget in basis points for a note, and else in percent of the true price."""
    unit, title = 1.0, "Error in the price"
    if is_note(option):
        unit, title = 100 * quoting.unit(option), "Error, basis points of the notional"
    elif (
        budget.start.value > 0 or abs(budget.start.value) > _CLEARLY_NOT_ZERO * budget.start.stderr
    ):
        unit, title = (
            100 / abs(budget.start.value),
            f"Error, % of the {budget.reference.label.lower()}",
        )
    names, steps = list(budget.steps), list(budget.steps.values())
    moves = [unit * step.value for step in steps]
    ends = list(accumulate(moves))
    labels = [f"{name} <b>{_signed(move)}</b>" for name, move in zip(names, moves)]
    total = f"Total <b>{_signed(ends[-1])}</b>"
    colours = [
        charts.faded(_STEP_COLOURS.get(n, MPS), 0.35 if budget.is_noise(n) else 1) for n in names
    ]
    errors = {"array": [2 * unit * step.stderr for step in steps], "color": REFERENCE, "width": 5}
    outline = [*ends, ends[-1]], [*labels, total]
    look = {"orientation": "h", "hoverinfo": "skip", "width": 0.7}
    traces = [
        charts.line("", *outline, REFERENCE, "dot", 1, shape="vh", hoverinfo="skip"),
        charts.bars(
            "", moves, labels, MPS, base=[0, *ends[:-1]], marker={"color": colours}, **look
        ),
        charts.bars("", ends[-1:], [total], CIRCUIT if "Oracle rounding" in names else MPS, **look),
        charts.points("", ends, labels, REFERENCE, size=1, error_x=errors),
    ]
    x, y = axis(title, zeroline=True, showgrid=True), axis("", autorange="reversed", showgrid=False)
    return figure(
        traces, x, y, min(110 + 45 * (len(names) + 1), 350), showlegend=False, barmode="overlay"
    )


def _signed(value: float) -> str:
    return text.percent(value / 100).removesuffix("%")
