"""The race between Monte Carlo and QAE: its live charts, and the same for the report."""

from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np
import streamlit as st

from mpsfin.market.contracts import can_be_negative, is_note
from mpsfin.quantum.estimation.planning import Plan
from mpsfin.studies.accuracy.reference import ReferencePrice
from mpsfin.studies.estimation.race import Lane
from mpsfin.ui.results import quoting
from mpsfin.ui.widgets import charts
from mpsfin.ui.widgets.blocks import Chart

_SCRIPT = charts.SVG_AXES + files("mpsfin.ui.qae").joinpath("race.js").read_text(encoding="utf-8")
# The place has its height before the script has drawn anything, so nothing below it moves.
_STYLE = """<style>
.st-key-race { container-type: inline-size; min-height: 310px; }
.race { display: grid; grid: auto-flow 310px / 11fr 9fr; gap: 1rem 2rem; }
@container (max-width: 620px) { .race { grid-template-columns: 1fr; } }
</style>"""
_QUERIES = "Oracle queries, or Monte Carlo paths"
_LEAST_ERROR = 1e-6  # in percent, for the logarithmic axis


@dataclass(frozen=True)
class Race:
    """`monte_carlo` is None for a worthless or certain contract, and the `reference` until it
    is known. A race with a new `name` is played from its start."""

    name: str
    plan: Plan
    qae: Lane
    monte_carlo: Lane | None
    circuit_price: float
    reference: ReferencePrice | None = None
    is_over: bool = False


def draw(race: Race) -> None:
    component = st.components.v2.component("race", js=_SCRIPT, isolate_styles=False)
    st.html(_STYLE)
    with st.container(key="race"):
        component(key="race-charts", data=_as_data(race))


def for_the_report(race: Race) -> Chart:
    data, traces = _as_data(race), []
    for lane in data["lanes"]:
        ends = np.array(lane["lows"]), np.array(lane["highs"])
        traces.append(charts.band(lane["name"], lane["queries"], *ends, lane["colour"]))
    across = [min(race.qae.queries), max(max(lane["queries"]) for lane in data["lanes"])]
    for level in data["levels"]:
        dash = "dash" if level["broken"] else "solid"
        traces.append(
            charts.line(level["name"], across, [level["value"]] * 2, level["colour"], dash)
        )
    x_title, y_title = data["price_titles"]
    return Chart("race", charts.figure(traces, charts.axis(x_title, True), charts.axis(y_title)))


def _as_data(race: Race) -> dict[str, Any]:
    option, request = race.plan.option, race.plan.request
    unit = quoting.unit(option)

    def lane(name: str, of: Lane, colour: str) -> dict[str, Any]:
        prices = {"values": of.values, "lows": of.lows, "highs": of.highs}
        return {
            "name": name,
            "colour": colour,
            "has_rounds": of is race.qae,
            "queries": of.queries,
            "drawn": of.drawn,
            "errors": [max(100 * error, _LEAST_ERROR) for error in of.errors],
            **{key: [unit * price for price in values] for key, values in prices.items()},
        }

    def level(name: str, price: float, colour: str, broken: bool) -> dict[str, Any]:
        return {"name": name, "value": unit * price, "colour": colour, "broken": broken}

    lanes = [lane("QAE", race.qae, charts.QAE)]
    if race.monte_carlo and race.monte_carlo.queries:
        lanes.insert(0, lane("Monte Carlo", race.monte_carlo, charts.REFERENCE))
    levels = [level("Circuit price", race.circuit_price, charts.CIRCUIT, False)]
    if reference := race.reference:
        levels.append(level(reference.label, reference.price.value, charts.EXACT, True))
    return {
        "name": race.name,
        "is_over": race.is_over,
        "is_signed": can_be_negative(option),
        "lanes": lanes,
        "levels": levels,
        "target": 100 * request.rel_error,
        "headings": [f"The {request.confidence:.0%} intervals", "How fast they narrow"],
        "price_titles": [_QUERIES, "Price, % of notional" if is_note(option) else "Price"],
        "error_titles": [_QUERIES, "Half-width, % of the price"],
    }
