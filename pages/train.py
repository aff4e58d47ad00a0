"""Is the MPS learning?"""

import streamlit as st

from mpsfin.studies.runs import latest_cuts, warnings_about
from mpsfin.ui import current, navigation, text
from mpsfin.ui.figures import training as figures
from mpsfin.ui.figures.base import show
from mpsfin.ui.sections.training import overview

settings = current.settings()
text.title(
    "Is the MPS learning?",
    f"A chain of tensors, one for each date, learns the law of {settings.source.n:,} price paths. "
    "The loss should fall on held-out paths too, as the bonds between the dates grow.",
)
run = current.run(live=lambda checkpoint: overview(checkpoint.history, settings.recipe))
history = run.model.history
for warning in warnings_about(run):
    text.warning(warning)

top = st.container()
with st.container(horizontal=True):
    navigation.link("distributions", "See its paths")
    navigation.link("prices", "Check its prices")
    navigation.link("qae", "Price with a quantum circuit")

text.section(
    "Step by step", "Each step merges two neighbours, improves them, and splits them again."
)
left, right = st.columns(2)
last = len(history) - 1
step = left.slider("Step", 0, last, last, help="Look back at the model as it was.") if last else 0
shown = history[: step + 1]
with top:
    overview(shown, run.model.recipe, run.seconds if step == last else None)

if cuts := latest_cuts(shown):
    with left:
        show("bond-history", figures.bond_history(shown))
        st.caption("Every bond after every step. Sweeps start from the last date.")
    with right:
        bond = st.selectbox(
            "Singular values",
            sorted(cuts),
            len(cuts) // 2,
            lambda bond: f"Between dates {bond + 1} and {bond + 2}",
            help="Their squares are the shares of the state that each channel of the bond carries.",
        )
        show("singular-values", figures.singular_values(cuts[bond]))
        st.caption("The bond keeps the values above the threshold, up to D_max of them.")
