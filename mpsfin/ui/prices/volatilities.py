"""The smile, and the table of implied volatilities by strike and expiry."""

import math

import numpy as np
import streamlit as st

from mpsfin.market.paths import Estimate
from mpsfin.mps.model import Model
from mpsfin.studies.accuracy import volatilities as study
from mpsfin.studies.accuracy.quoted import quoted_vols
from mpsfin.studies.accuracy.volatilities import Grid, Volatilities
from mpsfin.studies.setup.training import Run
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import independently, need
from mpsfin.ui.prices import figures
from mpsfin.ui.results import pipeline, shown_fit
from mpsfin.ui.results.price_rows import closed_form_name
from mpsfin.ui.results.volatility_rows import Surfaces, volatility_rows
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Chart, Prose, Table

HEADING = "Implied volatilities by strike and expiry"
_OF_A_BASKET = (
    "These are Black's volatilities of options on the basket's price, with each source's own mean "
    "of that price as the forward."
)


def draw_smile(run: Run) -> None:
    source = run.settings.source
    date, binding = controls.remembered("smile-date", source.dates, lambda d: d <= source.dates)
    with st.container(horizontal=True, vertical_alignment="center"):
        text.section("The volatility smile")
        st.selectbox(
            "Expiry date",
            range(1, source.dates + 1),
            date - 1,
            format_func=lambda k: f"{k} (T = {source.market.time(k):.3g})",
            help="The monitoring date on which the smile's options end.",
            width=220,
            **binding,
        )
    with independently():
        blocks.draw(*_smile(run, date))


def draw_table(run: Run) -> None:
    text.section(HEADING)
    with independently():
        blocks.draw(*_table(run))


def for_the_report(run: Run) -> list[Block]:
    return [*_table(run), *_smile(run, run.model.dates)]


def _surfaces(grid: Grid) -> Surfaces:
    """The model's volatilities do not wait for those of Monte Carlo."""
    source, sampled = session.settings().source, Volatilities()
    inputs = study.implied_volatilities, grid
    model = need(Task(*inputs, pipeline.run_task(), seconds=pipeline.sweep_seconds()), "Pricing")
    exact = need(Task(study.closed_form_volatilities, grid, source), "Pricing")
    if pipeline.advance(pipeline.reference()):
        sampled = need(Task(*inputs, pipeline.reference()), "Pricing")
    return Surfaces(grid, closed_form_name(source), exact, sampled, model, _quoted(grid))


def _quoted(grid: Grid) -> Volatilities:
    """Empty unless the market is a fit to quotes."""
    market = session.settings().source.market
    if (fit := shown_fit.quotes_of_the_underlying()) is None:
        return {}
    return {
        (date, strike): Estimate(float(vol), 0)
        for date, strikes in grid
        for strike, vol in zip(strikes, quoted_vols(fit.fitted, market, date, np.array(strikes)))
    }


def _about_the_quotes(quoted: Volatilities) -> str:
    if not quoted:
        return ""
    if all(math.isnan(vol.value) for vol in quoted.values()):
        return "The quotes do not reach these expiries or strikes, so the fit is extrapolated."
    return (
        "The quotes are interpolated between strikes, and in total variance between the two "
        "nearest expiries. They are never extrapolated. Their distance from the closed form is the "
        "calibration's error."
    )


def _table(run: Run) -> list[Block]:
    source = run.settings.source
    found = _surfaces(study.table_grid(source, session.terms()["strike"]))
    notes = [
        "Volatilities are in percent and differences in vol points, for the put or call that is "
        "out of the money. Expiries are in years, and a ± is one standard error. A dash means "
        f"that the strike is more than {study.FURTHEST_DEVIATIONS} standard deviations from the "
        "forward, or that no volatility fits the price.",
        _OF_A_BASKET if source.market.composition else "",
        "" if found.sampled else "Monte Carlo is still running.",
        _about_the_quotes(found.quoted),
    ]
    return [
        Table("implied-volatilities", volatility_rows(found, source.market)),
        Prose(" ".join(filter(None, notes)), "caption"),
    ]


def _smile(run: Run, date: int) -> list[Block]:
    found = _surfaces(study.smile_grid(run.settings.source, date))
    if math.isnan(study.widest_gap(found.model, found.model)):
        return [Prose("There is no smile: every option out of the money is worthless.", "info")]
    against, benchmark = found.benchmark
    gap = study.widest_gap(found.model, benchmark)
    notes = [
        f"The MPS and the {against} values differ by at most {100 * gap:.2f} vol points."
        if math.isfinite(gap)
        else "",
        "Bands and bars are two standard errors, and a missing point has no volatility.",
        _OF_A_BASKET if run.model.market.composition else "",
        _about_the_quotes(found.quoted),
    ]
    if isinstance(run.model, Model) and run.model.encoding == "paper":
        notes.append(
            "The floor lowers the mean price, so the smile jumps where puts give way to calls."
        )
    return [Chart("smile", figures.smile(found)), Prose(" ".join(filter(None, notes)), "caption")]
