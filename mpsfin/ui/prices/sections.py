"""The Prices page's tables of prices and volatilities, its smile and its map of errors."""

import math
from collections.abc import Sequence

import numpy as np
import streamlit as st

from mpsfin.base.arrays import Floats
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.studies.accuracy import prices as study
from mpsfin.studies.accuracy.error_map import ErrorMap, map_axes, map_seconds, worst_errors
from mpsfin.studies.accuracy.quoted import quoted_vols
from mpsfin.studies.setup.presets import PRESETS
from mpsfin.studies.setup.terms import Terms
from mpsfin.studies.setup.training import Run, run_warnings
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need, on_request
from mpsfin.ui.prices import figures, pins
from mpsfin.ui.results import accuracy_warnings, pipeline, shown_fit
from mpsfin.ui.results.price_rows import closed_form_name, error_note, price_rows, volatility_rows
from mpsfin.ui.server.limits import limits
from mpsfin.ui.settings import contract_controls, controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Chart, Prose, Table
from mpsfin.ui.widgets.charts import show

VOLATILITIES_HEADING = "Implied volatilities at the maturity"


def prices(run: Run, terms: Terms) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        text.section(prices_heading(terms))
        with st.popover("Their other terms"):
            contract_controls.terms_of_the_other_paper_contracts()
    blocks.draw(*price_blocks(run, terms))
    _published_price()
    pins.section(run, _compared(terms), need(_price_task(terms), "Pricing"))
    text.section(VOLATILITIES_HEADING)
    blocks.draw(*volatility_blocks(terms))


def prices_heading(terms: Terms) -> str:
    if session.option() in terms.options().values():
        return "The paper's four contracts, on the same market and dates"
    return "Your contract and the paper's four, on the same market and dates"


def _price_task(terms: Terms) -> Task[study.PriceTable]:
    inputs = terms, session.settings().source, pipeline.reference(), pipeline.run_task()
    return Task(study.price_table, *inputs, seconds=pipeline.pricing_seconds())


def _compared(terms: Terms) -> tuple[study.Comparison, ...]:
    """The paper's contracts, after the chosen one if that is not among them."""
    papers, option = need(_price_task(terms), "Pricing").prices, session.option()
    if any(row.option == option for row in papers):
        return papers
    return pipeline.comparison(option, pipeline.run_task()), *papers


def price_blocks(run: Run, terms: Terms) -> list[Block]:
    source, found, rows = run.settings.source, need(_price_task(terms), "Pricing"), _compared(terms)
    exact, european = closed_form_name(source), found.prices[0].option
    others = tuple(row for row in rows if row.option != session.option())  # it has its own warning
    warnings = [
        *pipeline.mispricings(others, pipeline.run_task()),
        *need(Task(study.closed_form_warnings, european, source), "Checking"),
        *(warning for warning in run_warnings(run) if warning not in run.fit_warnings),
    ]
    shown: list[Block] = [
        Table("prices", price_rows(rows, exact)),
        *accuracy_warnings.box(warnings),
    ]
    if unchecked := [row.option for row in found.prices if study.is_too_noisy(row.benchmark)]:
        names = " or the ".join(type(option).__name__ for option in unchecked)
        shown.append(Prose(f":orange[Too few Monte Carlo paths pay to check the {names} option.]"))
    return [*shown, Prose(" ".join([error_note(rows), *_notes(run, found, exact)]), "caption")]


def volatility_blocks(terms: Terms) -> list[Block]:
    source = session.settings().source
    inputs = _price_task(terms), source, pipeline.reference(), pipeline.run_task()
    task = Task(study.volatility_table, *inputs, seconds=pipeline.pricing_seconds())
    vols = need(task, "Pricing")
    quoted = _quoted(source.dates, vols)
    table = Table("implied-volatilities", volatility_rows(vols, closed_form_name(source), quoted))
    if quoted is None:
        return [table]
    errors = "The error of the fit is the closed form less the quotes."
    return [table, Prose(f"{_about_the_quotes(quoted)} {errors}", "caption")]


