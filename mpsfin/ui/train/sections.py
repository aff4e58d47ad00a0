"""The Train page's parts. Each keeps its place from before the first step until after the last."""

from functools import partial

import streamlit as st

from mpsfin.mps.building.build import VALIDATION_PATHS
from mpsfin.mps.model import Model
from mpsfin.studies.setup import training
from mpsfin.studies.setup.settings import Settings
from mpsfin.studies.setup.training import History, Run
from mpsfin.ui.jobs import waiting
from mpsfin.ui.jobs.browser_tab import SCHEDULER, this_tab
from mpsfin.ui.jobs.scheduler import Job
from mpsfin.ui.results import accuracy_warnings, pipeline
from mpsfin.ui.settings import controls, session
from mpsfin.ui.train import figures, playback
from mpsfin.ui.train.recording import build_recording, recording
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.charts import show

_VISIBLE_RISE = 0.015  # nats
_CUTS_HEIGHT = 390  # pixels
_WHY = {
    "noise": "**The data limit the bond dimensions, not D_max.** Further singular values are "
    "sampling noise. To keep them anyway, set the sidebar's Truncation to Fill D_max.",
    "independent": "**The data show no link between dates,** so every bond dimension stays at 1. "
    "Black-Scholes returns are independent, and a weak link needs more paths to be seen.",
    "d_max": "**D_max limits the bond dimensions.** The hatched ones would grow if you raised it.",
    "cutoff": "**The cutoff limits the bond dimensions, not D_max.** Lower it in the "
    "sidebar to let them grow.",
    "rank": "**The bond dimensions are at full rank,** so a larger D_max would change nothing.",
    None: "No bond has been truncated.",
}
_WHY_BUILT = {
    "independent": "**This process has no link between dates,** because its volatility is known "
    "in advance. Every bond dimension stays at 1, and the loss cannot fall.",
    "d_max": "**D_max limits some bond dimensions.** The hatched ones would grow if you raised it.",
    "cutoff": "**The process sets the bond dimensions, not D_max.** Further singular values are "
    "too small to move a price.",
    "rank": _WHY["rank"],
    None: _WHY[None],
}
_BASKET_BONDS = (
    "A bond between dates holds the volatility's memory. One inside a date also holds the "
    "correlation of the assets."
)


def watch() -> Run | None:
    """Show the training or the build, live or played back, and return any result."""
    task = pipeline.run_task()
    job = waiting.start(task, waits=True)
    is_build = session.settings().build is not None
    is_unfinished = job is not None or (is_build and task in this_tab().stopped)
    run = None if is_unfinished else waiting.need(task, pipeline.making())
    playback.reserve_room(charts=3 if is_build else 2)
    # A fragment with or without a job, or the player would change its place and be drawn afresh.
    overview = st.fragment(_overview, run_every=waiting.redraw_seconds(task) if job else None)
    with st.container(key="training"):
        overview(job, run, pipeline.training_task(session.settings()) in this_tab().stopped)
    return run


def _history(run: Run) -> History:
    assert isinstance(run.model, Model)  # a lattice has its own page
    return run.model.history


def _overview(job: Job | None, run: Run | None, was_stopped: bool) -> None:
    settings = session.settings()
    task = pipeline.training_task(settings)
    stopped = this_tab().stopped.get(task)
    if was_stopped and task not in this_tab().stopped:  # its button reran only this fragment
        st.rerun()
    if job:
        waiting.rerun_when_over(job)
    so_far = stopped or (job and job.partial)
    history = _history(run) if run else so_far.history if so_far else ()
    is_queued = job is not None and SCHEDULER.place(job) is not None
    preparing = "Tabulating the process." if settings.build else "Preparing the paths."
    playback.play(
        str(hash(settings)),
        _recording(history, settings),
        "stopped" if stopped else "running" if job else "finished",
        "Stopped." if was_stopped else "Other jobs are ahead." if is_queued else preparing,
    )
    left, right = st.columns(2, gap="medium")
    with left, st.container(key="result-cards", horizontal=True):
        _cards(history, settings, run.seconds if run else None)
    with right, st.container(key="progress-or-notes", gap="xsmall"):
        if job:
            waiting.progress(job, pipeline.making(), "training")
        elif run is None:
            waiting.offer_again(task, "A stopped build has no model yet.", "Build it again")
        elif stopped:
            pipeline.say_if_stopped(run)
        else:
            st.caption(_what_limits_the_bonds(history, settings))
            if training.run_warnings(run):
                st.markdown(":small[:orange[Read the warning about this model further down.]]")


