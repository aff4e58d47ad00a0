"""A note's expected life, and the probabilities of its coupons and calls."""

import streamlit as st

from mpsfin.market.contracts import Option
from mpsfin.studies.accuracy.contract_paths import Life, lives
from mpsfin.studies.setup.training import Run
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need
from mpsfin.ui.prices.contract_figures import payment_probabilities
from mpsfin.ui.results import pipeline
from mpsfin.ui.results.risk_rows import life_in_years, life_rows
from mpsfin.ui.widgets import blocks
from mpsfin.ui.widgets.blocks import Block, Chart, Prose, Table

HEADING = "Coupons and calls"


def draw(run: Run, option: Option) -> None:
    if (found := _lives(option)) is None:
        return
    blocks.draw(_expected_life(*found))
    charts = _charts(run, *found)
    for column, chart in zip(st.columns(len(charts), gap="medium"), charts):
        with column:
            blocks.draw(chart)
    blocks.draw(_caption(found[1]), _table(run, *found))


def for_the_report(run: Run, option: Option) -> list[Block]:
    if (found := _lives(option)) is None:
        return []
    return [_expected_life(*found), *_charts(run, *found), _table(run, *found), _caption(found[1])]


def _lives(option: Option) -> tuple[Life, Life] | None:
    inputs = option, pipeline.reference(), pipeline.run_task()
    return need(Task(lives, *inputs, seconds=pipeline.pricing_seconds()), "Following the paths")


def _expected_life(reference: Life, model: Life) -> Prose:
    return Prose(
        f"The expected life is **{life_in_years(model)}** on the MPS, and "
        f"{life_in_years(reference)} by Monte Carlo."
    )


def _charts(run: Run, reference: Life, model: Life) -> list[Chart]:
    return [
        Chart(f"{name.lower()}s", payment_probabilities(name, reference, model, run.model.market))
        for name in model.probabilities
    ]


def _table(run: Run, reference: Life, model: Life) -> Table:
    return Table("coupons-and-calls", life_rows(reference, model, run.model.market))


def _caption(model: Life) -> Prose:
    how = "exact sums over all its paths"
    if model.n:
        how = f"not contracted, but sampled from {model.n:,} of its paths"
    return Prose(
        "These are probabilities under the pricing measure, as seen today, so a payment needs the "
        f"note to be alive on its date. The MPS's figures are {how}. A ± is one standard error, "
        "and the bars on the points are two.",
        "caption",
    )
