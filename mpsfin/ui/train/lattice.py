"""The Train page of a lattice: its variance levels with paths moving over them, and its size."""

from typing import Any

import numpy as np
import streamlit as st

from mpsfin.base.checks import duration_text
from mpsfin.market.processes.basket import shared_process
from mpsfin.mps.lattice.model import Lattice
from mpsfin.studies.accuracy.level_paths import LevelPaths, level_paths
from mpsfin.studies.accuracy.model_size import outcomes, parameters
from mpsfin.studies.setup.training import Run, run_warnings
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need
from mpsfin.ui.results import accuracy_warnings, pipeline
from mpsfin.ui.settings import session
from mpsfin.ui.train import playback
from mpsfin.ui.widgets import blocks, charts, text
from mpsfin.ui.widgets.blocks import Block, Card, Cards, Prose

_PATH_COLOURS = (charts.DEEP_MPS, charts.CIRCUIT, charts.EXACT, charts.QAE)
_SCRIPT = charts.SVG_AXES + playback.source_of("lattice.js")


def watch() -> Run:
    playback.reserve_room(charts=2)
    with st.container(key="training"), st.container(key="playback"):
        run = pipeline.run()
        assert isinstance(run.model, Lattice)
        inputs = run.model, len(_PATH_COLOURS), run.settings.recipe.seed
        paths = need(Task(level_paths, *inputs), "Sampling")
        player = st.components.v2.component("lattice", js=_SCRIPT, isolate_styles=False)
        player(key="levels", data={"name": str(hash(run.settings)), **_drawn(run.model, paths)})
    blocks.draw(*for_the_report(run))
    return run


def for_the_report(run: Run) -> list[Block]:
    model = run.model
    assert isinstance(model, Lattice)
    how = (
        "A step moves the variance to a nearby level and draws a shock, which together give the "
        "return. The level is all that the MPS remembers, so its tensors are sparse and need no "
        "training."
    )
    if model.variances is None:
        how = (
            "With one level the MPS remembers nothing, so its returns are independent. That is "
            "right only if the volatility is known in advance."
        )
    if model.loadings:
        how += " The assets share the variance, and each has its own correlated shock."
    return [
        Cards(_size(model, run.seconds)),
        *accuracy_warnings.box(run_warnings(run)),
        Prose(f"{session.method().reason} {how}", "caption"),
    ]


def _size(model: Lattice, seconds: float | None) -> list[Card]:
    fewest, most = min(model.substeps), max(model.substeps)
    qubits = max(t.move_qubits + model.market.assets * t.shocks.qubits for t in model.tables)
    span = "The volatility is not random"
    if model.variances is not None:
        low, high = 100 * np.sqrt(model.variances[[0, -1]])
        span = f"{text.about(low)}% to {text.about(high)}% volatility"
    cards = [
        Card(
            "Variance levels",
            text.count(model.levels),
            "They are the lattice's bond dimension. It takes as many as its time steps need, up "
            "to D_max.",
            span,
        ),
        Card(
            "Time steps",
            text.count(model.step_count),
            "The lattice takes as many steps between two dates as accurate prices need. Each "
            f"step has up to {qubits} qubits.",
            f"{fewest} per date" if fewest == most else f"{fewest} to {most} per date",
        ),
        Card(
            "Parameters",
            text.count(parameters(model)),
            "Each move from each level has a probability, and its return has a mean and a "
            "spread. Steps of equal length share one table. The full distribution would need a "
            "probability for every value of the steps' qubits.",
            f"instead of {text.count(outcomes(model))}",
        ),
    ]
    if seconds is not None:
        took = duration_text(seconds) if seconds >= 1 else f"{max(1000 * seconds, 1):.0f} ms"
        why = "The time that making the tables really took. The animation has its own pace."
        cards.append(Card("Made in", took, why, "With no paths"))
    return cards


def _drawn(model: Lattice, paths: LevelPaths) -> dict[str, Any]:
    """Every path starts today, from the spot and from today's variance, which is no level."""
    heights, start, title = np.ones(1), 1.0, "Variance level"
    if model.variances is not None:
        heights, title = 100 * np.sqrt(model.variances), "Volatility √v (%)"
        start = 100 * np.sqrt(vars(shared_process(model.built_from))["v0"])
    held = model.market.composition
    priced = f"{held.kind} prices" if held else "prices"
    shades = paths.probabilities / paths.probabilities.max(axis=1, keepdims=True)
    return {
        "steps": [0, *paths.steps.tolist()],
        "times": [0, *paths.times.tolist()],
        "levels": heights.tolist(),
        "shades": shades.round(2).tolist(),
        "shade": charts.MPS,
        "colours": _PATH_COLOURS,
        "charts": [
            {
                "name": "volatility-paths",
                "heading": "The variance moves between levels",
                "title": title,
                "paths": np.insert(heights[paths.levels], 0, start, axis=1).round(3).tolist(),
            },
            {
                "name": "price-paths",
                "heading": f"The {priced} on the same paths",
                "title": "Price",
                "paths": np.insert(paths.prices, 0, model.market.s0, axis=1).tolist(),
            },
        ],
    }
