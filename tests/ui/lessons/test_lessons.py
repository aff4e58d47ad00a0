"""The Lessons page: its links, its questions, and that the code it shows makes its figures."""

import json

import plotly.graph_objects as go
import pytest

from mpsfin.ui.lessons.course import LESSONS
from mpsfin.ui.settings.catalogue.all_fields import FIELDS
from mpsfin.ui.settings.field import spell
from mpsfin.ui.settings.links import Values
from tests.ui.driving import errors, press
from tests.ui.lessons.running import chosen, printed

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("key", LESSONS)
def test_the_code_shown_makes_the_figure_shown(visit, key):
    app, lesson = visit("lessons", lesson=key), LESSONS[key]
    assert errors(app) == [] and "$$" in lesson.prose().body
    view = lesson.view(chosen(key), *printed(app.code[0].value))
    assert view.caption in [element.value for element in app.markdown]
    on_page = [json.loads(chart.proto.spec)["data"] for chart in app.get("plotly_chart")]
    from_code = [
        json.loads(go.Figure(drawn).to_json())["data"]
        for drawn in filter(None, [view.diagram, *view.charts])
    ]
    if lesson.name == "cost":  # its second chart has a measured time
        on_page[1], from_code[1] = on_page[1][0]["y"][1], from_code[1][0]["y"][1]
    assert on_page == from_code
    if lesson.onward:
        link = {name: spell(value) for name, value in lesson.onward(chosen(key))[1].items()}
        assert Values.from_link(link)[1] == []


def test_numbered_links_keep_their_topics():
    topics = [LESSONS[Values.from_link({"lesson": str(n)})[0]["lesson"]].name for n in range(1, 8)]
    assert topics == ["payoffs", "bits", "bond_dimension", "training", "gates", "grover", "cost"]
    assert list(LESSONS) == list(FIELDS["lesson"].options)
    assert Values()["lesson"] == "why"


def test_the_answer_waits_for_a_prediction(visit):
    app, prose = visit("lessons", lesson="finance"), LESSONS["finance"].prose()
    assert not app.success and not app.info
    app.radio[0].set_value("It rises to about 110").run()
    assert "It stays at 100" in app.info[0].value and not app.success
    app.radio[0].set_value("It stays at 100").run()
    assert prose.answer in app.success[0].value


def test_a_control_changes_the_code_and_the_figure(visit):
    app = visit("lessons", lesson="finance")
    app.select_slider[0].set_value("10%").run()
    assert "rate, strike = 0.1, 100" in app.code[0].value
    assert any("**110.5**" in element.value for element in app.markdown)


def test_the_text_stays_hidden_in_the_next_lesson(visit):
    app = visit("lessons", lesson="finance")
    assert any("**hedging**" in element.value for element in app.markdown)
    app = press(app.toggle[0].set_value(True).run(), "Next lesson")
    assert app.header[0].value == "Paths and payoffs" and app.get("plotly_chart")
    assert not any("**path-dependent**" in element.value for element in app.markdown)


def test_every_control_has_help():
    assert all(field.help for field in FIELDS.values())
