"""The top of the Prices page: the visitor's own contract, drawn on paths and priced."""

import math

import streamlit as st

from mpsfin.market.contracts import CONTRACTS, Option, summary_of
from mpsfin.studies.accuracy import contract_paths
from mpsfin.studies.accuracy.prices import Comparison
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import independently, need
from mpsfin.ui.prices import budget, contract_figures
from mpsfin.ui.results import accuracy_warnings, pipeline, quoting
from mpsfin.ui.results.price_rows import error_cell, error_note, model_cell
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import blocks
from mpsfin.ui.widgets.blocks import Block, Card, Cards, Chart, Prose

_OWN_SAMPLES = (
    "**These errors say nothing about the model's accuracy.** Its file holds neither a process nor "
    "the data that it was trained on, so the Monte Carlo prices come from the model's own samples."
)


def draw(option: Option) -> None:
    """The page waits here for the MPS's price, as its other prices reuse that sweep or sample."""
    pipeline.advance(pipeline.reference())
    need(pipeline.priced((option,), pipeline.run_task()), "Pricing")
    left, right = st.columns([4, 3], gap="medium")
    with independently():
        with right:
            row = pipeline.comparison(option, pipeline.run_task(), waits=False)
            blocks.draw(_cards(row), _summary())
        with left:
            blocks.draw(_paths(option))
        blocks.draw(*_warnings(row))


def for_the_report(option: Option) -> list[Block]:
    row = pipeline.comparison(option, pipeline.run_task())
    return [_summary(), _cards(row), *_warnings(row), _paths(option)]


def _summary() -> Prose:
    return Prose(summary_of(CONTRACTS[session.values()["contract"]]))


def _paths(option: Option) -> Chart:
    drawn = need(Task(contract_paths.examples, option, pipeline.run_task()), "Drawing paths")
    return Chart("terms", contract_figures.terms_on_paths(option, drawn))


def _warnings(row: Comparison) -> list[Block]:
    found = accuracy_warnings.box(pipeline.mispricings((row,), pipeline.run_task(), waits=False))
    caveat = _OWN_SAMPLES if pipeline.is_own_reference() else pipeline.period_gap()
    found += budget.against_the_quotes(pipeline.run(quietly=True), row.option, row.model.value)
    return [Prose(caveat, "info"), *found] if caveat else found


def _cards(row: Comparison) -> Cards:
    against = "closed form" if row.aims_at_exact else "Monte Carlo price"
    if math.isfinite(row.benchmark.value):
        against += f", {quoting.price(row.option, row.benchmark, True)}"
    meaning = f"The mean discounted payoff over the paths of the MPS. {error_note([row])}"
    return Cards(
        [
            Card("MPS price", model_cell(row).words, meaning),
            Card(
                "Sampling noise" if pipeline.is_own_reference() else "Error of the MPS",
                error_cell(row).words,
                f"Against the {against}.",
            ),
        ]
    )
