"""The parts of the Distributions page. Each compares reference paths with the model's."""

from itertools import combinations

import streamlit as st

from mpsfin.market.paths import Paths
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.studies.accuracy import distributions as study
from mpsfin.studies.accuracy.asset_pairs import AssetPairs, asset_pairs
from mpsfin.ui.distributions import figures
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need
from mpsfin.ui.results import pipeline
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Chart, Prose, Table
from mpsfin.ui.widgets.charts import MPS, REFERENCE, show
from mpsfin.ui.widgets.tables import Cell, Quantity


def _paths() -> tuple[Task[Paths], Task[Paths]]:
    return pipeline.reference(), pipeline.model_sample()


def _dynamics() -> list[study.Dynamics]:
    seconds = pipeline.pricing_seconds()
    return [need(Task(study.dynamics, paths, seconds=seconds), "Sampling") for paths in _paths()]


def marginals(model: Model | Lattice) -> None:
    dates = model.dates
    shown, binding = controls.remembered(
        "dates", list(study.usual_dates(dates)), lambda chosen: max(chosen, default=0) <= dates
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.multiselect(
            "Dates",
            range(1, dates + 1),
            shown,
            max_selections=6,
            help="Choose up to six monitoring dates to compare.",
            width=380,
            **binding,
        )
        log = st.toggle(
            "Log scale",
            key="log",
            help="A logarithmic axis shows the tails.",
            persist_state="session",
        )
    made = pipeline.run_task() if study.has_contracted_marginals(model) else pipeline.model_sample()
    inputs = tuple(sorted(chosen)), pipeline.reference(), made
    found = need(Task(study.marginals, *inputs, seconds=pipeline.pricing_seconds()), "Comparing")
    for first in range(0, len(found), 3):
        for column, marginal in zip(st.columns(min(len(found), 3)), found[first : first + 3]):
            with column:
                show(f"marginal-{marginal.date}", figures.marginal(marginal, log))
                st.caption(
                    f"They differ by **{marginal.distance:.1%}** of a standard deviation, at "
                    f"t = {model.market.time(marginal.date):.3g} years.",
                    help="This is the Wasserstein distance: how far, on average, the MPS's prices "
                    "must move to match the reference paths. On early dates the MPS has few "
                    "possible prices, so most of the distance is quantisation.",
                )


def fans() -> None:
    wanted, made = _dynamics()
    left, right = st.columns(2)
    with left:
        st.markdown("**Reference paths: 24 examples and the quantiles**")
        show("fan-reference", figures.fan(wanted, REFERENCE, made))
    with right:
        st.markdown("**MPS paths: 24 examples and the quantiles**")
        show("fan-model", figures.fan(made, MPS, wanted))


def memory() -> None:
    wanted, made = _dynamics()
    forgetful = "D_max = 1" if session.settings().build else "D_max = 1 and the returns encoding"
    st.markdown(f"These correlations need the MPS's memory. With {forgetful}, both fall to zero.")
    left, right = st.columns(2)
    with left:
        st.markdown("**Volatility clustering**")
        show("clustering", figures.clustering(wanted, made))
        st.caption("A positive value means that large moves tend to follow large moves.")
    with right:
        st.markdown("**Leverage effect**")
        show("leverage", figures.leverage(wanted, made))
        st.caption("A negative value means that larger moves follow a fall than a rise.")


def assets_against_each_other(assets: int) -> None:
    pairs = list(combinations(range(assets), 2))
    pair, binding = controls.remembered("asset-pair", pairs[0], pairs.__contains__)
    if len(pairs) > 1:
        why = "The two assets on the axes."
        index = pairs.index(pair)
        st.selectbox("Assets", pairs, index, _pair_name, help=why, width=160, **binding)
    *charts, table, caption = asset_blocks(pair)
    for column, source, chart in zip(st.columns(2), ("Reference", "MPS"), charts, strict=True):
        with column:
            st.markdown(f"**{source} paths at the maturity**")
            blocks.draw(chart)
    blocks.draw(table, caption)


def _pair_name(pair: tuple[int, int]) -> str:
    return f"{pair[0] + 1} and {pair[1] + 1}"


def asset_blocks(pair: tuple[int, int]) -> list[Block]:
    """The reference's chart, the MPS's chart, the table of correlations and its caption."""
    wanted, made = (need(Task(asset_pairs, paths), "Sampling") for paths in _paths())

    def correlation(of: AssetPairs, at: tuple[int, int]) -> Quantity:
        value = float(of.correlations[at])
        return Quantity(text.number(value, 3), value)

    rows: list[dict[str, Cell]] = [
        {
            "Assets": _pair_name(at),
            "Correlation, reference paths": correlation(wanted, at),
            "Correlation, MPS": correlation(made, at),
        }
        for at in combinations(range(len(made.correlations)), 2)
    ]
    note = (
        f"Each chart shows {len(made.performances):,} paths, the reference's in grey and the MPS's "
        "in blue. The correlations are those of the log returns from today to the maturity, over "
        f"{wanted.n:,} reference paths and {made.n:,} of the MPS. A random volatility moves them a "
        "little from the instantaneous correlation in the sidebar."
    )
    return [
        Chart("assets-reference", figures.asset_pair(wanted, pair, REFERENCE, made)),
        Chart("assets-model", figures.asset_pair(made, pair, MPS, wanted)),
        Table("correlations", rows),
        Prose(note, "caption"),
    ]
