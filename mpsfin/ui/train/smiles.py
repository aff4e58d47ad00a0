"""The Train page's smiles at several values of D_max, over the true one."""

import math
from collections.abc import Sequence
from typing import Any

import streamlit as st

from mpsfin.base.checks import duration_text
from mpsfin.studies.accuracy import smile_growth as study
from mpsfin.studies.accuracy.model_size import outcomes
from mpsfin.studies.accuracy.smile_growth import ModelSmile, Smile
from mpsfin.studies.setup.training import Run
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import independently, need, on_request
from mpsfin.ui.results import pipeline
from mpsfin.ui.server.limits import limits
from mpsfin.ui.settings import session
from mpsfin.ui.train.playback import source_of
from mpsfin.ui.widgets import charts, text
from mpsfin.ui.widgets.tables import Cell, Percent, Quantity, Rows, table

_UNASKED_SECONDS = 15
_SCRIPT = charts.SVG_AXES + source_of("smiles.js")
_SMALL_COLOURS = dict(zip(study.SMALL_D_MAX, (charts.PUBLISHED, charts.CIRCUIT, charts.QAE)))
_DOING = "Finding the smiles"
_HOW_TO_READ = {
    "train": "Each curve is this model, trained with another D_max. At D_max = 1 the MPS "
    "remembers nothing from one date to the next.",
    "build": "Each curve is this model, built with another D_max. At D_max = 1 the MPS remembers "
    "nothing from one date to the next.",
    "lattice": "Each curve is a lattice with at most D_max variance levels. With one level the "
    "volatility is not random.",
}


def draw(run: Run | None) -> None:
    """`run` is the sidebar's model, once it is there."""
    if isinstance(session.upload(), session.UploadedModel):
        return
    settings = session.settings()
    how_to_read = _HOW_TO_READ[settings.method]
    if settings.source.market.composition and not settings.is_lattice:
        how_to_read += " Its assets are then independent too."
    text.section("The smile grows out of the bond dimension", how_to_read)
    with st.container(key="smiles"), independently():
        if run is None:
            st.caption("The smiles appear after the last step.")
            return
        true, smiles = _smiles()
        left, right = st.columns([3, 2], gap="medium")
        with left:
            chart = st.components.v2.component("smiles", js=_SCRIPT, isolate_styles=False)
            chart(key="smile-chart", data=_chart(true, smiles, run.settings.recipe.d_max))
        with right:
            table("smile-errors", _rows(true, smiles))
            st.caption(_size_and_truth(run))


def _smiles() -> tuple[Smile, list[ModelSmile]]:
    settings = session.settings()
    reference = None if study.has_exact_smile(settings.source) else pipeline.reference()
    true = Task(study.true_smile, settings.source, reference)
    sampling = 1 if settings.source.market.composition else 0
    seconds = study.small_smiles_seconds(settings) + len(study.SMALL_D_MAX) * sampling
    limits().check_time("Comparing values of D_max", seconds, "Use fewer paths or dates.")
    # Any fixed D_max will do here: it lets all positions of the slider share the small models.
    task = Task(study.small_smiles, settings.resized(d_max=1), true, seconds=seconds)
    button = f"Draw the smiles, in about {duration_text(seconds)}"
    small = on_request(task, button, _DOING, unasked=_UNASKED_SECONDS)
    own = need(Task(study.own_smile, pipeline.run_task(), true, seconds=sampling), _DOING)
    others = (smile for smile in small if smile.d_max != own.d_max)
    return need(true, _DOING), sorted([*others, own], key=lambda smile: smile.d_max)


def _chart(true: Smile, smiles: Sequence[ModelSmile], own_d_max: int) -> dict[str, Any]:
    def curve(name: str, smile: Smile, colour: str, width: float) -> dict[str, Any]:
        percents = [100 * value if math.isfinite(value) else None for value in smile.volatilities]
        return {"name": name, "y": percents, "colour": colour, "width": width}

    curves = [curve("True", true, charts.faded(charts.EXACT, 0.35), 10)]
    for found in smiles:
        name = f"D_max = {found.d_max}"
        if found.d_max == own_d_max:
            curves.append(curve(f"{name}, your model", found.smile, charts.MPS, 3))
        else:
            curves.append(curve(name, found.smile, _SMALL_COLOURS[found.d_max], 2))
    return {"strikes": true.strikes, "curves": curves}


def _rows(true: Smile, smiles: Sequence[ModelSmile]) -> Rows:
    def row(found: ModelSmile) -> dict[str, Cell]:
        points = 100 * found.error
        words = f"{points:.2f}" if math.isfinite(points) else text.MISSING
        cells: dict[str, Cell] = {
            "D_max": found.d_max,
            "Parameters": found.parameters,
            "Largest error, vol points": Quantity(words, points),
        }
        if found.smile.forward != true.forward:
            cells["Error of the forward"] = Percent(found.smile.forward / true.forward - 1)
        return cells

    return [row(found) for found in smiles]


def _size_and_truth(run: Run) -> str:
    source = run.settings.source
    origin = "The true smile comes from the reference paths, with their sampling error."
    if study.has_exact_smile(source):
        origin = "The true smile comes from the closed form."
    elif source.market.composition:
        origin = (
            "The true smile comes from the reference paths. All these smiles are sampled, and "
            "each takes its own mean price as the forward."
        )
    return (
        f"The full distribution of these paths has **{text.count(outcomes(run.model))}** "
        f"probabilities. {origin} The strikes reach {study.DEVIATIONS} standard deviations on "
        "each side of the forward."
    )
