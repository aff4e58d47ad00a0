from dataclasses import replace

import pytest

import mpsfin as mf
from mpsfin.studies.setup.goal import goal_for
from mpsfin.ui.settings import actions
from mpsfin.ui.settings.links import Values
from tests.ui.settings.test_actions import contract_of
from tests.ui.settings.test_schedule import read


@pytest.mark.parametrize(
    ("link", "contract"),
    [
        ("preset=phoenix", mf.Phoenix()),
        (
            "preset=phoenix&knock_in=55%&watch=dates&initial=110&missed=2&touched=true",
            mf.Phoenix(barrier=0.55, watch="dates", initial=110, missed=2, touched=True),
        ),
        ("contract=autocallable&initial=90", mf.Autocallable(initial=90)),
        ("contract=barrier&rebate=1.5", mf.Barrier(rebate=1.5)),
        ("past=101, 99.5", mf.Asian(past=(101, 99.5))),
        ("past=101,5; 1,099.5", mf.Asian(past=(101.5, 1099.5))),
        ("past=101.5,99,98", mf.Asian(past=(101.5, 99, 98))),
        ("contract=lookback&floating=true&past=97", mf.Lookback(None, past=(97,))),
    ],
)
def test_a_link_gives_its_terms(link, contract):
    assert contract_of(read(link)) == contract


@pytest.mark.parametrize(
    ("typed", "said"), [("101,102", "one number or several"), ("101 x", "entry 2 of past")]
)
def test_fixings_that_are_unclear_are_refused(typed, said):
    assert said in Values.from_link({"past": typed})[1][0]


def test_a_solved_term_is_entered_and_gives_the_target_in_percent_of_notional():
    values = read("preset=phoenix&notional=1000&solve=knock_in&target_price=101%")
    note, source = contract_of(values), values.simulation()
    goal = goal_for(note, 100, values["solve"], values["target_price"])
    model = mf.lattice(mf.BlackScholes(sigma=0.25, rate=0.03), *source.schedule)
    solved = mf.solve(note, goal.argument, model, goal.price)
    entered = contract_of(actions.with_solution(values, source, goal, solved.barrier))
    assert mf.price(entered, model).value == pytest.approx(1010, abs=0.05)


def test_a_solved_strike_leaves_the_automatic_lower_barrier_where_it_was():
    values = read("contract=tarf&dates=4&dt=0.25")
    tarf = contract_of(values)
    goal = goal_for(tarf, 100, "strike", None)
    entered = actions.with_solution(values, values.simulation(), goal, 120)
    assert contract_of(entered) == replace(tarf, strike=120)


def test_there_is_no_goal_without_a_term_or_a_price():
    assert goal_for(mf.Lookback(None), 100, "strike", 5) is None
    assert goal_for(mf.Asian(), 100, "strike", None) is None
    assert goal_for(mf.Tarf(), 100, "strike", None).price == 0
