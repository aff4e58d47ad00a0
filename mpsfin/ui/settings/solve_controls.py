"""Controls for "Solve for": the term, the target price, and entering the answer."""

import streamlit as st

from mpsfin.studies.setup.goal import Goal, solvable_terms, usual_target
from mpsfin.ui.settings import actions, controls, session
from mpsfin.ui.settings.binding import bind


def draw() -> Goal | None:
    """Return the goal, once there is a term and a price."""
    option, values = session.option(), session.values()
    labels = {term.name: term.label for term in solvable_terms(option)}
    if not labels:
        st.caption("This contract has no coupon, strike or barrier to solve for.")
        return None
    field, chosen = values.field("solve"), values["solve"] if values["solve"] in labels else None
    with st.container(horizontal=True):
        st.selectbox(
            field.label,
            labels,
            list(labels).index(chosen) if chosen else None,
            format_func=labels.__getitem__,
            placeholder="Choose a term",
            help=field.help,
            width=210,
            **bind(f"solve-{values['contract']}", chosen, lambda name: session.change(solve=name)),
        )
        usual = usual_target(option)
        hint = "Enter a price" if usual is None else f"auto: {usual:g}"
        controls.control("target_price", width=220, placeholder=hint)
    return session.goal()


def use_button(goal: Goal, value: float) -> None:
    def use() -> None:
        source = session.settings().source
        session.replace_all(actions.with_solution(session.values(), source, goal, value))

    st.button(f"Use this {goal.label.lower()}", key="use-solution", on_click=use)
