"""The loss, the bonds and the network, as training goes."""

import numpy as np

from mpsfin.mps.training import Step
from mpsfin.studies.runs import History, latest_cuts
from mpsfin.ui.figures import base
from mpsfin.ui.figures.base import HELD_OUT, MPS, REFERENCE, Figure, axis, figure, line

_LIMITS = {
    "noise": ("Set by the data", MPS, ""),
    "d_max": ("Held at D_max", base.DEEP_MPS, "/"),
    "cutoff": ("Set by the cutoff", MPS, "."),
    "rank": ("Full rank", HELD_OUT, "x"),
    None: ("Not swept yet", REFERENCE, ""),
}
_MOST_POINTS = 400
_MOST_SITES = 16


def _thinned(history: History) -> History:
    return history[:-1][:: len(history) // _MOST_POINTS + 1] + history[-1:]


def losses(history: History, whole: History = ()) -> Figure:
    """`whole` is the finished training, if this is only its start: the axes then stand still."""
    shown = _thinned(history)
    steps, last = [step.index for step in shown], history[-1]
    traces = [
        line("Training", steps, [step.loss for step in shown], MPS),
        line("Held out", steps, [step.held_out_loss for step in shown], HELD_OUT, "dash"),
        base.points("", [last.index], [last.loss], MPS, cliponaxis=False),
    ]
    if len(whole) > len(history):
        ends = [
            bound(loss for s in whole for loss in (s.loss, s.held_out_loss)) for bound in (min, max)
        ]
        traces.append(
            base.points("", [whole[-1].index] * 2, ends, MPS, opacity=0, hoverinfo="skip")
        )
    return figure(traces, axis("Step", rangemode="tozero"), axis("Loss, nats a path"), 260)


def bonds(history: History, d_max: int) -> Figure:
    dims, cuts = history[-1].bond_dims, latest_cuts(history)
    traces = []
    for limit, (name, colour, pattern) in _LIMITS.items():
        own = [b for b in range(len(dims)) if (cuts[b].limit if b in cuts else None) == limit]
        if own:
            heights = [dims[b] for b in own]
            look = {"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay"}}
            labels = {"text": heights, "textposition": "outside"} if len(dims) <= 20 else {}
            traces.append(
                base.bars(
                    name, [b + 1 for b in own], heights, colour, marker=look, width=0.7, **labels
                )
            )
    traces.append(
        line(f"D_max = {d_max}", [0.4, len(dims) + 0.6], [d_max] * 2, REFERENCE, "dot", 2)
    )
    top = 1.18 * min(d_max, 8 * max(dims, default=1))
    x = base.whole_numbers("Bond after date", len(dims), range=[0.4, len(dims) + 0.6])
    return figure(traces, x, axis("Bond dimension", range=[0, top]), 260, barmode="overlay")


def bond_history(history: History) -> Figure:
    shown = _thinned(history)
    dims = np.array([step.bond_dims for step in shown]).T
    cells = {
        "type": "heatmap",
        "x": [step.index for step in shown],
        "y": list(range(1, len(dims) + 1)),
        "z": dims.tolist(),
        "zmin": 0,
        "zmax": int(dims.max()) + 1,
        "ygap": 2,
        "colorscale": base.OPAQUE_BLUES,
        "colorbar": {
            "title": {"text": "Dimension", "side": "right"},
            "thickness": 12,
            "tickformat": "d",
            "dtick": int(dims.max()) // 6 + 1,
        },
        "hovertemplate": "Step %{x}, bond %{y}: %{z}<extra></extra>",
    }
    if dims.shape[1] <= 32 and len(dims) <= 8 and dims.max() < 10:
        changed = np.diff(dims, prepend=0) != 0
        cells.update(
            text=np.where(changed, dims.astype(str), "").tolist(),
            texttemplate="%{text}",
            textfont={"color": base.INK},
        )
    return figure(
        [cells], axis("Step"), base.whole_numbers("Bond after date", len(dims), showgrid=False), 380
    )


def singular_values(step: Step) -> Figure:
    assert step.bond is not None and step.threshold is not None
    values, kept = step.singular_values, step.bond_dims[step.bond]
    values = tuple(value for value in values if value > 1e-9)
    order = range(1, len(values) + 1)
    traces = [
        base.points("Kept", order[:kept], values[:kept], MPS),
        base.points("Dropped", order[kept:], values[kept:], REFERENCE, "circle-open"),
        line("Threshold", [0.5, len(values) + 0.5], [step.threshold] * 2, REFERENCE, "dot", 2),
    ]
    return figure(
        traces, base.whole_numbers("Rank", len(values)), axis("Singular value", log=True), 300
    )


def network(bond_dims: tuple[int, ...], m: int, active: int | None = None) -> Figure:
    """The chain of tensors. A bond's line is thicker the more it carries."""
    dates = len(bond_dims) + 1
    first = int(np.clip((active or 0) - _MOST_SITES // 2, 0, max(dates - _MOST_SITES, 0)))
    sites = range(first, min(first + _MOST_SITES, dates))
    quiet = {"hoverinfo": "skip"}
    traces = [line("", [j, j], [0, -0.85], REFERENCE, width=2, **quiet) for j in sites]
    labels = [(float(j), -1.15, f"{2**m} codes" if len(sites) <= 8 else str(2**m)) for j in sites]
    for bond in range(max(first - 1, 0), min(sites.stop, dates - 1)):
        width = 1.5 + 2.2 * float(np.log2(bond_dims[bond]))
        colour = MPS if bond == active else base.faded(MPS, 0.45)
        traces.append(line("", [bond, bond + 1], [0, 0], colour, width=width, **quiet))
        labels.append((bond + 0.5, 0.55, f"<b>{bond_dims[bond]}</b>"))
    numbers = {"text": [str(j + 1) for j in sites], "textfont": {"color": "white", "size": 14}}
    traces.append(
        base.points(
            "", sites, [0] * len(sites), MPS, size=32, mode="markers+text", **numbers, **quiet
        )
    )
    traces[-1]["marker"]["opacity"] = 1
    hidden = {"visible": False, "fixedrange": True}
    return figure(
        traces,
        {**hidden, "range": [first - 0.45, sites.stop - 0.55]},
        {**hidden, "range": [-1.5, 0.9]},
        105,
        annotations=[{"x": x, "y": y, "text": text, "showarrow": False} for x, y, text in labels],
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        showlegend=False,
    )
