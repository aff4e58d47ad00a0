"""The Lessons page: its links, its questions, and that the code it shows makes its figures."""

import json

import numpy as np
import plotly.graph_objects as go
import pytest

from mpsfin.ui.lessons.course import LESSONS
from mpsfin.ui.settings.catalogue.all_fields import FIELDS
from mpsfin.ui.settings.field import spell
from mpsfin.ui.settings.links import Values
from tests.ui.driving import errors, press
from tests.ui.lessons.running import chosen, printed, tried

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
    if lesson.name in ("cost", "advantage"):  # the second chart has measured times
        del on_page[1], from_code[1]
    assert on_page == from_code
    assert lesson.untried(chosen(key)) and not lesson.untried(chosen(key, **lesson.trial))
    if lesson.onward:
        link = {name: spell(value) for name, value in lesson.onward(chosen(key))[1].items()}
        assert Values.from_link(link)[1] == []


def test_numbered_links_keep_their_topics():
    topics = [LESSONS[Values.from_link({"lesson": str(n)})[0]["lesson"]].name for n in range(1, 8)]
    assert topics == ["payoffs", "bits", "bond_dimension", "training", "gates", "grover", "cost"]
    assert list(LESSONS) == list(FIELDS["lesson"].options)
    assert Values()["lesson"] == "why"


def test_the_answer_waits_for_a_prediction_and_its_trial(visit):
    app, prose = visit("lessons", lesson="finance"), LESSONS["finance"].prose()

    def says(words):
        return any(words in element.value for element in app.markdown)

    app.select_slider[0].set_value("10%").run()
    assert not app.info and says("Choose an answer")
    app.select_slider[0].set_value("5%").run()
    app.radio[0].set_value("It rises to about 110").run()
    assert not app.info and says("*Interest rate* to **10%**")
    app.select_slider[0].set_value("10%").run()
    assert app.info[0].value == prose.answer and says("The answer is “It stays at 100”")
    app.select_slider[0].set_value("0%").run()
    app.radio[0].set_value("It stays at 100").run()
    assert app.info[0].value == prose.answer and says("**Right.**")


def test_the_ambiguous_prices_all_fit_the_shots_and_only_one_was_still_possible():
    result, *others = tried("qae")
    band, _, dots = LESSONS["qae"].view({}, result, *others).charts[0]["data"]
    last, prices = result.rounds[-1], np.array(dots["x"])
    angles = np.arcsin(np.sqrt((prices - result.shift) / result.scale))
    assert np.sin((2 * last.power + 1) * angles) ** 2 == pytest.approx(last.ones / last.shots)
    (possible,) = prices[(min(band["x"]) <= prices) & (prices <= max(band["x"]))]
    assert len(prices) > 4 and result.interval[0] < possible < result.interval[1]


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
