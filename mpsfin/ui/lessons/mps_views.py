"""The figures of the lessons on bins, tensors, the bond dimension, training and the lattice."""

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.market.contracts import European
from mpsfin.mps.model import Model
from mpsfin.ui.lessons.chart import chart, labelled
from mpsfin.ui.lessons.lesson import Chosen, View
from mpsfin.ui.widgets import charts, text
from mpsfin.ui.widgets.charts import EXACT, MPS, PUBLISHED, REFERENCE, Figure, axis, faded, line

_GRIDS = (("Paper's grid", PUBLISHED), ("Grid of returns", MPS))
_UNDER_A_DIAGRAM = 245


def bits(chosen: Chosen, errors: Floats, first_prices: list[Floats]) -> View:
    exact, *rounded = first_prices
    counts, edges = np.histogram(exact, np.arange(95, 105.1, 0.25))
    shares = 100 * counts / len(exact)
    traces = [charts.bars("", edges[:-1] + 0.125, shares, faded(REFERENCE, 0.6), showlegend=False)]
    for row, ((name, colour), prices) in enumerate(zip(_GRIDS, rounded), 1):
        grid = np.unique(prices)
        marks = charts.points(name, grid, [0.4 - 1.1 * row] * len(grid), colour, "line-ns-open", 11)
        marks["marker"]["line"] = {"width": 2}
        traces.append(marks)
    grids = chart(
        "Prices on date 1, and the two grids",
        traces,
        axis("Share price", range=[95, 105]),
        axis("Share of paths, %", tickvals=[0, 2, 4, 6, 8]),
    )
    calls = ["European", "Asian", "Lookback"]
    bars = [
        charts.bars(name, calls, 100 * row, colour, **labelled(map(_whole_percent, row)))
        for (name, colour), row in zip(_GRIDS, errors)
    ]
    y = axis("Price error, %", range=[-100, 12], zeroline=True)
    return View(
        [grids, chart("What rounding does to three calls", bars, axis(""), y)],
        f"With {2 ** chosen['m']} bins, rounding changes the European's price by "
        f"**{text.percent(errors[0, 0])}** on the paper's grid, and by "
        f"**{text.percent(errors[1, 0])}** on the grid of returns.",
    )


def _whole_percent(error: float) -> str:
    decimals = 1 if abs(error) < 0.1 else 0
    return f"{error:+z.{decimals}%}".replace("-", "−")


def tensors(
    chosen: Chosen, model: Model, bins: Ints, matrices: list[Floats], amplitude: float
) -> View:
    sizes = [2 ** (model.m * model.dates), sum(tensor.size for tensor in model.tensors)]
    names, labels = ["Full table", "MPS"], labelled(f"{size:,}" for size in sizes)
    bars = charts.bars("", sizes, names, MPS, orientation="h", **labels)
    bars["marker"]["color"] = [REFERENCE, MPS]
    storage = chart(
        f"Numbers stored for all paths of {model.dates} dates",
        [bars],
        axis("", visible=False, range=[0, 1.2 * max(sizes)]),
        axis("", autorange="reversed"),
        110,
        showlegend=False,
    )
    return View(
        [storage],
        f"The product of the {model.dates} matrices for the bins in the diagram is that path's "
        f"amplitude. Its square is the path's probability, **{text.number(amplitude**2, 3)}**.",
        _network(model.bond_dims, [f"bin {x}" for x in bins]),
        _product(matrices, bins, amplitude),
    )


def _product(matrices: list[Floats], bins: Ints, amplitude: float) -> str:
    """The product in LaTeX. There is room for the first two factors and the last."""

    def factor(date: int) -> str:
        rows = (" & ".join(f"{entry:z.2f}" for entry in row) for row in matrices[date])
        matrix = r"\begin{pmatrix*}[r]" + r" \\ ".join(rows) + r"\end{pmatrix*}"
        return rf"\underbrace{{{matrix}}}_{{\textstyle A_{{{date + 1}}}^{{{bins[date]}}}}}"

    left_out = r"\cdots" if len(matrices) > 3 else ""
    factors = f"{factor(0)} {factor(1)} {left_out} {factor(len(matrices) - 1)}"
    return (
        rf"\footnotesize {factors} = {np.format_float_positional(amplitude, 2, fractional=False)}"
    )


