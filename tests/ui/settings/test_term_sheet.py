import pytest

import mpsfin as mf
from mpsfin.ui.settings.links import Values
from tests.ui.driving import SMALL, enter, errors, link_of, press
from tests.ui.settings.test_actions import contract_of, trade
from tests.ui.settings.test_schedule import read

DATES = "observations=2026-12-24,2027-01-25,2027-02-24,2027-03-24&today=2026-12-24"


def paste(app, label, typed):
    return area(app, label).set_value(typed).run()


def area(app, label):
    return next(box for box in app.text_area if box.label == label)


def test_a_link_gives_its_dates_and_curves():
    values = read(f"preset=phoenix&{DATES}&rate_curve=3m:2% 1:0.03&dividend=0.01")
    market = values.settings().source.market
    assert market.times == (32 / 365, 62 / 365, 90 / 365)
    assert (market.rate, market.dividend) == (mf.Curve([0.25, 1], [0.02, 0.03]), 0.01)
    assert contract_of(values).every == 1


@pytest.mark.parametrize(
    ("link", "said"),
    [
        ({"observations": "2020-01-02"}, "not after the valuation date"),
        ({"observations": "2090-01-02", "maturity": "1"}, "set the same thing"),
        ({"rate_curve": "1:0.03", "rate": "0.02"}, "set the same thing"),
        ({"today": "03/04/2027"}, "order of day and month"),
    ],
)
def test_dates_or_curves_that_cannot_be_are_reported(link, said):
    assert said in Values.from_link(link)[1][0]


def test_pasted_dates_and_curves_reach_the_trade_and_can_be_given_up(visit):
    app = enter(visit("data", **SMALL), "Valuation date", "1 March 2027")
    typed = "01/03/2027\n01/06/2027\n01/09/2027"
    paste(app, "Observation dates", typed)
    assert "could not be used" in trade(app) and area(app, "Observation dates").value == typed
    press(app, "Day first")
    assert "2 dates from 1 Jun 2027 to 1 Sep 2027" in trade(app)
    assert "one past date is left out" in trade(app)
    assert link_of(enter(app, "Valuation date", "2028-01-01"))["today"] == "2027-03-01"

    assert "rate 3.00% (curve)" in trade(paste(app, "Zero rates", "1Y 3%\n2Y 4%"))
    assert "rate_curve" not in link_of(enter(app, "Interest rate", "0"))
    assert "dates over 0.5041 years" in trade(paste(app, "Observation dates", ""))
    assert errors(app) == []
