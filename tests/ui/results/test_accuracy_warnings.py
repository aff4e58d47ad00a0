"""The pages show a warning where a result is far off, and only there."""

import pytest

from mpsfin.market.paths import Estimate
from mpsfin.ui.widgets.tables import RelativeError, markdown
from tests.ui.driving import CHAIN, SMALL, cells, errors

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("route", CHAIN)
def test_the_defaults_give_no_warning(visit, route):
    app = visit(route)
    assert errors(app) == [] and not app.warning


def test_the_papers_preset_says_that_its_errors_are_expected(visit):
    app = visit("train", preset="paper")
    assert "These errors are expected" in app.info[0].value and not app.warning


def test_a_far_strike_is_flagged_in_the_table_and_below_it(visit):
    app = visit("prices", **SMALL, strike=106)
    assert "red-background" in cells(app)["Error"].iloc[0]
    assert "call at 106 may be far off" in "".join(box.value for box in app.warning)


@pytest.mark.parametrize(
    ("error", "stderr", "colour"),
    [(0.004, 0, ""), (0.4, 0.3, ""), (0.07, 0.001, "orange"), (-0.4, 0.001, "red")],
)
def test_an_error_is_as_prominent_as_it_is_large_and_certain(error, stderr, colour):
    shown = markdown(RelativeError(Estimate(error, stderr)))
    assert shown.startswith(f":{colour}-background") if colour else "background" not in shown
