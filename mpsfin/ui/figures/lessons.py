"""The figures that only the lessons use."""

from collections.abc import Sequence

from mpsfin.base.arrays import Floats
from mpsfin.base.checks import duration_text
from mpsfin.studies.comparison import Compared
from mpsfin.ui import text
from mpsfin.ui.figures import base
from mpsfin.ui.figures.base import EXACT, MPS, QAE, REFERENCE, Figure, axis, figure, line


def paying_paths(paths: Floats, payoffs: Floats, strike: float) -> Figure:
    dates = range(paths.shape[1])
    traces = []
    for pays, name, colour, dash in (
        (False, "Pays nothing", base.faded(REFERENCE, 0.5), "dot"),
        (True, "Pays", REFERENCE, "solid"),
    ):
        for index, path in enumerate(paths[(payoffs > 0) == pays]):
            traces.append(
                line("" if index else name, dates, path, colour, dash, 1.5, hoverinfo="skip")
            )
    traces.append(line("Strike", dates, [strike] * len(dates), EXACT, "dash"))
    return figure(traces, base.whole_numbers("Date", len(dates)), axis("Price"), 340)


def price_errors(rows: Sequence[Compared]) -> Figure:
    errors = [row.error.value for row in rows]
    labels = {
        "text": list(map(text.percent, errors)),
        "textposition": "outside",
        "cliponaxis": False,
    }
    bars = base.bars(
        "", [type(row.option).__name__ for row in rows], [100 * e for e in errors], MPS, **labels
    )
    reach = max(2, 125 * max(map(abs, errors)))
    return figure(
        [bars],
        axis(""),
        axis("Price error, %", range=[-reach, reach], zeroline=True),
        340,
        showlegend=False,
    )


def run_times(quantum: float, classical: float) -> Figure:
    times = [classical, quantum]
    labels = {
        "text": list(map(duration_text, times)),
        "textposition": "outside",
        "cliponaxis": False,
    }
    bars = base.bars(
        "",
        times,
        ["Monte Carlo", "QAE"],
        QAE,
        orientation="h",
        marker={"color": [REFERENCE, QAE]},
        **labels,
    )
    return figure([bars], axis("Seconds", True, range=[-5, 8]), axis(""), 240, showlegend=False)
