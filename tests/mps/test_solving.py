from dataclasses import replace

import pytest

import mpsfin as mf

PROCESS = mf.BlackScholes(100, 0.2, rate=0.03)


@pytest.fixture(scope="module")
def model():
    return mf.lattice(PROCESS, 8, 0.25)


def test_a_strike_is_the_closed_forms(model):
    wanted = mf.closed_form(mf.European(131, "put"), PROCESS, 2)
    solved = mf.solve(mf.European(100, "put"), "strike", model, wanted)
    assert (solved.strike, solved.kind) == (pytest.approx(131, abs=0.02), "put")


@pytest.mark.parametrize(
    ("option", "term", "value"),
    [
        (mf.Phoenix(), "period_coupon", 0.004),
        (mf.Phoenix(), "barrier", 0.85),
        (mf.Phoenix(), "first_call", 2),
        (mf.Barrier(100, 105), "barrier", 140),
        (mf.Barrier(100, 120), "rebate", 7),
        (mf.Cliquet(), "global_floor", -0.05),
        (mf.Autocallable(), "initial", 130),
    ],
)
@pytest.mark.slow
def test_it_recovers_a_term_from_its_price(model, option, term, value):
    wanted = mf.price(replace(option, **{term: value}), model).value
    solved = mf.solve(option, term, model, price=wanted)
    assert mf.price(solved, model).value == pytest.approx(wanted, abs=0.003)
    assert getattr(solved, term) == pytest.approx(value, rel=0.005)
    assert replace(solved, **{term: getattr(option, term)}) == option


def test_it_solves_on_paths():
    paths = mf.Paths([[110], [90]])
    assert mf.solve(mf.European(), "strike", paths, 1).strike == pytest.approx(108)
    with pytest.warns(mf.AccuracyWarning, match="jumps past"):
        assert mf.solve(mf.Digital(), "strike", paths, 0.25).strike == pytest.approx(110)


def test_it_says_where_there_is_no_solution(model):
    with pytest.raises(mf.InputError, match=r"No period_coupon gives .* from 0 to .* between 9"):
        mf.solve(mf.Phoenix(), "period_coupon", model, price=50)
    with pytest.raises(mf.InputError, match=r"term = 'memory'.*'period_coupon'"):
        mf.solve(mf.Phoenix(), "memory", model, price=100)
