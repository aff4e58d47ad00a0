"""Rounds of amplitude estimation, and what they would cost."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.contracts import Option, is_note
from mpsfin.quantum.costs.gate_counts import Cost, GroverCosts
from mpsfin.quantum.estimation.rounds import Round, z_score
from mpsfin.studies.estimation.convergence import Classical, QaeCosts
from mpsfin.studies.estimation.grover_noise import NoisyOscillation
from mpsfin.ui.results import quoting
from mpsfin.ui.widgets import charts, text
from mpsfin.ui.widgets.charts import CIRCUIT, QAE, REFERENCE, Figure, axis, figure, line

CLOSE_ROUNDS = 3


def intervals(
    rounds: Sequence[Round],
    loaded: float,
    true: float | None,
    zoom: bool = False,
    option: Option | None = None,
) -> Figure:
    """The `option` says how its prices are quoted."""
    unit = quoting.unit(option) if option else 1
    price = "Price, % of notional" if option and is_note(option) else "Price"
    loaded, true = unit * loaded, None if true is None else unit * true
    numbers = list(range(1, len(rounds) + 1))
    low, high = unit * np.array([done.interval for done in rounds]).reshape(-1, 2).T
    values = unit * np.array([done.value for done in rounds])
    errors = {
        "array": (high - values).tolist(),
        "arrayminus": (values - low).tolist(),
        "symmetric": False,
        "color": QAE,
        "thickness": 2.5,
        "width": 5,
    }
    calls = accumulate(done.loader_calls for done in rounds)
    hover = [
        f"{r.power} Grover iterations, {r.shots:,} shots, {n:,} queries so far"
        for r, n in zip(rounds, calls)
    ]
    count = max(len(rounds), 1)
    across = [max(count - CLOSE_ROUNDS, 0) * zoom + 0.5, count + 0.5]
    traces = [
        charts.points("QAE interval", numbers, values, QAE, error_y=errors, hovertext=hover),
        line("Circuit price", across, [loaded] * 2, CIRCUIT, width=2),
    ]
    if true is not None:
        traces.append(line("True price", across, [true] * 2, REFERENCE, "dash", 2))
    y = axis(price)
    if zoom:
        ends = (*low[-CLOSE_ROUNDS:], *high[-CLOSE_ROUNDS:], loaded)
        # A true price that lies far away would undo the zoom.
        if true is not None and abs(true - loaded) < 2 * (max(ends) - min(ends)):
            ends += (true,)
        margin = 0.08 * (max(ends) - min(ends))
        y = axis(price, range=[min(ends) - margin, max(ends) + margin])
    return figure(
        traces,
        charts.whole_numbers("The last rounds" if zoom else "Round", count, range=across),
        y,
        300,
    )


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


def blocks(parts: GroverCosts) -> Figure:
    def note(cost: Cost) -> str:
        count, gate = (cost.toffolis, "Toffoli") if cost.toffolis else (cost.cx, "CX")
        return f"{text.count(count)}<br>{gate}"

    loader, oracle = (parts.loader, CIRCUIT), (parts.oracle, QAE)
    row = [
        ("Load", *loader),
        ("Mark", *oracle),
        ("Unload", *loader),
        ("Reflect", parts.reflection, REFERENCE),
        ("Load", *loader),
        ("Payoff", *oracle),
    ]
    boxes = charts.bars(
        "",
        range(len(row)),
        [1] * len(row),
        QAE,
        marker={
            "color": [charts.faded(colour, 0.3) for *_, colour in row],
            "line": {"color": [colour for *_, colour in row], "width": 2},
        },
        width=0.84,
        hoverinfo="skip",
    )
    frame = {
        "type": "rect",
        "x0": 0.5,
        "x1": 4.5,
        "y0": -0.1,
        "y1": 1.1,
        "line": {"color": REFERENCE, "dash": "dash"},
    }
    caption = {"x": 2.5, "y": 1.27, "text": "One Grover step, repeated k times", "showarrow": False}
    # Annotations take the theme's text colour; a bar's own labels do not.
    labels = [
        {"x": k, "y": 0.5, "text": f"<b>{name}</b><br>{note(cost)}", "showarrow": False}
        for k, (name, cost, _) in enumerate(row)
    ]
    return charts.diagram(
        [boxes], [-0.15, 1.45], 175, shapes=[frame], annotations=[caption, *labels]
    )


def oracle_growth(counts: dict[str, dict[int, int]]) -> Figure:
    traces = [
        charts.joined(name.capitalize(), by_dates, by_dates.values(), QAE, style)
        for style, (name, by_dates) in enumerate(counts.items())
    ]
    dates = list(next(iter(counts.values())))
    least = min(by_dates[dates[-1]] for by_dates in counts.values()) / 2
    guide = [least * count / dates[-1] for count in dates]
    traces.append(line("In proportion to the dates", dates, guide, REFERENCE, "dot", 1.5))
    return figure(
        traces, axis("Monitoring dates", True, tickvals=dates), axis("Toffoli gates", True), 360
    )


def convergence(qae: QaeCosts, classical: Classical, floor: float) -> Figure:
    z, span = z_score(1 - qae.confidence), [classical.random.paths[0], 3 * qae.queries[-1]]
    label = f"QAE: slope {text.number(qae.slope, 2)}"
    traces = [charts.joined(label, qae.queries, 100 * np.array(qae.errors), QAE)]
    methods = {"Monte Carlo": classical.random, "Sobol": classical.sobol}
    for style, (name, method) in enumerate(methods.items(), 1):
        slope, intercept = method.power_law
        label, measured = f"{name}: slope {text.number(slope, 2)}", np.array(method.stderrs)
        fitted = 100 * z * np.exp(intercept + slope * np.log(span))
        traces += [
            charts.points(
                label, method.paths, 100 * z * measured, REFERENCE, charts.SYMBOLS[style], 9
            ),
            line("", span, fitted, REFERENCE, charts.DASHES[style], 1.5, hoverinfo="skip"),
        ]
    crossings = [
        crossing
        for crossing in map(qae.overtakes, methods.values())
        if crossing and qae.errors[-1] < crossing.error < qae.errors[0]
    ]
    places = [c.calls for c in crossings], [100 * c.error for c in crossings]
    traces += [
        charts.points("Lines cross", *places, REFERENCE, "x", 11),
        line("Error of the circuit price", span, [100 * max(floor, 1e-6)] * 2, CIRCUIT, width=1.5),
    ]
    y = axis(f"Half-width of the {qae.confidence:.0%} interval, %", True, exponentformat="none")
    return figure(traces, axis("Oracle queries, or paths", True), y, 420)


def noisy(of: NoisyOscillation) -> Figure:
    powers = range(len(of.ideal))
    traces = [
        line("No noise", powers, of.ideal, charts.faded(REFERENCE, 0.7), "dot", 1.5),
        line("Model of the decay", powers, of.modelled, CIRCUIT, width=2),
        charts.points("Noisy shots on Aer", powers, of.measured, QAE),
    ]
    return figure(traces, axis("Grover iterations k"), axis("Share of shots that show 1"))
