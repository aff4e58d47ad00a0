"""The smile, the error budget and the map of errors."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.contracts import Option, is_note
from mpsfin.market.paths import Estimate
from mpsfin.studies.accuracy.budget import CALIBRATION, TIME_STEPPING, TRAINING_PATHS, Budget
from mpsfin.studies.accuracy.error_map import ErrorMap
from mpsfin.studies.accuracy.prices import Comparison
from mpsfin.ui.results import quoting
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


def smile(rows: Sequence[Comparison], exact_name: str, quoted: Floats | None) -> Figure:
    strikes = [row.option.strike for row in rows]
    vols, errors = 100 * np.array([(row.reference.value, row.reference.stderr) for row in rows]).T
    # Bars are drawn at twice the error, which is meant for sampling errors only.
    model = [Estimate(r.model.value, r.model.stderr / (1 + r.is_contracted)) for r in rows]
    traces = [
        charts.band("", strikes, vols - 2 * errors, vols + 2 * errors, REFERENCE, 0.35),
        charts.line("Monte Carlo", strikes, vols, charts.faded(REFERENCE, 0.6), width=5),
        charts.points("MPS", strikes, colour=MPS, **charts.with_errors(model, MPS, 100)),
    ]
    if exact_name:
        traces.insert(
            2, charts.line(exact_name, strikes, [100 * r.exact for r in rows], EXACT, "dash", 2)
        )
    if quoted is not None and np.isfinite(quoted).any():
        traces.append(charts.points("Quotes", strikes, 100 * quoted, charts.PUBLISHED, "x", 7))
        vols = np.append(vols, 100 * quoted)
    y = axis("Implied volatility, %")
    if np.isfinite(vols).any() and np.nanmax(vols) - np.nanmin(vols) < 1:
        y["range"] = [np.nanmin(vols) - 2, np.nanmax(vols) + 2]  # a flat smile should look flat
    return figure(traces, axis("Strike"), y, 350)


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


def error_map(cells: ErrorMap, bits: Sequence[int], bonds: Sequence[int], per: str) -> Figure:
    errors = [[abs(cells[m, d].value) if (m, d) in cells else np.nan for d in bonds] for m in bits]
    grid = {
        "type": "heatmap",
        "x": list(map(str, bonds)),
        "y": list(map(str, bits)),
        "z": np.log10(np.maximum(errors, 1e-4)).tolist(),
        "text": [
            [text.percent(e, signed=False) if np.isfinite(e) else "" for e in row] for row in errors
        ],
        "texttemplate": "%{text}",
        "textfont": {"size": 14, "color": charts.INK},
        "zmin": -3,
        "zmax": -1,
        "colorscale": charts.OPAQUE_BLUES,
        "showscale": False,
        "hoverinfo": "skip",
        "xgap": 2,
        "ygap": 2,
    }
    x, y = (
        axis(name, type="category", showgrid=False) for name in ("D_max", f"m, qubits per {per}")
    )
    return figure([grid], x, y)