def _network(bond_dims: tuple[int, ...], legs: list[str]) -> Figure:
    """Draw the chain of tensors, with each bond's dimension above it and a label on each leg."""
    sites = range(len(legs))
    traces = [line("", [j, j], [0, -0.8], REFERENCE, width=2) for j in sites]
    labels = [(float(j), -1.1, leg) for j, leg in enumerate(legs)]
    for bond, size in enumerate(bond_dims):
        traces.append(line("", [bond, bond + 1], [0, 0], faded(MPS, 0.5), width=2 * size))
        labels.append((bond + 0.5, 0.6, f"D = {size}"))
    names = {"text": [f"A<sub>{j + 1}</sub>" for j in sites], "textfont": {"color": "white"}}
    nodes = charts.points("", sites, [0] * len(sites), MPS, size=32, mode="markers+text", **names)
    nodes["marker"]["opacity"] = 1
    notes = [{"x": x, "y": y, "text": words, "showarrow": False} for x, y, words in labels]
    drawn = charts.diagram([*traces, nodes], [-1.7, 0.9], 105, annotations=notes, hovermode=False)
    drawn["layout"]["xaxis"]["range"] = [-0.5, len(sites) - 0.5]
    return drawn


def bond_dimension(
    chosen: Chosen,
    bond_dims: tuple[int, ...],
    clustering: list[Floats],
    prices: list[dict[European, float]],
    smiles: list[list[float]],
) -> View:
    lags, strikes = range(1, 5), [put.strike for put in prices[0]]
    wanted, made = (each[European(94, kind="put")] for each in prices)
    memory = chart(
        "Volatility clustering",
        [
            charts.joined("Heston paths", lags, clustering[0], REFERENCE, 1),
            charts.joined("MPS", lags, clustering[1], MPS),
        ],
        axis("Days before date 5", dtick=1),
        axis("Correlation of |returns|", range=[-0.04, 0.42], zeroline=True),
        _UNDER_A_DIAGRAM,
    )
    smile = chart(
        "The smile of five-day options",
        [
            line("Heston paths", strikes, 100 * np.array(smiles[0]), REFERENCE, "dash"),
            line("MPS", strikes, 100 * np.array(smiles[1]), MPS),
        ],
        axis("Strike"),
        axis("Implied volatility, %", range=[13, 31]),
        _UNDER_A_DIAGRAM,
    )
    return View(
        [memory, smile],
        f"The put struck at 94 is worth **{wanted:.4f}** on Heston's paths, and **{made:.4f}** on "
        f"paths drawn from the MPS. The difference is **{_whole_percent(made / wanted - 1)}**.",
        _network(bond_dims, [f"date {j + 1}" for j in range(len(bond_dims) + 1)]),
    )


def training(chosen: Chosen, training_loss: list[float], validation_loss: list[float]) -> View:
    steps = range(len(training_loss))
    low, high = min(*training_loss, 11), max(*validation_loss, 12)
    drawn = chart(
        "The loss during training (lower is better)",
        [
            line("Training loss", steps, training_loss, MPS),
            line("Validation loss", steps, validation_loss, PUBLISHED, "dash"),
        ],
        axis("Training step"),
        axis("Negative log-likelihood per path", range=[low - 0.1, high + 0.1]),
    )
    return View(
        [drawn],
        f"The final training loss is **{training_loss[-1]:.2f}**, and the final validation loss is "
        f"**{validation_loss[-1]:.2f}**.",
    )


def lattice(chosen: Chosen, volatilities: Floats, smiles: dict[float, list[float]]) -> View:
    days, colours = range(1, volatilities.shape[1] + 1), (charts.HELD_OUT, charts.DEEP_MPS, MPS)
    exact, made = 100 * np.array(list(smiles.values())).T
    walks = chart(
        "The level on three paths",
        [
            line(f"Path {number}", days, 100 * path, colour, width=1.5, shape="hv")
            for number, (path, colour) in enumerate(zip(volatilities, colours), 1)
        ],
        axis("Trading day"),
        axis("Volatility √v, %", range=[-2, max(50, 105 * volatilities.max())]),
        showlegend=False,
    )
    smile = chart(
        "The smile of one-year options",
        [
            line("Closed form", smiles, exact, EXACT, "dash"),
            charts.joined("Lattice", smiles, made, MPS),
        ],
        axis("Strike"),
        axis("Implied volatility, %", range=[12, 28]),
    )
    return View(
        [walks, smile],
        f"The lattice's largest error is **{abs(made - exact).max():.2f} vol points**.",
    )
