"""Each action changes what it names, and leaves the rest of the trade alone."""

from itertools import permutations

import pytest

import mpsfin as mf
from mpsfin.market.contracts import CONTRACTS, terms_of
from mpsfin.studies.setup.presets import PRESETS, PROCESSES
from mpsfin.studies.setup.terms import at_the_money
from mpsfin.ui.settings import actions
from mpsfin.ui.settings.links import Values
from mpsfin.ui.widgets.box_names import with_labels
from tests.ui.driving import SMALL, enter, errors, link_of, plain

# The Data page has the sidebar and the trade, and waits for no model.


def trade(app):
    return plain(app.markdown[0].value)


def contract_of(values):
    return at_the_money(values.simulation(), values.given).option(values["contract"])


def volatility(values):
    return values.simulation().spread / values.maturity**0.5


def test_a_typed_term_stays_even_if_it_equals_the_automatic_one(visit):
    app = visit("data", **SMALL | {"dates": 5}, contract="barrier")
    assert "up-and-out at 105" in trade(app) and "Automatic: strike, barrier." in trade(app)
    for label, typed in (("Strike", 100), ("Barrier", 105), ("Spot", 102)):
        enter(app, label, typed)
    assert "at 100, up-and-out at 105" in trade(app) and "Automatic" not in trade(app)
    app.button(key="automatic-strike").click().run()
    assert "at 102, up-and-out at 105" in trade(app) and "Automatic: strike." in trade(app)
    assert "Check your barrier against the spot" in trade(enter(app, "Spot", "5,000"))


@pytest.mark.parametrize("contract", CONTRACTS)
def test_every_term_has_a_control_and_drawing_it_changes_nothing(visit, contract):
    app = visit("data", **SMALL, contract=contract)
    labels = {shown.label for shown in (*app.text_input, *app.selectbox, *app.toggle)}
    assert labels >= {term.label for term in terms_of(CONTRACTS[contract])}
    assert link_of(app.run()).keys() <= {*SMALL, "contract"}


def test_a_box_takes_a_percentage_and_a_refused_entry_changes_nothing(visit):
    app = enter(visit("data", **SMALL), "Interest rate", "3%")
    assert "rate 3%" in trade(app)
    enter(app, "Interest rate", "4")
    (refusal,) = (plain(note.value) for note in app.sidebar.markdown)
    assert "Interest rate = 4 is not allowed" in refusal and "write 4%" in refusal
    assert link_of(app)["rate"] == link_of(enter(app, "Interest rate", ""))["rate"] == "0.03"
    assert not enter(app, "Interest rate", "4%").sidebar.markdown


def test_a_chosen_method_stays_even_if_it_equals_the_automatic_one(visit):
    app = visit("data", process="black-scholes", m=2, model="build")
    app.button_group(key="control-model-buttons").set_value("train").run()
    assert enter(app, "Monitoring dates", 11).session_state["chosen"].method().name == "train"
    app.button(key="automatic-m-model").click().run()
    assert app.session_state["chosen"].method().name == "build"


def test_a_refusal_names_the_box(visit):
    app = visit("prices", **SMALL, contract="tarf", strike=100, knock_out=90)
    for message in (trade(app), *errors(app)):
        assert "“Knock-out” = 90" in message and "knock_out" not in message


@pytest.mark.parametrize(
    ("message", "worded"),
    [
        ("s0 = 0 is not allowed. Set s0 to 1.", "“Spot” = 0 is not allowed. Set “Spot” to 1."),
        (
            "every = 2 fails on every date. Set every to 1.",
            "“N” = 2 fails on every date. Set “N” to 1.",
        ),
        ("The file's column 's0' is in s0.csv.", "The file's column 's0' is in s0.csv."),
        ("Lower every price.", "Lower every price."),
    ],
)
def test_only_names_of_arguments_become_labels(message, worded):
    assert with_labels(message, {"s0": "Spot", "every": "N"}) == worded


@pytest.mark.parametrize(
    ("preset", "contract"),
    [
        ("barrier", mf.Barrier(100, 95, knock="down-and-out")),
        ("wang-kan", mf.Asian(90)),
        ("monthly", mf.Asian(100)),
        ("index", mf.European(100)),
        ("absorbed", mf.European(0.5)),
    ],
)
def test_a_preset_prices_the_contract_that_it_names(preset, contract):
    assert contract_of(Values.from_link({"preset": preset})[0]) == contract


def test_a_preset_is_a_complete_state():
    typed = {"contract": "tarf", "kind": "put", "knock_out": 120.0, "engine": "aer", "lesson": 3}
    for first, second in permutations(PRESETS, 2):
        used = Values().with_preset(first).changed(model="build", **typed)
        assert used.whole_preset is None
        assert used.with_preset(second) == Values({"lesson": 3}).with_preset(second)


def test_a_link_with_another_contract_leaves_out_the_presets_terms():
    values, _ = Values.from_link({"kind": "put", "contract": "european", "preset": "wang-kan"})
    assert contract_of(values) == mf.European(100, "put")


def test_the_papers_recipe_can_be_built_and_keeps_its_sizes(visit):
    app = visit("train", preset="paper", model="build", m=2, dates=2)
    assert errors(app) == [] and link_of(app)["d_max"] == "150"
    assert "A build's bond dimension is at most 64." in [note.value for note in app.sidebar.caption]


@pytest.mark.parametrize("spot", [0.5, 100.0, 5000.0])
def test_a_change_of_process_keeps_the_volatility(spot):
    start = Values().changed(s0=spot, v0=0.09, theta=0.09)
    for order in permutations(PROCESSES, 2):
        values = start
        for name in order:
            values = actions.with_process(values, name)
            if name == "heston":  # its vol of vol puts the implied volatility a point lower
                assert values["v0"] == values["theta"] == 0.09
            else:
                assert volatility(values) == pytest.approx(0.3, abs=0.001)
            assert Values.from_link(values.link()) == (values, [])


@pytest.mark.parametrize(("process", "scale"), [("cev", "sigma"), ("sabr", "alpha")])
def test_an_automatic_scale_follows_the_spot_and_a_typed_one_stays(process, scale):
    values = actions.with_process(Values(), process)
    for moved in (values.changed(s0=5000.0), actions.with_elasticity(values, 1.0)):
        assert volatility(moved) == pytest.approx(0.2, abs=0.001)
    assert values.changed(**{scale: 2.0}).changed(s0=5000.0)[scale] == 2
    assert Values.from_link({"process": process, "s0": "5000"})[0][scale] == 2


@pytest.mark.parametrize("for_a_year", [False, True])
def test_a_fit_keeps_the_contract_and_its_typed_terms(for_a_year):
    typed = {"contract": "autocallable", "every": 6, "coupon": 0.1, "strike": 4800.0, "m": 5}
    values = Values(typed).rescheduled(2, "monthly")
    market = mf.Heston(5000, rate=mf.Curve([1, 2], [0.01, 0.02]), dividend=mf.Curve([1], [0.03]))
    fitted = actions.with_fit(values, market, for_a_year)
    assert fitted.given.items() >= typed.items()
    assert fitted["dates"] == (12 if for_a_year else 24)
    assert (fitted["rate_curve"], fitted["dividend"]) == (market.rate, 0.03)
    assert Values.from_link(fitted.link()) == (fitted.changed(model="lattice"), [])  # as m is given