def _quoted(date: int, vols: Sequence[study.Comparison]) -> Floats | None:
    """The market's volatility for each row, if the market is a fit to quotes."""
    if (fit := shown_fit.in_use()) is None:
        return None
    strikes = np.array([row.option.strike or math.nan for row in vols])
    return quoted_vols(fit.fitted, session.settings().source.market, date, strikes)


def _about_the_quotes(quoted: Floats) -> str:
    if np.isnan(quoted).all():
        return "The quotes do not reach this expiry or these strikes, so the fit is extrapolated."
    return (
        "The quotes are interpolated between strikes, and in total variance between the two "
        "nearest expiries. They are never extrapolated."
    )


def _notes(run: Run, found: study.PriceTable, exact: str) -> list[str]:
    notes = []
    if _encoding(run) == "returns":
        target = "the closed form" if run.settings.build else "the training paths"
        notes.append(
            f"The MPS's bins are scaled to {target}, so the European at the forward is about "
            "right by construction: judge it by the other contracts and strikes."
        )
    return notes


def _encoding(run: Run) -> str | None:
    return run.model.encoding if isinstance(run.model, Model) else None


def _published_price() -> None:
    """Quote the preset's published price, with a button that sets its contract's terms."""
    values = session.values()
    if session.upload() or values.preset is None or not (preset := PRESETS[values.preset]).price:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**Published.** {preset.note} {preset.price}")
        wanted = {"contract": preset.contract, "strike": None, "kind": "call", **preset.terms}
        if any(values[name] != value for name, value in wanted.items()):
            st.button("Use its terms", on_click=session.change, kwargs=wanted)


def smile(run: Run) -> None:
    source = run.settings.source
    st.caption("These options are out of the money. A gap means that no volatility fits the price.")
    date, binding = controls.remembered("smile-date", source.dates, lambda d: d <= source.dates)
    st.selectbox(
        "Expiry date",
        range(1, source.dates + 1),
        date - 1,
        format_func=lambda k: f"{k} ({source.market.time(k):.3g} years)",
        help="The date on which these options end.",
        width=220,
        **binding,
    )
    blocks.draw(*smile_blocks(run, date))


def smile_blocks(run: Run, date: int) -> list[Block]:
    source = run.settings.source
    inputs = date, source, pipeline.reference(), pipeline.run_task()
    vols = need(Task(study.smile, *inputs, seconds=pipeline.pricing_seconds()), "Pricing")
    if math.isnan(gap := study.widest_gap(vols)):
        return [Prose("There is no smile: every option out of the money is worthless.", "info")]
    floored = " The floor lowers the mean price, so the smile jumps where puts give way to calls."
    target = "the closed form" if vols[0].aims_at_exact else "Monte Carlo"
    errors = "Bands and bars are two standard errors."
    if any(row.is_contracted for row in vols):
        errors = "The band is two standard errors, and the bars estimate the numerical error."
    note = f"The MPS is at most {text.number(100 * gap, 2)} vol points from {target}. {errors}"
    if _encoding(run) == "paper":
        note += floored
    if (quoted := _quoted(date, vols)) is not None:
        note += f" {_about_the_quotes(quoted)}"
    drawn = figures.smile(vols, closed_form_name(source), quoted)
    return [Chart("smile", drawn), Prose(note, "caption")]


def error_map(run: Run, terms: Terms) -> None:
    is_lattice = isinstance(run.model, Lattice)
    made, limit = "a model trained", "data support"
    if run.settings.build:
        made, limit = "a lattice" if is_lattice else "a model built", "prices need"
    st.caption(
        f"Each cell is the worst relative error of the paper's four contracts on {made} "
        f"with those sizes. Where a row stops changing, the {limit} no larger bond dimension. "
        "Errors as small as Monte Carlo's standard error cannot be told apart."
    )
    seconds = map_seconds(run.settings)
    limits().check_time("This map", seconds, "Use fewer paths or dates.")
    settings = run.settings.resized(m=1, d_max=1)  # the map is the same from any of its cells
    task = Task(worst_errors, settings, terms, pipeline.reference(), seconds=seconds)

    def draw(cells: ErrorMap) -> None:
        per = "step" if is_lattice else "date"
        show("error-map", figures.error_map(cells, *map_axes(settings), per))

    draw(on_request(task, "Compute the map", "Making a model for each cell", draw))
