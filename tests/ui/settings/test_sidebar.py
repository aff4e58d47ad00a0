import pytest

from mpsfin.studies.setup.presets import PRESETS
from mpsfin.ui.settings.links import Values
from tests.ui.driving import SMALL, link_of


@pytest.mark.slow
def test_the_sidebar_sets_the_link(visit):
    app = visit("train", **SMALL)
    assert "The Feller condition does not hold." in [note.value for note in app.sidebar.caption]
    app.button_group(key="control-bonds").set_value("fill").run()
    assert app.metric[1].value == str(4 * (4 + 4 * 4 + 4))  # both bonds are full
    app.selectbox(key="control-process").set_value("cev").run()
    app.slider(key="control-beta-slider").set_value(1.0).run()
    assert link_of(app).items() >= {"process": "cev", "vol": "0.2", "cutoff": "0"}.items()
    app.toggle(key="typing").set_value(True).run()
    assert app.text_input(key="control-sigma").value == "0.2"


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_is_recognised_and_survives_a_link(preset):
    values, link_errors = Values.from_link(Values().with_preset(preset).link())
    assert (values.whole_preset, link_errors) == (preset, [])
    assert values.simulation() == PRESETS[preset].simulation
    assert values.recipe() == PRESETS[preset].recipe


def test_a_variance_slider_holds_a_links_value_between_its_stops(visit):
    app = visit("data", v0=0.0175)
    slider = app.select_slider(key="control-v0-slider")
    assert slider.value == 0.0175 and slider.options.index("0.04") > len(slider.options) / 4
    assert link_of(slider.set_value(0.09).run()) == {"v0": "0.09"}


def test_the_lessons_hide_the_sidebar_and_keep_its_link(visit):
    app = visit("lessons", xi=0.5)
    assert not app.sidebar.children and app.session_state["chosen"]["xi"] == 0.5
