"""The picture of training at one step, whether it is live or looked back on."""

from dataclasses import dataclass

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mpsfin.mps.recipe import Recipe
from mpsfin.studies.runs import (
    History,
    Run,
    binding_limit,
    latest_cuts,
    matching_cost,
    parameter_count,
)
from mpsfin.ui import navigation, text
from mpsfin.ui.figures import training
from mpsfin.ui.figures.base import show

_REPLAY_FRAMES, _SECONDS_A_FRAME = 40, 0.35
_VISIBLE_RISE = 0.015  # nats
_PHASES = {
    "start": "the start",
    "sweep": "epoch {epoch}",
    "closing": "closing sweeps",
    "matching": "final matching",
}
_WHY = {
    "noise": "**The data limit the bonds, not D_max.** Further singular values lie in the sampling "
    "noise. Choose *Fill D_max* in the sidebar to keep them anyway.",
    "independent": "**The data show no link between dates,** so every bond stays at 1 and little "
    "is left to learn. Black-Scholes returns have no such link; a weak one needs more paths.",
    "d_max": "**D_max limits the bonds.** The hatched ones would grow if you raised it.",
    "cutoff": "**The cutoff limits the bonds, not D_max.** Lower it, or choose *Fill D_max*.",
    "rank": "**The bonds are at full rank.** The codes and the data can fill no more.",
    None: "No bond has been cut.",
}


def overview(
    history: History, recipe: Recipe, seconds: float | None = None, whole: History = ()
) -> DeltaGenerator:
    """Returns the place under the losses."""
    last = history[-1]
    phase = _PHASES[last.phase].format(epoch=last.epoch)
    text.metrics(
        (
            "Held-out loss",
            f"{max(0.0, last.held_out_loss):.3f}",
            "The negative log-likelihood of a path that training never saw, in nats. Lower is "
            "better, but only runs with the same m, encoding and paths can be compared.",
        ),
        ("Bond dimensions", text.bonds(last.bond_dims), "How much passes from date to date."),
        (
            "Parameters",
            text.count(parameter_count(last.bond_dims, recipe.m)),
            f"They stand for {text.count(2 ** (recipe.m * (len(last.bond_dims) + 1)))} possible "
            "paths.",
        ),
        ("Step", str(last.index), f"In {phase}.")
        if seconds is None
        else ("Trained in", f"{seconds:.1f} s", f"{last.index} steps in {last.epoch} epochs."),
    )
    show("network", training.network(last.bond_dims, recipe.m, last.bond))
    left, right = st.columns(2, gap="medium")
    with left:
        show("losses", training.losses(history, whole))
    with right:
        if last.bond_dims:
            show("bonds", training.bonds(history, recipe.d_max))
        limit = binding_limit(history)
        is_independent = limit == "noise" and max(last.bond_dims) == 1
        st.caption(_WHY["independent" if is_independent else limit])
        if (cost := matching_cost(history)) > _VISIBLE_RISE:
            st.caption(
                f"The last step gave up {cost:.2f} nats on purpose, to match the broad shape of "
                "the paths, on which prices depend."
            )
    return left


@dataclass
class _Playhead:
    """`step` is where the replay stands or was paused. The slider starts from there."""

    run: int
    step: int
    is_playing: bool = False

    def play(self, step: int) -> None:
        self.step, self.is_playing = step, True

    def pause(self) -> None:
        self.step, self.is_playing = max(self.step, 0), False


def look_back(run: Run) -> None:
    """A finished training at any of its steps. Most are over too soon to be watched live."""
    last = len(run.model.history) - 1
    fresh = _Playhead(hash((run.settings, last)), last)
    head = st.session_state.setdefault("playhead", fresh)
    if head.run != fresh.run:
        head = st.session_state.playhead = fresh
    timer = _SECONDS_A_FRAME if head.is_playing else None
    st.fragment(_at_one_step, run_every=timer)(run, head, head.is_playing)


def _at_one_step(run: Run, head: _Playhead, has_timer: bool) -> None:
    last = len(run.model.history) - 1
    stride = last // _REPLAY_FRAMES + 1
    if head.is_playing and has_timer:
        head.step = min(head.step + stride, last)
        head.is_playing = head.step < last
    if head.is_playing != has_timer:
        st.rerun()  # only a run of the whole page starts or stops the timer

    # A new slider for each position: a new value for the old one can be lost on its way.
    key = f"step-{head.run}-{head.step}"
    step = head.step if head.is_playing else st.session_state.get(key, head.step)
    shown = run.model.history[: step + 1]
    below = overview(
        shown, run.model.recipe, run.seconds if step == last else None, run.model.history
    )
    if last:
        with below.container(horizontal=True, vertical_alignment="center"):
            # Two buttons, not a switch: a click can arrive twice, once with a tick of the timer.
            if head.is_playing:
                st.button("Pause", on_click=head.pause, icon=":material/pause:")
            else:
                st.button(
                    "Replay",
                    on_click=head.play,
                    args=(step if step < last else -stride,),  # from the end, the next frame is 0
                    icon=":material/replay:",
                    help="Play the recorded steps slowly.",
                )
            explanation = "Look back at the model as it was."
            st.slider(
                "Step", 0, last, head.step, key=key, disabled=head.is_playing, help=explanation
            )
    with st.container(horizontal=True):
        navigation.link("distributions", "See its paths")
        navigation.link("prices", "Check its prices")
        navigation.link("qae", "Price with a quantum circuit")
    _cuts(shown)


def _cuts(history: History) -> None:
    if not (cuts := latest_cuts(history)):
        return
    text.section(
        "How the bonds got their size",
        "Each step merges two neighbours, improves them, and splits them again.",
    )
    left, right = st.columns(2, gap="medium", vertical_alignment="bottom")
    with left:
        show("bond-history", training.bond_history(history))
        st.caption("Every bond after every step. Sweeps start from the last date.")
    with right:
        bond = st.selectbox(
            "Singular values",
            sorted(cuts),
            len(cuts) // 2,
            lambda bond: f"Between dates {bond + 1} and {bond + 2}",
            help="Their squares are the shares of the state that each channel of the bond carries.",
            width=240,
        )
        show("singular-values", training.singular_values(cuts[bond]))
        st.caption("The bond keeps the values above the threshold, up to D_max of them.")
