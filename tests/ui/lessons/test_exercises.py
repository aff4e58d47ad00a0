"""The answers to the exercises in docs/teaching.md."""

import pytest

import mpsfin as mf

pytestmark = pytest.mark.slow
CALL, HESTON = mf.European(), mf.Heston()


@pytest.fixture(scope="module")
def five_dates():
    return mf.fit(mf.simulate(HESTON))


def test_euler_steps_add_seven_percent():
    euler = mf.price(CALL, mf.simulate(HESTON, scheme="euler")).value
    assert euler / mf.closed_form(CALL, HESTON, 0.02) == pytest.approx(1.07, abs=0.005)


def test_independent_returns_need_no_memory():
    assert mf.fit(mf.simulate(mf.BlackScholes())).bond_dims == (1, 1, 1, 1)


def test_in_and_out_make_the_european(five_dates):
    both = [mf.price(mf.Barrier(knock=f"up-and-{way}"), five_dates).value for way in ("in", "out")]
    assert sum(both) == pytest.approx(mf.price(CALL, five_dates).value, abs=1e-12)


def test_a_sixth_date_adds_32_cx_gates(five_dates):
    six_dates = mf.fit(mf.simulate(HESTON, 6))
    five, six = (mf.to_circuit(model, chi=4).cx_count for model in (five_dates, six_dates))
    assert six - five == 32
