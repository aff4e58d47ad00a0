"""The Train page's charts of the fit and of the price error against D_max."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import streamlit as st

from mpsfin.base.checks import InputError, duration_text
from mpsfin.market.contracts import Option, can_be_negative, is_note
from mpsfin.studies.accuracy import d_max_scan as study
from mpsfin.studies.accuracy.d_max_scan import Score
from mpsfin.studies.accuracy.prices import Comparison, compare, is_too_noisy
from mpsfin.studies.setup.training import Run
from mpsfin.ui.jobs import waiting
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, need, peek
from mpsfin.ui.results import pipeline, quoting
from mpsfin.ui.server.limits import limits
from mpsfin.ui.settings import session
from mpsfin.ui.train.playback import LOSS_AXIS, source_of
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.charts import MPS, REFERENCE, SVG_AXES

_UNASKED_SECONDS = 8
_SCRIPT = SVG_AXES + source_of("d_max_scan.js")
_NO_MEMORY = "At D_max = 1 the MPS remembers nothing from one date to the next."
_HOW_TO_READ = {
    "train": f"Each point is this model, trained with another D_max. {_NO_MEMORY}",
    "build": f"Each point is this model, built with another D_max. {_NO_MEMORY}",
    "lattice": "Each point is a lattice with at most D_max variance levels, and with the time "
    "steps that they can resolve. One level gives a flat smile. The smile's error is the largest "
    "against the closed form, within two standard deviations of the forward.",
}


def draw(run: Run | None) -> None:
    """`run` is the sidebar's model, once it is there."""
    if isinstance(session.upload(), session.UploadedModel):
        return
    text.section(
        "What does the maximum bond dimension change?", _HOW_TO_READ[session.settings().method]
    )
    with st.container(key="d-max-scan"), waiting.independently():
        try:
            option = session.option()
            scores = _scan(option, run)
        except InputError as refusal:
            st.caption(text.literal(f"These charts cannot be drawn. {refusal}"))
            return
        if scores and run and run.seconds is not None:  # a stopped training is no fair point
            with suppress(Pending):
                scores = _with_own_model(scores, option, run)
        charts = st.components.v2.component("d_max_scan", js=_SCRIPT, isolate_styles=False)
        charts(key="d-max-charts", data=_chart_data(option, scores))


def _benchmark() -> Task[Any]:
    settings = session.settings()
    return (
        Task(study.finer_lattice, settings.source) if settings.is_lattice else pipeline.reference()
    )


def _scan(option: Option, run: Run | None) -> Sequence[Score]:
    """A short scan follows the model unasked, and is empty until then. A long one has a button."""
    settings = session.settings()
    sizes, seconds = study.scanned(settings), study.scan_seconds(settings)
    pipeline.training_task(settings.resized(d_max=sizes[-1]))  # refuses what is too large
    limits().check_time("Comparing values of D_max", seconds, "Use fewer paths or dates.")
    # Any fixed D_max will do here: it lets all positions of the slider share one scan.
    models = Task(study.models_by_d_max, settings.resized(d_max=1), seconds=seconds)
    # Lattices of few levels are quick, and the finer one takes as long as all of them.
    pricing = 1 + (2 if settings.is_lattice else len(sizes)) * pipeline.pricing_seconds()
    task = Task(study.scores, option, _benchmark(), models, seconds=pricing)
    if (pricing if settings.is_lattice else seconds) > _UNASKED_SECONDS:
        button = (
            f"Compare {len(sizes)} values of D_max, in about {duration_text(seconds + pricing)}"
        )
        return waiting.on_request(task, button, "Comparing", unasked=_UNASKED_SECONDS)
    try:
        return (waiting.in_spare_time if run else peek)(lambda: need(task, ""))
    except waiting.Failed:
        return need(task, "Comparing")  # to show the failure, with its button
    except Pending:
        return ()


def _with_own_model(scores: Sequence[Score], option: Option, run: Run) -> list[Score]:
    seconds = pipeline.pricing_seconds()
    pricing = Task(compare, (option,), _benchmark(), pipeline.run_task(), seconds=seconds)
    fitting = Task(study.misfit, run.model, seconds=seconds)
    misfit, (row,) = waiting.in_spare_time(lambda: (need(fitting, ""), need(pricing, "")))
    own = Score(run.settings.recipe.d_max, misfit, row)
    others = (score for score in scores if score.d_max != own.d_max)
    return sorted([own, *others], key=lambda score: score.d_max)


def _error_unit(option: Option, row: Comparison) -> tuple[float, str]:
    """What a difference of prices is multiplied by, and the title of its axis."""
    if is_note(option):
        return 100 * quoting.unit(option), "Price error (bp of notional)"
    if can_be_negative(option) or is_too_noisy(row.benchmark) or not row.benchmark.value:
        return 1, "Price error (currency)"
    return 100 / row.benchmark.value, "Price error (%)"


def _chart_data(option: Option, scores: Sequence[Score]) -> dict[str, Any]:
    settings = session.settings()
    d_max, unit, title, against = settings.recipe.d_max, 1.0, "Price error", "Monte Carlo"
    if settings.is_lattice:
        against = "a finer lattice's"
    if scores:
        unit, title = _error_unit(option, scores[0].price)
        against = "the closed form" if scores[0].price.aims_at_exact else against
    rows = [score.price for score in scores]
    noises = (
        math.hypot(row.benchmark.stderr, 0 if row.is_contracted else row.model.stderr)
        for row in rows
        if not (settings.is_lattice and row.is_contracted)  # then neither price is sampled
    )
    is_automatic = settings.build is not None and settings.build.d_max is None
    fit, fit_title = "Validation loss", LOSS_AXIS
    if settings.is_lattice:
        fit, fit_title = "Error of the smile", "Largest error (vol points)"
    return {
        "sizes": [score.d_max for score in scores],
        "widest": max(*study.scanned(settings), d_max),
        "d_max": d_max,
        "marker": f"{'Automatic' if is_automatic else 'Your setting'}, D_max = {d_max}",
        "colours": {"curve": MPS, "band": REFERENCE},
        "charts": [
            {
                "heading": f"{fit} against D_max",
                "title": fit_title,
                "values": [score.misfit for score in scores],
                "noise": None,
            },
            {
                "heading": f"MPS price minus {against}, against D_max",
                "title": title,
                "values": [unit * (row.model.value - row.benchmark.value) for row in rows],
                "noise": 2 * unit * max(filter(math.isfinite, noises), default=0),
            },
        ],
    }