def _recording(history: History, settings: Settings) -> playback.Recording:
    market = settings.source.market
    if settings.build:
        return build_recording(history, settings.recipe, market.dates)
    return recording(history, settings.recipe, market.dates, market.assets)


def _cards(history: History, settings: Settings, seconds: float | None) -> None:
    """Show the newest model's figures, wherever the playback stands."""
    loss = parameters = text.MISSING
    instead, m = None, settings.recipe.m
    if history:
        loss = f"{max(0.0, history[-1].held_out_loss):.3f}"
        parameters = text.count(training.parameter_count(history[-1].bond_dims, m))
        instead = f"instead of {text.count(2 ** (m * (len(history[-1].bond_dims) + 1)))}"
    work, unseen = "training", "paths that were kept out of the training"
    if settings.build:
        work, unseen = "build", f"{VALIDATION_PATHS:,} fresh paths that the build never uses"
    st.metric(
        "Validation loss",
        loss,
        help=f"The negative log-likelihood per path, in nats, on {unseen}. Lower is better, but "
        "only runs with the same m, encoding and paths can be compared.",
    )
    st.metric(
        "Parameters",
        parameters,
        instead,
        delta_color="off",
        delta_arrow="off",
        help="The numbers that the MPS holds. The full distribution has one for every path.",
    )
    st.metric(
        "Built in" if settings.build else "Trained in",
        text.MISSING if seconds is None else f"{seconds:.{1 if seconds >= 0.1 else 2}f} s",
        help=f"The time that the {work} really took. The playback has its own pace.",
    )


def _what_limits_the_bonds(history: History, settings: Settings) -> str:
    if not history[-1].bond_dims:
        return "One date has no bond, so the MPS is only a histogram."
    limit, is_flat = training.binding_limit(history), max(history[-1].bond_dims) == 1
    if settings.build:
        return _WHY_BUILT["independent" if is_flat and limit != "d_max" else limit]
    why = _WHY["independent" if is_flat and limit == "noise" else limit]
    if settings.source.market.composition and not is_flat:
        return f"{_BASKET_BONDS} {why}"
    return why


def remarks(run: Run | None) -> None:
    """Any warnings about the model, why it was made this way, and how to read its loss."""
    with st.container(key="training-warnings"):
        if run is None:
            st.empty()
            return
        accuracy_warnings.show(training.run_warnings(run))
        sentences = [session.method().reason]
        if run.settings.build:
            sentences.append(
                "Dates that are not yet built count as independent, so the loss falls as the links "
                "between dates are added."
            )
        elif (cost := training.matching_cost(_history(run))) > _VISIBLE_RISE:
            sentences.append(
                f"The last step raised the loss by {cost:.2f} on purpose, to match the broad shape "
                "of the paths, on which prices depend."
            )
        st.caption(" ".join(sentences))


def cuts(run: Run | None) -> None:
    """Show how the bonds were truncated, in a fold, so that loading Plotly delays no playback."""
    fold = controls.fold("How each bond is truncated", "cuts", icon=":material/content_cut:")
    if not fold.open:
        return
    with fold:
        st.caption(
            "Each step finds how the later dates depend on the variance so far, and keeps the "
            "leading singular vectors of that dependence."
            if session.settings().build
            else "Each step merges two neighbouring tensors, improves them, and splits them again "
            "by a singular value decomposition."
        )
        if run is None:
            st.container(height=_CUTS_HEIGHT, border=False).caption(
                "The chart appears after the last step."
            )
        elif training.latest_cuts(_history(run)):
            _cuts(_history(run))
        else:
            st.caption(_WHY[None])


def _neighbours(assets: int, bond: int) -> str:
    date, asset = divmod(bond, assets)
    if asset == assets - 1:
        return f"Dates {date + 1} and {date + 2}"
    return f"Assets {asset + 1} and {asset + 2}, date {date + 1}"


def _cuts(history: History) -> None:
    with st.container(horizontal=True, gap="medium"):
        bonds = sorted(training.latest_cuts(history))
        shown, binding = controls.remembered("bond", bonds[len(bonds) // 2], bonds.__contains__)
        bond = st.selectbox(
            "Bond between",
            bonds,
            bonds.index(shown),
            partial(_neighbours, session.settings().source.market.assets),
            help="The bond whose singular values are shown.",
            width=220,
            **binding,
        )
        steps = {step.index: step for step in history if step.limit and step.bond == bond}
        index = max(steps)
        if history[-1].phase != "building":
            index = st.selectbox(
                "Training step", steps, len(steps) - 1, help="The steps that cut it.", width=140
            )
    show("singular-values", figures.singular_values(steps[index]))
    st.caption("The bond keeps the singular values above the threshold, up to D_max of them.")
