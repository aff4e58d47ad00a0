"""The picture of training at one step, whether it is live or looked back on."""

import streamlit as st

from mpsfin.mps.recipe import Recipe
from mpsfin.studies.runs import History, binding_limit, parameter_count
from mpsfin.ui import text
from mpsfin.ui.figures import training
from mpsfin.ui.figures.base import show

_PHASES = {
    "start": "the start",
    "sweep": "epoch {epoch}",
    "closing": "closing sweeps",
    "matching": "final matching",
}
_WHY = {
    "noise": "**The data limit the bonds, not D_max.** Further singular values lie in the sampling "
    "noise. Choose *Fill D_max* in the sidebar to keep them anyway.",
    "d_max": "**D_max limits the bonds.** The hatched ones would grow if you raised it.",
    "cutoff": "**The cutoff limits the bonds, not D_max.** Lower it, or choose *Fill D_max*.",
    "rank": "**The bonds are at full rank.** The codes and the data can fill no more.",
    None: "No bond has been cut.",
}


def overview(history: History, recipe: Recipe, seconds: float | None = None) -> None:
    last = history[-1]
    phase = _PHASES[last.phase].format(epoch=last.epoch)
    text.metrics(
        (
            "Held-out loss",
            f"{last.held_out_loss + 0:.3f}",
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
    left, right = st.columns(2)
    with left:
        show("losses", training.losses(history))
    with right:
        if last.bond_dims:
            show("bonds", training.bonds(history, recipe.d_max))
        st.caption(_WHY[binding_limit(history)])
