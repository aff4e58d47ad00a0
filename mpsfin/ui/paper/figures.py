"""The paper's figures, and the trends in its tables."""

from collections.abc import Sequence

from mpsfin.studies.accuracy.distributions import Marginal
from mpsfin.studies.paper.published import PUBLISHED
from mpsfin.studies.paper.reproduction import Reproduction
from mpsfin.ui.widgets import charts
from mpsfin.ui.widgets.charts import HELD_OUT, MPS, REFERENCE, Figure, axis, figure, line

_BLUES = (HELD_OUT, MPS, charts.DEEP_MPS)


def histograms(by_label: dict[str, Marginal]) -> Figure:
    first = next(iter(by_label.values()))
    traces = [
        line(label, of.model.centres, of.model.density, colour, dash, 2, shape="hvh")
        for (label, of), colour, dash in zip(by_label.items(), _BLUES, ("dot", "dash", "solid"))
    ]
    traces.append(line("Heston", first.reference.centres, first.reference.density, REFERENCE))
    x = axis(f"Price on date {first.date}", range=first.reference.edges[[0, -1]].tolist())
    return figure(traces, x, axis("Probability density"), 300)


def trend(found: Reproduction, settings: Sequence[tuple[int, int]], which: int) -> Figure:
    """The European's price along a table. `which` is the place in a setting of what varies."""
    x, heston = [setting[which] for setting in settings], found.rerun(None, "European").value
    ours = [found.rerun(setting, "European") for setting in settings]
    rounded = [found.rerun(setting, "Floored European").value for setting in settings]
    published = charts.with_errors([PUBLISHED[s]["European"] for s in settings], charts.PUBLISHED)
    traces = [
        charts.points("Published", x, colour=charts.PUBLISHED, symbol="x", size=11, **published),
        charts.joined("Rerun", x, colour=MPS, **charts.with_errors(ours, MPS)),
        line("Heston paths", x, [heston] * len(x), REFERENCE, "dash", 2),
        line("The same paths, rounded down", x, rounded, REFERENCE, "dot", 2),
    ]
    title = ("Qubits per date, m", "Max bond dimension, D_max")[which]
    return figure(traces, axis(title, tickvals=x), axis("Price"), 250)
