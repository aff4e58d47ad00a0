"""The Greeks of the visitor's contract, and its price and delta against the spot."""

import math
from contextlib import suppress

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.market.bumps import GREEKS, elasticity
from mpsfin.market.contracts import Option, is_note, marks
from mpsfin.market.paths import Estimate
from mpsfin.studies.accuracy import greeks as study
from mpsfin.studies.setup.settings import Source
from mpsfin.studies.setup.training import Run
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, independently, need, on_request
from mpsfin.ui.prices.greek_figures import against_the_spot
from mpsfin.ui.results import accuracy_warnings, pipeline, quoting
from mpsfin.ui.results.price_rows import closed_form_name
from mpsfin.ui.server.limits import limits
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Prose, Table
from mpsfin.ui.widgets.charts import show
from mpsfin.ui.widgets.tables import Cell, Percent

_UNASKED_SECONDS = 20
_REMEDY = "Use fewer dates or paths, or a smaller m."
_MEANINGS = {
    "delta": "Change of the price per unit of the spot",
    "gamma": "Change of delta per unit of the spot",
    "vega": "Change of the price per unit of today's volatility",
    "rho": "Change of the price per unit of the interest rate",
}


def draw(run: Run, option: Option) -> None:
    asking = "Compute the Greeks", "Bumping the market"
    found = on_request(_model_task(run, option), *asking, unasked=_UNASKED_SECONDS)
    above, sampled = st.container(), None
    with independently():  # the table need not wait for its last column
        asking = "Check with Monte Carlo", "Bumping the Monte Carlo paths"
        sampled = on_request(_monte_carlo_task(run, option), *asking, unasked=_UNASKED_SECONDS)
    with above:
        blocks.draw(*_table(run, option, found, sampled))
    if sampled:
        _charts(run, option, sampled)


def for_the_report(run: Run, option: Option) -> list[Block]:
    found, sampled = need(_model_task(run, option), "Bumping the market"), None
    with suppress(Pending, InputError):
        sampled = need(_monte_carlo_task(run, option), "Bumping the Monte Carlo paths")
    return _table(run, option, found, sampled)


def _model_task(run: Run, option: Option) -> Task[study.GreekTable]:
    seconds = study.table_seconds(option, run)
    limits().check_time("Computing these Greeks", seconds, _REMEDY)
    return Task(study.greek_table, option, pipeline.run_task(), seconds=seconds)


def _monte_carlo_task(run: Run, option: Option) -> Task[study.MonteCarlo]:
    source = run.settings.source
    return Task(study.bumped_monte_carlo, option, source, seconds=study.monte_carlo_seconds(source))


def _table(
    run: Run, option: Option, found: study.GreekTable, sampled: study.MonteCarlo | None
) -> list[Block]:
    reasons = dict.fromkeys(found.model.reasons.values())
    return [
        Table("greeks", _rows(run.settings.source, option, found, sampled)),
        *accuracy_warnings.box(found.warnings),
        *(Prose(text.literal(reason), "info") for reason in reasons),
        Prose(_caption(run, option, found, sampled), "caption"),
    ]


def _rows(
    source: Source, option: Option, found: study.GreekTable, sampled: study.MonteCarlo | None
) -> list[dict[str, Cell]]:
    rows, s0, exact_name = [], source.market.s0, closed_form_name(source)
    for name in GREEKS:
        ours = quoting.model_greek_cell(option, name, found.model, s0)
        row: dict[str, Cell] = {"Greek": name.capitalize(), "Meaning": _MEANINGS[name], "MPS": ours}
        if found.exact and exact_name:
            exact = study.without_roundoff(name, Estimate(found.exact[name], 0), option, s0)
            row[exact_name] = wanted = quoting.unit(option) * exact.value
            row["Error of the MPS"] = Percent(ours.value / wanted - 1 if wanted else math.nan)
        if sampled:
            row["Bumped Monte Carlo"] = quoting.greek_cell(option, sampled.greeks[name])
        rows.append(row)
    return rows


def _caption(
    run: Run, option: Option, found: study.GreekTable, sampled: study.MonteCarlo | None
) -> str:
    parts = [
        "Divide vega and rho by 100 for a move of one percentage point. When the spot moves, the "
        "strike and any other levels stay where they are."
    ]
    if is_note(option):
        parts.append("Prices are in percent of the notional.")
    if not found.model.stderr:
        parts.append("The MPS is contracted in each bumped market, so nothing is sampled.")
    parts += map(text.literal, found.model.notes)
    if sampled:
        how = "simulates" if elasticity(run.settings.source.process) else "reprices"
        parts.append(
            f"Monte Carlo {how} {sampled.n:,} paths with the same random numbers, and bumps the "
            f"spot by {text.about(100 * sampled.bump)}% each way. "
            "A ± is one standard error."
        )
    return " ".join(parts)


def _charts(run: Run, option: Option, sampled: study.MonteCarlo) -> None:
    source, seconds = run.settings.source, study.profile_seconds(option, run)
    limits().check_time("Drawing the price against the spot", seconds, _REMEDY)
    task = Task(study.model_profile, option, pipeline.run_task(), seconds=seconds)
    asking = "Draw price and delta against the spot", "Pricing at each spot"
    model = on_request(task, *asking, unasked=_UNASKED_SECONDS)
    curve = need(Task(study.exact_profile, option, source), "Evaluating the closed form")
    exact = (closed_form_name(source), curve) if curve else None
    levels = {"Today": source.market.s0, **marks(option, source.market.s0)}
    price = "Price, % of notional" if is_note(option) else "Price"
    drawn = (
        ("prices", "Price against the spot", price),
        ("deltas", "Delta against the spot", "Delta"),
    )
    for column, (quantity, heading, title) in zip(st.columns(2, gap="medium"), drawn):
        with column:
            text.section(heading)
            shown = model, exact, sampled, levels
            show(
                f"greeks-{quantity}",
                against_the_spot(quantity, title, quoting.unit(option), *shown),
            )
    st.caption(
        "The bars on the Monte Carlo points are two standard errors, and may be too small to see."
    )
