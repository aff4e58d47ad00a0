"""How do I teach or learn this?"""

import streamlit as st

from mpsfin.ui.jobs.waiting import independently
from mpsfin.ui.lessons import sections
from mpsfin.ui.lessons.course import LESSONS
from mpsfin.ui.settings import controls

st.space("xxsmall")
key = controls.buttons("lesson", label_visibility="collapsed")
lesson = LESSONS[key]
prose = lesson.prose()

if sections.heading(prose):
    reading, experiment = st.columns([10, 11], gap="medium")
    reading.markdown(prose.body)
else:
    experiment = st.container()
with experiment, st.container(border=True, gap="xsmall"):
    guess = sections.question(lesson.name, prose)
    chosen = sections.choose(lesson)
    status = st.empty()
    is_answered = sections.is_answered(lesson, guess, chosen)
    status.markdown("&nbsp;" if is_answered else sections.next_move(lesson, guess, chosen))
    with st.container(), independently():
        sections.figure(lesson, chosen)  # the rest waits for it
        if is_answered:
            status.markdown(sections.verdict(prose, guess))
            st.info(prose.answer)

listing, onward = st.columns([5, 2], gap="medium", vertical_alignment="bottom")
with listing:
    sections.code(lesson, chosen)
with onward:
    sections.next_steps(key, chosen)
sections.glossary()
sections.start_at_the_top(lesson.name)
