"""The part of the Prices page that solves for a coupon, a strike or a barrier."""

import streamlit as st

from mpsfin.market.contracts import Option, is_note, notional_of
from mpsfin.studies.accuracy.greeks import sweep_seconds
from mpsfin.studies.accuracy.prices import Comparison
from mpsfin.studies.accuracy.solution import NoSolution, solved
from mpsfin.studies.setup.goal import Goal
from mpsfin.studies.setup.training import Run
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import in_page_words, independently, need
from mpsfin.ui.results import accuracy_warnings, pipeline, quoting
from mpsfin.ui.results.price_rows import model_cell, reference_cell
from mpsfin.ui.settings import controls, session, solve_controls
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Card, Cards, Prose

HEADING = "Solve for a coupon, a strike or a barrier"
_PRICES = 8  # about as many as a search takes
_NEAR_ENOUGH = 1e-4  # of the notional: a basis point


def draw(run: Run, option: Option) -> None:
    is_asked = session.values()["solve"] is not None
    fold = controls.fold(HEADING, "solving", expanded=is_asked, icon=":material/target:")
    if not fold.open:
        return
    with fold, independently():
        if (goal := solve_controls.draw()) is None:
            return
        found = _solution(run, option, goal)
        blocks.draw(*_blocks(run, option, goal, found))
        if isinstance(found, NoSolution):
            return
        if found == option:
            st.markdown(":green[:material/check: **The contract has this value.**]")
        else:
            solve_controls.use_button(goal, getattr(found, goal.argument))


def for_the_report(run: Run, option: Option) -> list[Block]:
    goal = session.goal()
    return _blocks(run, option, goal, _solution(run, option, goal)) if goal else []


def _solution(run: Run, option: Option, goal: Goal) -> Option | NoSolution:
    seconds = _PRICES * sweep_seconds(option, run)
    return need(Task(solved, option, goal, pipeline.run_task(), seconds=seconds), "Solving")


def _blocks(run: Run, option: Option, goal: Goal, found: Option | NoSolution) -> list[Block]:
    notional = notional_of(option, run.model.market.s0)
    if isinstance(found, NoSolution):
        why = in_page_words(found.reason)
        if is_note(option) and notional != 100:
            why += f" These prices are in money, on a notional of {notional:,.10g}."
        return [Prose(f"**There is no solution.** {text.literal(why)}", "warning")]
    row, value = pipeline.comparison(found, pipeline.run_task()), getattr(found, goal.argument)
    words = f"{text.number(100 * value, 4)}%" if goal.is_fraction else text.number(value, 5)
    cards = [
        Card(
            goal.label,
            words,
            f"The value at which the MPS price is {text.literal(goal.target_words)}.",
        ),
        Card("MPS price with it", model_cell(row).words, "The price of the solved contract."),
        Card("Monte Carlo price with it", reference_cell(row).words, "On the reference paths."),
    ]
    return [
        Cards(cards),
        *_missed_target(row, goal, notional),
        *accuracy_warnings.box(pipeline.mispricings((row,), pipeline.run_task())),
        Prose(
            "The other terms stay as they are. The search starts from the present value, so where "
            "several values give the price, it finds a near one.",
            "caption",
        ),
    ]


def _missed_target(row: Comparison, goal: Goal, notional: float) -> list[Block]:
    allowed = max(_NEAR_ENOUGH * notional, 0 if is_note(row.option) else 1e-3 * abs(goal.price))
    if abs(row.model.value - goal.price) <= allowed:
        return []
    reached = quoting.price(row.option, row.model, not row.is_contracted)
    message = (
        f"No value gives exactly {goal.target_words}. The price jumps past it here, to {reached}, "
        "because the model has few distinct prices. Use a larger m."
    )
    return [Prose(text.literal(message), "warning")]
