"""The risk of the visitor's contract: its Greeks, and its price in moved markets."""

import math
from contextlib import suppress

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.market.bumps import elasticity
from mpsfin.market.contracts import Option, is_note, notional_of
from mpsfin.market.paths import Estimate
from mpsfin.market.processes.basket import shared_process
from mpsfin.market.processes.heston import Heston
from mpsfin.mps.lattice.making import has_lattice
from mpsfin.studies.accuracy import greeks as study
from mpsfin.studies.accuracy import risk
from mpsfin.studies.accuracy.prices import UNKNOWN
from mpsfin.studies.setup.settings import LatticeSize, Source
from mpsfin.studies.setup.training import Run
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, independently, need, on_request
from mpsfin.ui.results import accuracy_warnings, pipeline, quoting
from mpsfin.ui.results.price_rows import closed_form_name
from mpsfin.ui.results.risk_rows import ladder_rows
from mpsfin.ui.server.limits import limits
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Prose, Table
from mpsfin.ui.widgets.tables import Cell, Percent

_UNASKED_SECONDS, _UNASKED_CHECK = 20, 5
_REMEDY = "Use fewer dates or paths, or a smaller m."
LADDER_HEADING = "Price against spot and volatility"


def draw(run: Run, option: Option) -> None:
    """The MPS's figures come first, and Monte Carlo then adds its column."""
    asking = "Compute the Greeks", "Bumping the market"
    found = on_request(_model_task(run, option), *asking, unasked=_UNASKED_SECONDS)
    table, check, sampled = st.container(), st.container(), None
    with independently():
        text.section(LADDER_HEADING)
        asking = "Compute the table", "Pricing in each market"
        prices = on_request(_ladder_task(run, option), *asking, unasked=_UNASKED_SECONDS)
        blocks.draw(*_ladder(run, option, prices))
        with check:
            asking = "Check with Monte Carlo", "Bumping the Monte Carlo paths"
            sampled = on_request(_monte_carlo_task(run, option), *asking, unasked=_UNASKED_CHECK)
    with table:
        blocks.draw(*_table(run, option, found, sampled))


def for_the_report(run: Run, option: Option) -> list[Block]:
    found, sampled = need(_model_task(run, option), "Bumping the market"), None
    with suppress(Pending, InputError):
        sampled = need(_monte_carlo_task(run, option), "Bumping the Monte Carlo paths")
    return _table(run, option, found, sampled)


def ladder_for_the_report(run: Run, option: Option) -> list[Block]:
    return _ladder(run, option, need(_ladder_task(run, option), "Pricing in each market"))


def _ladder_task(run: Run, option: Option) -> Task[risk.Ladder]:
    rows = risk.ROWS if has_lattice(run.model.process) else 1
    seconds = rows * study.sweep_seconds(option, run)
    limits().check_time("Pricing in each market", seconds, _REMEDY)
    return Task(risk.ladder, option, pipeline.run_task(), seconds=seconds)


def _ladder(run: Run, option: Option, found: risk.Ladder) -> list[Block]:
    process = run.model.process
    if process and has_lattice(process):
        moved = "√v₀ and √θ together" if isinstance(shared_process(process), Heston) else "σ"
        how = f"Each row shifts {moved}, and is priced on an automatic lattice of that process."
        if run.settings.build != LatticeSize() or found.stderr:
            how += (
                " So these are not the prices of the MPS above, and the centre may differ from it."
            )
    else:
        how = "There is one row, because this market has no lattice to shift the volatility on."
    note = f"{how} The strike and the other levels stay where they are, and no time passes."
    if found.stderr:
        error = text.number(found.stderr * quoting.unit(option), 1) + quoting.suffix(option)
        note += (
            f" All spots move in proportion. Each row samples {risk.SAMPLED_PATHS:,} paths with "
            f"the same random numbers, and the standard errors are at most {error}."
        )
    return [
        Table("spot-and-volatility", ladder_rows(option, found)),
        *accuracy_warnings.box(found.warnings),
        Prose(note, "caption"),
    ]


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
    for measure in risk.measures(option, s0, source.process):
        name, ours = measure.greek, quoting.model_greek_cell(option, measure, found.model, s0)
        row: dict[str, Cell] = {"Greek": measure.label, "Meaning": measure.meaning, "MPS": ours}
        if found.exact and exact_name:
            exact = study.without_roundoff(name, Estimate(found.exact[name], 0), option, s0)
            row[exact_name] = wanted = quoting.greek_cell(measure, exact)
            error = ours.value / wanted.value - 1 if wanted.value else math.nan
            row["Error of the MPS"] = Percent(error)
        if sampled:
            row["Bumped Monte Carlo"] = quoting.greek_cell(
                measure, sampled.greeks.get(name, UNKNOWN)
            )
        rows.append(row)
    return rows


def _caption(
    run: Run, option: Option, found: study.GreekTable, sampled: study.MonteCarlo | None
) -> str:
    s0 = run.model.market.s0
    notional = notional_of(option, s0)
    basis = (
        ", which is one unit of the underlying" if notional == s0 and not is_note(option) else ""
    )
    parts = [
        f"Amounts are in money, for the holder of a notional of {notional:,.10g}{basis}. Cash "
        "delta is S ∂V/∂S, and cash gamma is S² ∂²V/∂S² / 100. When the spot moves, the strike and "
        "any other levels stay where they are."
    ]
    if run.model.market.composition:
        parts.append(
            "Delta and gamma move all spots in proportion, and the vegas move the volatility that "
            "the assets share, which each multiplies by its relative volatility."
        )
    if found.warnings:
        parts.append("The warnings quote derivatives per unit, as the library returns them.")
    if not found.model.stderr:
        parts.append("The MPS's Greeks are contracted, so nothing is sampled.")
    parts += map(text.literal, found.model.notes)
    if sampled:
        how = "simulates" if elasticity(run.settings.source.process) else "reprices"
        parts.append(
            f"Monte Carlo {how} {sampled.n:,} paths with the same random numbers, and bumps the "
            f"spot by {text.about(100 * sampled.bump)}% each way. "
            "A ± is one standard error."
        )
    return " ".join(parts)
