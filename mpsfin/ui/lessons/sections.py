"""The parts of the Lessons page."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need
from mpsfin.ui.lessons.course import LESSONS
from mpsfin.ui.lessons.lesson import Chosen, Control, Lesson, Prose, read
from mpsfin.ui.settings import session
from mpsfin.ui.settings.catalogue.lessons import COURSE
from mpsfin.ui.settings.field import spell
from mpsfin.ui.settings.links import Values
from mpsfin.ui.widgets import navigation
from mpsfin.ui.widgets.charts import show


def heading(prose: Prose) -> bool:
    """Draw the title. Returns whether the lesson's text is wanted beside its figure."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header(prose.title, anchor=False)
        return not st.toggle(
            "Hide the text",
            key="lesson-projected",
            help="Give the question and the figure the whole width, for projecting in a class.",
            persist_state="session",
        )


def question(name: str, prose: Prose) -> str | None:
    return st.radio(
        f"**Predict first.** {prose.question}",
        prose.choices,
        None,
        key=f"guess-{name}",
        help="The answer appears once you have tested your prediction with the controls below.",
        horizontal=True,
        persist_state="session",
    )


def is_answered(lesson: Lesson, guess: str | None, chosen: Chosen) -> bool:
    """The answer needs a prediction and the lesson's trial. It then stays, so that the student can
    go on to the settings that it suggests."""
    key = f"answered-{lesson.name}"
    if guess is not None and not lesson.untried(chosen):
        st.session_state[key] = True
    return st.session_state.get(key, False)


def next_move(lesson: Lesson, guess: str | None, chosen: Chosen) -> str:
    """One line that says what to do before the answer is shown."""
    if guess is None:
        return ":gray[Choose an answer, and then test it on the figure.]"
    untried = lesson.untried(chosen)
    moves = [f"*{lesson.controls[name].label}* to **{to}**" for name, to in untried.items()]
    return f":blue[Now test your prediction: set {' and '.join(moves)}.]"


def verdict(prose: Prose, guess: str | None) -> str:
    if guess == prose.right_choice:
        return ":green[**Right.**] The reason is below the figure."
    return f":orange[**The answer is “{prose.right_choice}”.**] The reason is below the figure."


def choose(lesson: Lesson) -> Chosen:
    with st.container(horizontal=True, gap="medium"):
        return {
            name: _control(control, f"lesson-{lesson.name}-{name}")
            for name, control in lesson.controls.items()
        }


def _control(control: Control, key: str) -> Any:
    label, options, start = control.label, list(control.options), control.start
    if control.is_slider:
        picked = st.select_slider(label, options, start, key=key, help=control.help, width=230)
    else:
        picked = st.segmented_control(
            label, options, default=start, required=True, key=key, help=control.help
        )
    return control.options[picked]


def figure(lesson: Lesson, chosen: Chosen) -> None:
    task = Task(lesson.compute, *lesson.arguments(chosen).values())
    view = lesson.view(chosen, *need(task, "Computing the figure"))
    with st.container(gap="xxsmall"):
        if view.diagram:
            show(f"lesson-{lesson.name}-diagram", view.diagram)
        if view.formula:
            st.latex(view.formula)
        for index, (column, chart) in enumerate(zip(st.columns(len(view.charts)), view.charts)):
            with column:
                show(f"lesson-{lesson.name}-{index + 1}", chart)
        st.markdown(view.caption)


def code(lesson: Lesson, chosen: Chosen) -> None:
    st.markdown("**The code behind the figure**, with the values that you have chosen")
    st.code(lesson.listing(chosen), wrap_lines=True)


def next_steps(key: int | str, chosen: Chosen) -> None:
    """Offer the next lesson, and the page that continues this one."""
    labels = COURSE["lesson"].options
    order = list(labels)
    for following in order[order.index(key) + 1 :][:1]:
        st.button(
            f"Next lesson: {labels[following]}",
            type="primary",
            on_click=session.change,
            kwargs={"lesson": following},
        )
    if onward := LESSONS[key].onward:
        route, settings = onward(chosen)
        label = f"Open the {navigation.PAGES[route][0]} page with these settings"
        if st.button(
            label,
            icon=":material/arrow_forward:",
            on_click=_take_settings,
            args=(settings,),
            type="tertiary",
        ):
            navigation.go_to(route)
        if session.upload():
            st.caption("That page stays on your own file until you switch back on the Data page.")


def _take_settings(settings: Mapping[str, Any]) -> None:
    """They are given as in a link, where a maturity stands for a step."""
    taken, _ = Values.from_link({name: spell(value) for name, value in settings.items()})
    session.replace_all(session.values().with_preset("recommended").changed(**taken.given))


def start_at_the_top(name: str) -> None:
    """Scroll up when the lesson changes: the browser runs a script again only if its text does."""
    scroll = "document.querySelector('[data-testid=stMain]').scrollTo(0, 0)"
    st.html(f"<script>{scroll} // {name}</script>", unsafe_allow_javascript=True)


def glossary() -> None:
    fold = st.expander("Glossary", key="glossary", on_change="rerun")
    if fold.open:
        fold.markdown(read("glossary"))
